"""Circuits that measure a stabilizer, prepare a ground state, apply a string, or braid."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from numbers import Integral

from semion_tn.algebra.operator import Operator
from semion_tn.circuits.adaptive import adaptive_steps, require_proof
from semion_tn.circuits.circuit import Circuit, from_steps
from semion_tn.circuits.gates import Gate, Step
from semion_tn.circuits.schedule import checked_circuit, measuring_steps
from semion_tn.circuits.superposing import superposing_steps
from semion_tn.circuits.synthesis import controlled_stabilizer, is_controlled, operator_steps
from semion_tn.code.joining import JoinError
from semion_tn.code.relations import require_code_space, stabilizer_index, stabilizer_name
from semion_tn.code.semion import (
    CodeLike,
    PathLike,
    SemionCode,
    as_code,
    paths_on,
    require_corner_rule,
)
from semion_tn.code.superposition import StateLike
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.homology import spanning_tree
from semion_tn.lattice.paths import Path
from semion_tn.support.errors import InputError, ModelError
from semion_tn.support.keywords import formerly
from semion_tn.support.progress import progress


def measurement_circuit(
    code: CodeLike,
    *,
    plaquette: int | None = None,
    vertex: int | None = None,
    circuit: str = "fixed",
    wait: int = 0,
) -> Circuit:
    """Measure B_p or Q_v on any state, with one ancilla. A result of 1 is a flux or a charge.

    A hole's B_p can be measured too, which reads a logical qubit. The result is 1 for B_p = +1.

    Args:
        circuit: "adaptive" first measures the Q_v at the plaquette's corners, each with an ancilla
            of its own, and so needs fewer gates. The last result is that of B_p.
        wait: the layers between a measurement and any gate that depends on it.

    >>> measurement_circuit("4x4", plaquette=5).two_qubit_gates
    42
    """
    code = as_code(code)
    lattice, (circuit, wait) = code.lattice, checked_circuit(circuit, wait)
    if plaquette is not None and vertex is None:
        (plaquette,) = lattice.checked("plaquette", [plaquette])
        if circuit == "adaptive":
            return _measuring_adaptively(code, plaquette, wait)
        if plaquette in lattice.holes:
            return _measuring_hole(code, plaquette)
        index = stabilizer_index(code, plaquette)
    elif vertex is not None and plaquette is None:
        (index,) = lattice.checked("vertex", [vertex])
    else:
        raise InputError("a circuit measures one stabilizer: give either `plaquette` or `vertex`")
    title = f"measuring {stabilizer_name(code, index)} on {code.name}"
    return from_steps(title, lattice.n_edges + 1, measuring_steps(code, index, lattice.n_edges))


def _measuring_adaptively(code: SemionCode, p: int, wait: int) -> Circuit:
    require_corner_rule(code)
    corners, first = code.lattice.corners[p], code.lattice.n_edges
    results, ancilla = {v: first + k for k, v in enumerate(corners)}, first + len(corners)
    own = adaptive_steps(code, p, ancilla, results)
    require_proof(code, p, own, ancilla, list(results.values()))
    each = [measuring_steps(code, v, qubit) for v, qubit in results.items()]
    steps = [step for side_by_side in zip(*each, strict=True) for step in side_by_side]
    steps += [(Gate("RX", (ancilla,)),), *own, (Gate("MX", (ancilla,)),)]
    title = f"measuring B_{p} and its Q_v on {code.name}"
    return from_steps(title, ancilla + 1, steps, wait=wait)


def _measuring_hole(code: SemionCode, hole: int) -> Circuit:
    ancilla = code.lattice.n_edges
    steps = _controlled(-code.plaquette_operators[hole], ancilla)
    steps = [(Gate("RX", (ancilla,)),), *steps, (Gate("MX", (ancilla,)),)]
    return from_steps(f"measuring the hole's B_{hole} on {code.name}", ancilla + 1, steps)


def _controlled(operator: Operator, ancilla: int) -> list[Step]:
    steps, _ = operator_steps(operator, ancilla)
    _require(is_controlled(steps, ancilla, operator))
    return steps


@formerly(homology_class="state")
def ground_state_circuit(code: CodeLike, state: StateLike = 0) -> Circuit:
    """Turn |0…0⟩ into `ground_state`, with no measurement. Its one ancilla ends in |0⟩ again.

    The state is a homology class, or has a coefficient for each.
    """
    code = as_code(code)
    name = f"ground state {state}" if isinstance(state, Integral) else "a sum of ground states"
    return from_steps(f"{name} on {code.name}", code.lattice.n_edges + 1, *_preparing(code, state))


def _preparing(code: SemionCode, state: StateLike) -> tuple[list[Step], float]:
    """Apply (1 − B_p)/√2 from the leaves of a tree of plaquettes towards its root, but not there.

    Each hole is the root of its own tree. The edge towards the root has not been flipped before.
    So it records whether B_p was applied, and clears the ancilla. A global phase is left out, and
    is returned too.
    """
    require_code_space(code)
    lattice, ancilla = code.lattice, code.lattice.n_edges
    tree = spanning_tree(lattice.rings, lattice.edge_plaquettes, roots=lattice.holes or [0])
    steps: list[Step]
    if isinstance(state, Integral):
        loops = lattice.class_representative(int(state))
        steps, phase = [(Gate("X", (e,)),) for e in sorted(loops)], 0.0
    else:
        loops, (steps, phase) = frozenset[int](), superposing_steps(code, state, tree)
    for p, e in progress(list(tree.items())[::-1], "circuits"):
        steps += [
            (Gate("H", (ancilla,)),),
            *controlled_stabilizer(code, stabilizer_index(code, p), ancilla),
        ]
        steps += [(Gate("CX", (e, ancilla)),), *[(Gate("X", (ancilla,)),)] * (e in loops)]
    return steps, phase


def string_circuit(code: CodeLike, path: PathLike | str, *, chirality: int = 1) -> Circuit:
    """Apply `code.string(path, chirality=chirality)`, on any state and with no ancilla.

    For a name like "H" in place of the path, it applies `code.logical`.
    """
    code = as_code(code)
    if isinstance(path, str):
        string, title = code.logical(path, chirality=chirality), f"logical {path} on {code.name}"
    else:
        paths = paths_on(code, path)
        string, sign = code.string(paths, chirality=chirality), "+" if chirality > 0 else "-"
        title = f"S{sign} along {sum(map(len, paths))} edges on {code.name}"
    circuit = from_steps(title, code.lattice.n_edges, *operator_steps(string))
    _require(circuit.operator() == string)
    return circuit


def braiding_circuit(code: CodeLike) -> Circuit:
    """Prepare a ground state and braid two s+. The result is 1 for the semions' phase of −1.

    Two strings A and B cross once. A is always applied and undone, and B, before and after A, only
    if the ancilla is 1. That leaves the state as it was, and their commutator on the ancilla.
    """
    code = as_code(code)
    ancilla, (a, b) = code.lattice.n_edges, _crossing_strings(code)
    steps = [*_preparing(code, 0)[0], (Gate("H", (ancilla,)),)]
    for always, controlled in ((a, b), (a.adjoint(), b.adjoint())):
        steps += [*_controlled(controlled, ancilla), *operator_steps(always)[0]]
    return from_steps(f"braiding on {code.name}", ancilla + 1, [*steps, (Gate("MX", (ancilla,)),)])


def _crossing_strings(code: SemionCode) -> tuple[Operator, Operator]:
    """On two paths of three edges if there is room for that, and otherwise round a handle."""
    for first, second in _short_pairs(code.lattice):
        if len({*first.vertices, *second.vertices}) == 6 and first.crossings(second) == 1:
            with suppress(JoinError):
                return code.string(first), code.string(second)
    if not code.lattice.genus:
        raise InputError(
            f"{code.lattice.name} is too small for two strings to cross: use a larger one"
        )
    return code.logical("H"), code.logical("V")


def _short_pairs(lattice: Lattice) -> Iterable[tuple[Path, Path]]:
    for e, ends in enumerate(lattice.edge_vertices):
        (a, b), legs = ([leg for leg in lattice.vertex_edges[v] if leg != e] for v in ends)
        for c, d in (legs, legs[::-1]):
            yield lattice.path([a, e, c]), lattice.path([b, e, d])


def _require(is_proved: bool) -> None:
    if not is_proved:
        raise ModelError("a string's circuit is not that string: check the model with verify")
