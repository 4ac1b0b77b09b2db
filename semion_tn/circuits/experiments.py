"""Circuits that measure a stabilizer, prepare a ground state, apply a string, or braid.

Each function checks the user's request, collects steps from the other modules of this folder, and
lays them out with `from_steps`. Qubit e is the qubit on edge e, and the ancillas follow from
n_edges on. `memory_circuit`, which needs a noise, is in `noise/`.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from numbers import Integral

from semion_tn.algebra.operator import Operator
from semion_tn.circuits.adaptive import adaptive_steps, require_proof
from semion_tn.circuits.circuit import Circuit, from_steps
from semion_tn.circuits.gates import Step, measured_by, step_of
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
from semion_tn.legacy.keywords import formerly
from semion_tn.support.errors import InputError, ModelError
from semion_tn.support.progress import progress

_NOT_THE_STRING = "a string's circuit is not that string: check the model with verify"


def measurement_circuit(
    code: CodeLike,
    *,
    plaquette: int | None = None,
    vertex: int | None = None,
    circuit: str = "fixed",
    wait: int = 0,
) -> Circuit:
    """A circuit that measures one B_p, Eq. (14), or one Q_v, Eq. (1), on any state.

    A result of 1 is a flux, B_p = +1, or a charge, Q_v = −1.

    Args:
        code: a model, or a lattice for the semion code on it.
        plaquette: the index p. It may be a hole, whose B_p reads a logical qubit.
        vertex: the index v, in place of `plaquette`.
        circuit: "fixed" uses one ancilla. "adaptive" first measures the Q_v at the plaquette's
            corners, each with an ancilla of its own, and so needs fewer gates.
        wait: for the adaptive circuit, the layers between a measurement and any gate that depends
            on it.

    Returns:
        The `Circuit`. Its last qubit is the ancilla of the stabilizer that was asked for, and its
        last result is that stabilizer's.

    Raises:
        InputError: unless exactly one of `plaquette` and `vertex` is given and is on the lattice,
            or if `circuit` or `wait` is not valid.
        ModelError: if the model's B_p is not the product of its corner phases.

    Example:
        >>> measurement_circuit("4x4", plaquette=5).two_qubit_gates
        42
    """
    code = as_code(code)
    lattice = code.lattice
    circuit, wait = checked_circuit(circuit, wait)
    if plaquette is not None and vertex is None:
        (plaquette,) = lattice.checked("plaquette", [plaquette])
        if circuit == "adaptive":
            return _adaptive_plaquette_circuit(code, plaquette, wait)
        if plaquette in lattice.holes:
            return _hole_circuit(code, plaquette)
        return _stabilizer_circuit(code, stabilizer_index(code, plaquette))
    if vertex is not None and plaquette is None:
        (vertex,) = lattice.checked("vertex", [vertex])
        return _stabilizer_circuit(code, vertex)
    raise InputError("a circuit measures one stabilizer: give either `plaquette` or `vertex`")


def _stabilizer_circuit(code: SemionCode, index: int) -> Circuit:
    """The fixed circuit that measures `code.stabilizers[index]`."""
    ancilla = code.lattice.n_edges
    title = f"measuring {stabilizer_name(code, index)} on {code.name}"
    return from_steps(title, ancilla + 1, measuring_steps(code, index, ancilla))


def _adaptive_plaquette_circuit(code: SemionCode, plaquette: int, wait: int) -> Circuit:
    """The circuit that measures the Q_v at a plaquette's corners, and then its B_p."""
    require_corner_rule(code)
    lattice = code.lattice
    corners = lattice.corners[plaquette]
    corner_ancillas = {vertex: lattice.n_edges + k for k, vertex in enumerate(corners)}
    ancilla = lattice.n_edges + len(corners)
    plaquette_steps = adaptive_steps(code, plaquette, ancilla, corner_ancillas)
    require_proof(code, plaquette, plaquette_steps, ancilla, list(corner_ancillas.values()))

    vertex_measurements = [
        measuring_steps(code, vertex, qubit) for vertex, qubit in corner_ancillas.items()
    ]
    steps: list[Step] = []
    for side_by_side in zip(*vertex_measurements, strict=True):  # in turns, to keep the depth low
        steps += side_by_side
    steps += measured_by(ancilla, plaquette_steps)
    title = f"measuring B_{plaquette} and its Q_v on {code.name}"
    return from_steps(title, ancilla + 1, steps, wait=wait)


