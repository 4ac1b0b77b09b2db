"""The networks of one state ψ of the code space, given its coefficient on each homology class.

ψ is `layers.ground_layer`, with one more tensor that weighs the bits of the class. The networks
differ in what they attach to the edge bits of ψ: fixed values for an amplitude, or the edge bits of
a bra for a density matrix. In every function here, `coefficients` must be normalised.
"""

import math
from collections.abc import Collection, Iterable, Sequence

from semion_tn.code.semion import SemionCode
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.tensor.layers import class_bits, ground_layer
from semion_tn.tensor.network import Array, Network, Tensor, parity, scalar_tensor


def amplitude_network(code: SemionCode, coefficients: Array, ones: Collection[int]) -> Network:
    """⟨x|ψ⟩, where x has the edges `ones` occupied."""
    occupied = set(ones)
    bra = [parity(f"ket{e}", odd=e in occupied) for e in range(code.lattice.n_edges)]
    return _overlap_network(code, coefficients, bra, outputs=())


def loops_network(
    code: SemionCode, coefficients: Array, loops: Sequence[Collection[int]]
) -> Network:
    """⟨x|ψ⟩ for every sum x of `loops`. Output k says whether loops[k] is in the sum."""
    outputs = tuple(f"with{k}" for k in range(len(loops)))
    bra = []
    for e in range(code.lattice.n_edges):
        loop_bits = [outputs[k] for k, loop in enumerate(loops) if e in loop]
        bra.append(parity(f"ket{e}", *loop_bits))
    return _overlap_network(code, coefficients, bra, outputs)


def density_network(code: SemionCode, coefficients: Array, qubits: Sequence[int]) -> Network:
    """The density matrix of `qubits`. The outputs are their bits in the ket, then in the bra."""
    tensors = _state_layer(code, coefficients, "ket")
    tensors += _state_layer(code, coefficients, "bra", bra=True)
    tensors += _wires("ket", "bra", _edges_outside(code, qubits))
    rows = tuple(f"ket{e}" for e in qubits)
    columns = tuple(f"bra{e}" for e in qubits)
    return Network(tuple(tensors), rows + columns, exponent=len(free_plaquettes(code.lattice)))


def replica_network(
    code: SemionCode, coefficients: Array, region: Collection[int], power: int
) -> Network:
    """⟨a|ρ^power|b⟩ between the ground states, where ρ is the density matrix of ψ on `region`.

    Replica 0 is |b⟩⟨a|, and the others are |ψ⟩⟨ψ|. Outside the region (═) each ket meets its own
    bra. Inside it (─) each meets the bra of the next replica, round a circle. For the power 2:

        ┌─ ⟨a| ═ |b⟩ ─── ⟨ψ| ═ |ψ⟩ ─── ⟨ψ| ═ |ψ⟩ ─┐
        └─────────────────────────────────────────┘
    """
    n_replicas = power + 1
    tensors = list(ground_layer(code, "ket0_", "b"))
    tensors += ground_layer(code, "bra0_", "a", bra=True)
    for k in range(1, n_replicas):
        tensors += _state_layer(code, coefficients, f"ket{k}_")
        tensors += _state_layer(code, coefficients, f"bra{k}_", bra=True)

    outside = _edges_outside(code, region)
    for k in range(n_replicas):
        following = (k + 1) % n_replicas
        tensors += _wires(f"ket{k}_", f"bra{k}_", outside)
        tensors += _wires(f"ket{k}_", f"bra{following}_", region)
    return Network(
        tensors=tuple(tensors),
        outputs=class_bits(code, "a") + class_bits(code, "b"),
        exponent=n_replicas * len(free_plaquettes(code.lattice)),
    )


def _state_layer(
    code: SemionCode, coefficients: Array, name: str, *, bra: bool = False
) -> list[Tensor]:
    """|ψ⟩, or ⟨ψ| if `bra`, with the edge bits f"{name}{e}" and the norm of `ground_layer`."""
    prefix = f"{name}_class"
    bits = class_bits(code, prefix)
    weights = coefficients.conj() if bra else coefficients
    tensors = list(ground_layer(code, name, prefix, bra=bra))
    tensors.append((bits, weights.reshape((2,) * len(bits))))
    return tensors


def _overlap_network(
    code: SemionCode, coefficients: Array, bra: list[Tensor], outputs: tuple[str, ...]
) -> Network:
    """The normalised |ψ⟩, with the tensors `bra` on its edge bits f"ket{e}"."""
    # Each free plaquette needs a factor √2. The exponent takes them in pairs.
    n_pairs, n_unpaired = divmod(len(free_plaquettes(code.lattice)), 2)
    tensors = _state_layer(code, coefficients, "ket")
    tensors += bra
    tensors.append(scalar_tensor(math.sqrt(2) if n_unpaired else 1.0))
    return Network(tuple(tensors), outputs, exponent=n_pairs)


def _wires(ket: str, bra: str, edges: Iterable[int]) -> list[Tensor]:
    """The tensors that make the bits f"{ket}{e}" and f"{bra}{e}" equal on each of `edges`."""
    return [parity(f"{ket}{e}", f"{bra}{e}") for e in edges]


def _edges_outside(code: SemionCode, region: Iterable[int]) -> list[int]:
    return sorted(set(range(code.lattice.n_edges)).difference(region))
