"""Section III C and Appendix B 3: errors as sums of strings."""

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import walsh
from semion_tn.claims.cases import NOT_SIMPLE, all_walks, is_simple, reach, walks
from semion_tn.claims.claim import (
    ON_A_TORUS,
    Finding,
    Unsuited,
    claim,
    close,
    exhaustive,
    from_one_place,
    generator,
    local_claim,
    require_closed,
    tally,
)
from semion_tn.claims.pieces import is_string
from semion_tn.code.joining import charges_fix_the_class
from semion_tn.engines.base import Engine
from semion_tn.engines.questions import flux_by
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.paths import Path

_SCOPE = exhaustive(
    f"all short simple paths, with random class phases and all configurations, {ON_A_TORUS}"
)


def z_expansion(diagonal: NDArray[np.complex128], path: Path) -> dict[tuple[int, ...], complex]:
    """The coefficient of σᶻ on each subset of Conn(P), in a table over Conn(P): Eq. (32)."""
    conn = path.conn
    coefficients = walsh(diagonal.ravel()) / diagonal.size
    return {
        tuple(e for e, bit in zip(conn, bits, strict=True) if bit): complex(c)
        for bits, c in zip(np.ndindex(diagonal.shape), coefficients, strict=True)
        if abs(c) > 1e-14
    }


def _paths(engine: Engine, longest: int) -> tuple[list[Path], str]:
    paths = walks(engine.code.lattice, longest)
    detail = f"{all_walks(len(paths), longest)}{NOT_SIMPLE} (class phases drawn at random)"
    return list(filter(is_simple, paths)), from_one_place(
        engine, f"{detail}, and all configurations"
    )


@local_claim(
    "completeness",
    "Eqs. (30) to (32)",
    "4x4 algebra",
    "4x4 statevector",
    title="An X error is a string times a sum of Z strings",
    scope=_SCOPE,
)
def completeness(engine: Engine) -> Finding:
    """X_P is S⁺_P times a sum of S^z strings in Conn(P), with the printed coefficients."""
    code, rng, rebuilt = engine.code, generator(), []
    paths, scope = _paths(engine, reach(engine, 2, 1))
    for path in paths:
        conn, string = path.conn, code.algorithm_1(path, class_phases=rng)
        expansion = z_expansion(engine.phases([string], conn).conj(), path)
        total = sum(
            c * engine.phases([string, code.z_string(z)], conn) for z, c in expansion.items()
        )
        is_flip = string.flips == set(odd_ones(path.edges)) and close(total, 1)
        rebuilt.append(is_flip and is_string(engine, path, [string]))
    return tally("simple paths, with random class phases", rebuilt, scope)


@claim(
    "class-phase-independence",
    "Appendix B 3",
    "4x4 tensor",
    "4x4 algebra",
    title="Class phases do not change the fluxes' odds",
    scope=_SCOPE,
)
def class_phase_independence(engine: Engine) -> Finding:
    """Whatever the class phases, the expansion of X_P gives the fluxes the probabilities that the
    engine gives them directly."""
    require_closed(engine)
    code, lattice, rng, agree = engine.code, engine.code.lattice, generator(), []
    paths, scope = _paths(engine, reach(engine, 2, 1))
    if not all(map(charges_fix_the_class, paths)):
        raise Unsuited("Conn(P) wraps on this lattice, so Z strings with the same ends differ")
    for path in paths:
        direct = flux_by(engine, path.edges).outcomes
        for _ in range(3):
            string = code.algorithm_1(path, class_phases=rng)
            # Conn(P) does not wrap, so Z strings with the same ends act alike on the code space.
            amplitudes = dict.fromkeys(direct, 0j)
            for edges, c in z_expansion(string.table(path.conn).conj(), path).items():
                fluxes = lattice.dual_boundary(edges)
                amplitudes[fluxes] = amplitudes.get(fluxes, 0) + c
            agree.append(
                all(close(abs(a) ** 2, float(direct.get(s, 0))) for s, a in amplitudes.items())
            )
    return tally("expansions, with random class phases", agree, scope)
