"""Shots as arrays, and the checks of arrays that users give."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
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
        fluxes: 1 where B_p = +1.
        logical: what a decoder must predict. The first 2g bits are the parities of the S⁺ strings
            across `lattice.dual_cycles`; the last 2g, of the S^z strings across `lattice.cycles`.
        x, z: the Pauli errors, which a decoder may not see.
    """

    vertices: Bits
    fluxes: Bits
    logical: Bits
    x: Bits
    z: Bits

    def __len__(self) -> int:
        return len(self.vertices)

    def __getitem__(self, shots: slice) -> Samples:
        if not isinstance(shots, slice):
            raise TypeError("index Samples with a slice, like samples[3:4], or index its arrays")
        return Samples(*(getattr(self, field.name)[shots] for field in fields(self)))

    def __repr__(self) -> str:
        rounds = f", {self.x.shape[1]} rounds" if self.x.ndim == 3 else ""
        return f"<Samples: {len(self)} shots on {self.x.shape[-1]} qubits{rounds}>"

    def save(self, file: str | os.PathLike[str], **notes: str | float) -> None:
        """Write the five arrays, and any notes, to a compressed file for `numpy.load`."""
        arrays: dict[str, Any] = {**notes, **{f.name: getattr(self, f.name) for f in fields(self)}}
        with replacing(Path(file)) as handle:
            np.savez_compressed(handle, **arrays)


def joined(parts: Sequence[Samples]) -> Samples:
    """The shots of all `parts`, in order."""
    return Samples(*(np.concatenate([getattr(s, f.name) for s in parts]) for f in fields(Samples)))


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
    fluxes = checked_bits("fluxes", fluxes, lattice.n_plaquettes, may_have_layers=may_have_layers)
    if vertices.shape[:-1] != fluxes.shape[:-1]:
        raise InputError(
            f"the vertices have shape {vertices.shape} and the fluxes {fluxes.shape}: "
            "give the same shots, and the same layers"
        )
    within_shot = tuple(range(1, vertices.ndim))
    if any((bits.sum(axis=within_shot) & 1).any() for bits in (vertices, fluxes)):
        raise InputError("a shot has an odd number of charges or fluxes: they come in pairs")
    return vertices, fluxes