def _hole_circuit(code: SemionCode, hole: int) -> Circuit:
    """The circuit that measures a hole's B_p, which is not among the stabilizers."""
    ancilla = code.lattice.n_edges
    steps = measured_by(ancilla, _controlled_steps(-code.plaquette_operators[hole], ancilla))
    return from_steps(f"measuring the hole's B_{hole} on {code.name}", ancilla + 1, steps)


def _controlled_steps(operator: Operator, ancilla: int) -> list[Step]:
    """Proved steps that apply any operator if the ancilla is 1."""
    steps, _ = operator_steps(operator, ancilla)
    if not is_controlled(steps, ancilla, operator):
        raise ModelError(_NOT_THE_STRING)
    return steps


@formerly(homology_class="state")
def ground_state_circuit(code: CodeLike, state: StateLike = 0) -> Circuit:
    """A circuit that turns |0…0⟩ into `ground_state(code, state)`, with no measurement.

    Args:
        code: a model, or a lattice for the semion code on it.
        state: a homology class, or a coefficient for each of the 2^n_logical classes.

    Returns:
        The `Circuit`, on the edges and one ancilla, which ends in |0⟩ again.

    Raises:
        InputError: if `state` is neither a class nor such coefficients.
        TooLargeError: if the gates for so many coefficients do not fit in memory.
        ModelError: if the model has no code space, or its B_p is not the product of its corner
            phases.

    Example:
        >>> ground_state_circuit("2x2", [1, 1j, 0, 0]).n_qubits
        13
    """
    code = as_code(code)
    name = f"ground state {state}" if isinstance(state, Integral) else "a sum of ground states"
    steps, global_phase = _preparing_steps(code, state)
    return from_steps(f"{name} on {code.name}", code.lattice.n_edges + 1, steps, global_phase)


def _preparing_steps(code: SemionCode, state: StateLike) -> tuple[list[Step], float]:
    """Steps that prepare a ground state, and the global phase that they leave out.

    They make loops of the right classes, and then apply (1 − B_p)/√2 from the leaves of a tree of
    plaquettes towards its root, but not there. Each hole is the root of its own tree. No earlier
    B_p has flipped a plaquette's edge towards the root. So that edge records whether this B_p was
    applied, and clears the ancilla.
    """
    require_code_space(code)
    lattice = code.lattice
    ancilla = lattice.n_edges
    tree = spanning_tree(lattice.rings, lattice.edge_plaquettes, roots=lattice.holes or [0])
    if isinstance(state, Integral):
        occupied = lattice.class_representative(int(state))
        steps = [step_of("X", edge) for edge in sorted(occupied)]
        global_phase = 0.0
    else:
        occupied = frozenset[int]()  # as far as the tree goes: these loops avoid it
        steps, global_phase = superposing_steps(code, state, tree)

    leaves_first = list(tree.items())[::-1]
    for plaquette, edge_to_root in progress(leaves_first, "circuits"):
        steps.append(step_of("H", ancilla))
        steps += controlled_stabilizer(code, stabilizer_index(code, plaquette), ancilla)
        steps.append(step_of("CX", edge_to_root, ancilla))
        if edge_to_root in occupied:  # it began as 1, so it records the opposite
            steps.append(step_of("X", ancilla))
    return steps, global_phase


