"""The networks of the code, written naively as layers of local tensors.

B_p's phase is a product over its corners. So a product of (1 ± B_p)/2 has one bit h_p for each
plaquette, which says whether B_p is applied, and one tensor for each vertex. A layer takes the
edge bits f"{before}{e}" to the edge bits f"{after}{e}".
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from semion_tn.algebra.operator import Operator, require_within
from semion_tn.algebra.phases import to_complex
from semion_tn.code.semion import CodeLike, SemionCode, as_code, corner_table, require_corner_rule
from semion_tn.memory import require_memory
from semion_tn.tensor.budget import Budget
from semion_tn.tensor.network import Array, Network, Tensor, parity

HALF_MINUS_B = np.array([0.5, -0.5])  # (1 − B_p)/2, as weights of h_p
_NOT_APPLIED = np.array([1.0, 0.0])
_OUTCOMES = np.array([[0.5, -0.5], [0.5, 0.5]])  # [flux, h_p]


def vertex_tensor(code: SemionCode, vertex: int, *, on_shell: bool) -> Array:
    """The phase at a vertex, over its three h_p and then its three incoming edge bits.

    Corner factors need not commute one by one, so every vertex applies its plaquettes in order of
    index. With `on_shell` the tensor includes (1 + Q_v)/2.
    """
    around = code.lattice.vertex_plaquettes[vertex]
    corners = tuple(corner_table(code, vertex, p).tobytes() for p in around)
    return _vertex_tensor(corners, tuple(sorted(range(3), key=around.__getitem__)), on_shell)


@lru_cache(maxsize=256)
def _vertex_tensor(corners: tuple[bytes, ...], order: tuple[int, ...], on_shell: bool) -> Array:
    tensor = np.ones((2,) * 6, complex)
    for h in np.ndindex(2, 2, 2):
        flips = 0
        for k in (k for k in order if h[k]):
            phases = to_complex(np.frombuffer(corners[k], np.uint64))
            tensor[h] *= phases[np.arange(8) ^ flips].reshape(2, 2, 2)
            flips ^= 7 ^ (4 >> k)
    return tensor * parity("a", "b", "c")[1] if on_shell else tensor


def _plaquette_layer(
    code: SemionCode, before: str, h: str, after: str, *, on_shell: bool
) -> list[Tensor]:
    """∏ B_p^(h_p), with the weights of the h_p left to the caller."""
    lattice = code.lattice
    require_corner_rule(code)
    tensors: list[Tensor] = []
    for v, (edges, around) in enumerate(
        zip(lattice.vertex_edges, lattice.vertex_plaquettes, strict=True)
    ):
        indices = (*(f"{h}{p}" for p in around), *(f"{before}{e}" for e in edges))
        tensors.append((indices, vertex_tensor(code, v, on_shell=on_shell)))
    for e, (p, q) in enumerate(lattice.edge_plaquettes):
        ends = (f"{before}{e}", f"{after}{e}") if before != after else ()
        tensors.append(parity(*ends, f"{h}{p}", f"{h}{q}"))
    return tensors


def _operator_layer(operator: Operator, n_qubits: int, before: str, after: str) -> list[Tensor]:
    require_within(operator, n_qubits)
    phases = [
        (tuple(f"{before}{q}" for q in qubits), table) for qubits, table in operator.factors()
    ]
    wires = [
        parity(f"{before}{e}", f"{after}{e}", odd=e in operator.flips) for e in range(n_qubits)
    ]
    return [*phases, *wires]


def _class_bits(code: SemionCode, name: str) -> tuple[str, ...]:
    """The indices of a homology class, most significant first."""
    return tuple(f"{name}{k}" for k in reversed(range(2 * code.lattice.genus)))


@lru_cache(maxsize=4)
def _ground_states(code: SemionCode, side: str, classes: str, left_out: int) -> tuple[Tensor, ...]:
    """∏(1 − B_p)/2 on the loops of each class, as the "ket" or the conjugate "bra".

    One plaquette is left out of the product, which halves the sum: as ∏(−B_p) = 1, its factor
    would change nothing. The `degeneracy` claim checks by contraction that this holds.
    """
    lattice = code.lattice
    require_memory(1024 << 4 * lattice.genus, f"a network on {lattice.name}", "use a lower genus")
    tensors = _plaquette_layer(code, f"{side}_loop", f"{side}_h", side, on_shell=True)
    for p in range(lattice.n_plaquettes):
        tensors.append(((f"{side}_h{p}",), _NOT_APPLIED if p == left_out else HALF_MINUS_B))
    for e in range(lattice.n_edges):
        held = [f"{classes}{k}" for k, cycle in enumerate(lattice.cycles) if e in cycle]
        tensors.append(parity(f"{side}_loop{e}", *held))
    return tuple((indices, a.conj() if side == "bra" else a) for indices, a in tensors)


def trace_network(code: CodeLike) -> Network:
    """The trace of the projector on the code space."""
    code = as_code(code)
    weights = [((f"h{p}",), HALF_MINUS_B) for p in range(code.lattice.n_plaquettes)]
    return Network((*_plaquette_layer(code, "x", "h", "x", on_shell=True), *weights))


def require_narrow(code: SemionCode, budget: Budget) -> None:
    """Refuse at once a trace that no search could bring within budget.

    Any order of contraction must at some point cut the torus in two, across 2·min(LX, LY) bits.
    """
    width = 2 * min(code.lattice.shape or (0,))
    budget.require_operations(2**width, width)


def matrix_network(code: CodeLike, operator: Operator) -> Network:
    """⟨a|O|b⟩ between the ground states. The outputs are the bits of a, then those of b."""
    code = as_code(code)
    return _between_states(code, _operator_layer(operator, code.lattice.n_edges, "ket", "bra"))


def on_shell_network(code: SemionCode) -> Network:
    """⟨a|∏(1 + Q_v)/2|b⟩ between the ground states."""
    checks = [parity(*(f"ket{e}" for e in edges)) for edges in code.lattice.vertex_edges]
    wires = _operator_layer(Operator(), code.lattice.n_edges, "ket", "bra")
    return _between_states(code, [*checks, *wires])


def _between_states(code: SemionCode, middle: Iterable[Tensor]) -> Network:
    return Network(
        (*_ground_states(code, "ket", "b", 0), *middle, *_ground_states(code, "bra", "a", 0)),
        _class_bits(code, "a") + _class_bits(code, "b"),
        code.lattice.n_plaquettes - 1,
    )


def flux_network(code: SemionCode, error: Operator, plaquettes: Sequence[int]) -> Network:
    """The mean over ground states of ⟨a|E† ∏(1 ± B_p)/2 E|a⟩, with an output for each plaquette."""
    lattice = code.lattice
    others = [p for p in range(lattice.n_plaquettes) if p not in plaquettes]
    left_out = others[0] if others else 0
    tensors = (
        *_ground_states(code, "ket", "a", left_out),
        *_operator_layer(error, lattice.n_edges, "ket", "hit"),
        *_plaquette_layer(code, "hit", "h", "measured", on_shell=False),
        *(((f"flux{p}", f"h{p}"), _OUTCOMES) for p in plaquettes),
        *(((f"h{p}",), _NOT_APPLIED) for p in others),
        *_operator_layer(error.adjoint(), lattice.n_edges, "measured", "bra"),
        *_ground_states(code, "bra", "a", left_out),
    )
    outputs = tuple(f"flux{p}" for p in plaquettes)
    return Network(tensors, outputs, lattice.n_plaquettes - 1 - 2 * lattice.genus)
