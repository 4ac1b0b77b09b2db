"""Section III C and Appendix B 3: errors as sums of strings."""

import numpy as np
from numpy.typing import NDArray

from semion_tn.algebra.gf2 import walsh
from semion_tn.algebra.operator import Operator
from semion_tn.claims.claim import Finding, claim, close, generator, tally
from semion_tn.claims.sample_paths import is_simple, walk
from semion_tn.claims.strings import is_string
from semion_tn.engines.base import Engine
from semion_tn.engines.questions import flux_by
from semion_tn.lattice.paths import Path

_SCOPE = (
    "sampled simple paths of 1 to 3 edges, with random class phases; exact for all configurations"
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


def _paths(engine: Engine, rng: np.random.Generator) -> list[Path]:
    return list(filter(is_simple, (walk(engine.code.lattice, rng, 1 + k % 3) for k in range(6))))


@claim("completeness", "Eqs. (30) to (32)", "4x4 algebra", scope=_SCOPE)
def completeness(engine: Engine) -> Finding:
    """X_P is S⁺_P times a sum of S^z strings in Conn(P), with the printed coefficients."""
    code, rng, rebuilt = engine.code, generator(), []
    for path in _paths(engine, rng):
        conn, string = path.conn, code.algorithm_1(path, class_phases=rng)
        expansion = z_expansion(string.table(conn).conj(), path)
        total = sum(
            c * (string @ code.z_string(edges)).table(conn) for edges, c in expansion.items()
        )
        flips_agree = string.flips == Operator.x(path.edges).flips
        rebuilt.append(flips_agree and close(total, 1) and is_string(code, path, string))
    return tally("paths", rebuilt)


@claim("class-phase-independence", "Appendix B 3", "4x4 tensor", scope=_SCOPE)
def class_phase_independence(engine: Engine) -> Finding:
    """Whatever the class phases, the expansion of X_P gives the fluxes the probabilities that a
    direct contraction gives them."""
    code, lattice, rng, agree = engine.code, engine.code.lattice, generator(), []
    for path in _paths(engine, rng):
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
    return tally("expansions", agree)
