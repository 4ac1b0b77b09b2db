"""Shots as arrays, and the checks of arrays that users give."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.lattice.graph import Lattice
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.text import replacing


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """Shots as arrays of 0 and 1, with one row for each shot. Slice it to get some of them.

    With R rounds, `vertices` and `fluxes` are detectors, indexed [shot, layer, index]: the change
    of each result from the round before, in R + 1 layers. `x` and `z` are [shot, round, edge].
    With circuit noise they are only the Pauli operators that the faults leave on the qubits.

    Attributes:
        vertices: 1 where Q_v = −1.
        fluxes: 1 where B_p = +1, for each of `lattice.measured`.
        logical: what a decoder must predict. The first half are the parities of the S⁺ strings
            across `lattice.dual_cycles`; the rest, of the S^z strings across `lattice.cycles`.
        x, z: the Pauli errors, which a decoder may not see.
        erased: like them, 1 where a qubit was erased; None if the noise erases none.
    """

    vertices: Bits
    fluxes: Bits
    logical: Bits
    x: Bits
    z: Bits
    erased: Bits | None = None

    def __len__(self) -> int:
        return len(self.vertices)

    def __getitem__(self, shots: slice) -> Samples:
        if not isinstance(shots, slice):
            raise TypeError("index Samples with a slice, like samples[3:4], or index its arrays")
        return Samples(**{name: array[shots] for name, array in _arrays(self).items()})

    def __repr__(self) -> str:
        rounds = f", {self.x.shape[1]} rounds" if self.x.ndim == 3 else ""
        return f"<Samples: {len(self)} shots on {self.x.shape[-1]} qubits{rounds}>"

    def save(self, file: str | os.PathLike[str], **notes: str | float) -> None:
        """Write the arrays, and any notes, to a compressed file for `numpy.load`."""
        arrays: dict[str, Any] = {**notes, **_arrays(self)}
        with replacing(Path(file)) as handle:
            np.savez_compressed(handle, **arrays)


def _arrays(samples: Samples) -> dict[str, Bits]:
    return {name: array for name, array in vars(samples).items() if array is not None}


def joined(parts: Sequence[Samples]) -> Samples:
    """The shots of all `parts`, in order."""
    return Samples(**{n: np.concatenate([getattr(s, n) for s in parts]) for n in _arrays(parts[0])})


def checked_bits(
    name: str, bits: ArrayLike, columns: int, *, may_have_layers: bool = False
) -> Bits:
    """A user's array of shots, if it has `columns` bits in each row."""
    try:
        array = np.asarray(bits)
    except ValueError:
        raise InputError(
            f"the rows of {name} differ in length: give {columns} bits in each"
        ) from None
    is_layered = may_have_layers and array.ndim == 3 and array.shape[1] >= 2
    if (
        not (array.ndim == 2 or is_layered)
        or array.shape[-1] != columns
        or not ((array == 0) | (array == 1)).all()
    ):
        layers = ", or with R rounds, R + 1 such rows" * may_have_layers
        raise InputError(
            f"the array of {name} has shape {array.shape} or other values than 0 and 1: "
            f"give one row of {columns} bits for each shot{layers}"
        )
    return np.ascontiguousarray(array, np.uint8)


def checked_syndrome(
    lattice: Lattice, vertices: ArrayLike, fluxes: ArrayLike, *, may_have_layers: bool = False
) -> tuple[Bits, Bits]:
    """A user's syndromes or detectors, if each could have been measured on `lattice`."""
    vertices = checked_bits(
        "vertices", vertices, lattice.n_vertices, may_have_layers=may_have_layers
    )
    fluxes = checked_bits("fluxes", fluxes, len(lattice.measured), may_have_layers=may_have_layers)
    if vertices.shape[:-1] != fluxes.shape[:-1]:
        raise InputError(
            f"the vertices have shape {vertices.shape} and the fluxes {fluxes.shape}: "
            "give the same shots, and the same layers"
        )
    within_shot = tuple(range(1, vertices.ndim))
    paired = [vertices] if lattice.holes else [vertices, fluxes]  # a hole can take up a flux
    if any((bits.sum(axis=within_shot) & 1).any() for bits in paired):
        raise InputError("a shot has an odd number of charges or fluxes: they come in pairs")
    return vertices, fluxes


def checked_erasures(lattice: Lattice, erased: ArrayLike | None, vertices: Bits) -> Bits | None:
    """A user's erasures, if they go with these detectors."""
    if erased is None:
        return None
    shape = (len(vertices), *(layers - 1 for layers in vertices.shape[1:-1]), lattice.n_edges)
    if (array := np.asarray(erased)).shape != shape:
        raise InputError(
            f"the erasures have shape {array.shape}: give {shape}, as in Samples.erased"
        )
    return checked_bits("erasures", array.reshape(-1, shape[-1]), shape[-1]).reshape(shape)
