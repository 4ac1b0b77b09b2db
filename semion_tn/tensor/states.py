"""The networks of one state of the code space, given its coefficient on each homology class."""

from collections.abc import Collection, Iterable, Sequence

import numpy as np

from semion_tn.code.semion import SemionCode
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.tensor.layers import class_bits, ground_layer
from semion_tn.tensor.network import Array, Network, Tensor, parity


def _state(code: SemionCode, coefficients: Array, name: str, *, bra: bool = False) -> list[Tensor]:
    """With the edge bits f"{name}{e}", and the norm of `ground_layer`."""
    classes = class_bits(code, f"{name}_class")
    weights = (coefficients.conj() if bra else coefficients).reshape((2,) * len(classes))
    return [*ground_layer(code, name, f"{name}_class", bra=bra), (classes, weights)]


def _joined(ket: str, bra: str, edges: Iterable[int]) -> list[Tensor]:
    return [parity(f"{ket}{e}", f"{bra}{e}") for e in edges]


def _outside(code: SemionCode, region: Iterable[int]) -> list[int]:
    return sorted(set(range(code.lattice.n_edges)).difference(region))


def _normalised(
    code: SemionCode, coefficients: Array, bits: list[Tensor], outputs: tuple[str, ...]
) -> Network:
    doublings, is_odd = divmod(len(free_plaquettes(code.lattice)), 2)
    root: Tensor = ((), np.sqrt(np.asarray(1.0 + is_odd)))
    return Network((*_state(code, coefficients, "ket"), *bits, root), outputs, doublings)


def amplitude_network(code: SemionCode, coefficients: Array, ones: Collection[int]) -> Network:
    """⟨x|ψ⟩, where x has the edges `ones` occupied."""
    occupied = set(ones)
    bits = [parity(f"ket{e}", odd=e in occupied) for e in range(code.lattice.n_edges)]
    return _normalised(code, coefficients, bits, ())


def loops_network(
    code: SemionCode, coefficients: Array, loops: Sequence[Collection[int]]
) -> Network:
    """⟨x|ψ⟩ for every sum x of `loops`, with an output for each of them."""
    outputs = tuple(f"with{k}" for k in range(len(loops)))
    bits = [
        parity(f"ket{e}", *(index for index, loop in zip(outputs, loops, strict=True) if e in loop))
        for e in range(code.lattice.n_edges)
    ]
    return _normalised(code, coefficients, bits, outputs)


def density_network(code: SemionCode, coefficients: Array, qubits: Sequence[int]) -> Network:
    """The density matrix of `qubits`. The outputs are their bits in the ket, then in the bra."""
    tensors = (
        *_state(code, coefficients, "ket"),
        *_state(code, coefficients, "bra", bra=True),
        *_joined("ket", "bra", _outside(code, qubits)),
    )
    outputs = tuple(f"{side}{e}" for side in ("ket", "bra") for e in qubits)
    return Network(tensors, outputs, len(free_plaquettes(code.lattice)))


def replica_network(
    code: SemionCode, coefficients: Array, region: Collection[int], power: int
) -> Network:
    """⟨a|ρ^power|b⟩ between the ground states, where ρ is that of ψ on `region`.

    Replica 0 is |b⟩⟨a|, and the others are |ψ⟩⟨ψ|. Outside the region each ket meets its own bra,
    and inside it the bra of the next replica, round a circle.
    """
    count = power + 1
    tensors = [*ground_layer(code, "ket0_", "b"), *ground_layer(code, "bra0_", "a", bra=True)]
    for k in range(1, count):
        tensors += _state(code, coefficients, f"ket{k}_")
        tensors += _state(code, coefficients, f"bra{k}_", bra=True)
    for k in range(count):
        tensors += _joined(f"ket{k}_", f"bra{k}_", _outside(code, region))
        tensors += _joined(f"ket{k}_", f"bra{(k + 1) % count}_", region)
    outputs = class_bits(code, "a") + class_bits(code, "b")
    return Network(tuple(tensors), outputs, count * len(free_plaquettes(code.lattice)))