def string_circuit(code: CodeLike, path: PathLike | str, *, chirality: int = 1) -> Circuit:
    """A circuit that applies a string operator, Eq. (18), on any state and with no ancilla.

    Args:
        code: a model, or a lattice for the semion code on it.
        path: a `Path`, its edges in order, or several paths, as for `code.string`. A name like "H"
            gives `code.logical` of that name.
        chirality: +1 for S⁺, and −1 for S⁻.

    Returns:
        The `Circuit`, whose `operator()` is exactly that string, with its phase.

    Raises:
        InputError: if the path, the name or the chirality is not valid on this lattice.
        ModelError: if the model has no such string.

    Example:
        >>> code = SemionCode("4x4")
        >>> string_circuit(code, [15, 16]).operator() == code.string([15, 16])
        True
    """
    code = as_code(code)
    if isinstance(path, str):
        string = code.logical(path, chirality=chirality)
        title = f"logical {path} on {code.name}"
    else:
        paths = paths_on(code, path)
        string = code.string(paths, chirality=chirality)
        sign = "+" if chirality > 0 else "-"
        length = sum(map(len, paths))
        title = f"S{sign} along {length} edges on {code.name}"
    steps, global_phase = operator_steps(string)
    circuit = from_steps(title, code.lattice.n_edges, steps, global_phase)
    if circuit.operator() != string:
        raise ModelError(_NOT_THE_STRING)
    return circuit


def braiding_circuit(code: CodeLike) -> Circuit:
    """A circuit that prepares a ground state, braids two anyons s+, and measures the phase.

    Two strings A and B cross once. A is always applied and undone. B is applied before A, and
    undone after it, only if the ancilla is 1. That leaves the state as it was, and the strings'
    commutator on the ancilla.

    Args:
        code: a model, or a lattice for the semion code on it.

    Returns:
        The `Circuit`, on the edges and one ancilla. Its one result is 1 for the semions' phase of
        −1, and 0 for the toric code's phase of +1.

    Raises:
        InputError: if the lattice is too small for two strings to cross.
        ModelError: if the model has no code space, or no strings.

    Example:
        >>> braiding_circuit("2x2").n_qubits
        13
    """
    code = as_code(code)
    ancilla = code.lattice.n_edges
    string_a, string_b = _crossing_strings(code)
    steps, _ = _preparing_steps(code, 0)
    steps.append(step_of("H", ancilla))
    for always, if_set in ((string_a, string_b), (string_a.adjoint(), string_b.adjoint())):
        steps += _controlled_steps(if_set, ancilla)
        uncontrolled_steps, _ = operator_steps(always)
        steps += uncontrolled_steps
    steps.append(step_of("MX", ancilla))
    return from_steps(f"braiding on {code.name}", ancilla + 1, steps)


def _crossing_strings(code: SemionCode) -> tuple[Operator, Operator]:
    """Two S⁺ that cross once: on three edges each if there is room, or else round a handle."""
    for first, second in _pairs_of_short_paths(code.lattice):
        has_four_separate_ends = len({*first.vertices, *second.vertices}) == 6
        if has_four_separate_ends and first.crossings(second) == 1:
            with suppress(JoinError):
                return code.string(first), code.string(second)
    if not code.lattice.genus:
        raise InputError(
            f"{code.lattice.name} is too small for two strings to cross: use a larger one"
        )
    return code.logical("H"), code.logical("V")


def _pairs_of_short_paths(lattice: Lattice) -> Iterator[tuple[Path, Path]]:
    """Every pair of three-edge paths that share their middle edge and part at both of its ends.

    a ╲        ╱ c
       ●──────●         The paths are a–c and b–d, or a–d and b–c.
    b ╱        ╲ d
    """
    for middle, (left, right) in enumerate(lattice.edge_vertices):
        a, b = (edge for edge in lattice.vertex_edges[left] if edge != middle)
        c, d = (edge for edge in lattice.vertex_edges[right] if edge != middle)
        yield lattice.path([a, middle, c]), lattice.path([b, middle, d])
        yield lattice.path([a, middle, d]), lattice.path([b, middle, c])
