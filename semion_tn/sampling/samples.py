"""Shots as arrays, and the checks of arrays that users give.

With R rounds, the detectors of a shot lie in R + 1 layers. Layer r compares the results of round r
with those before it, and the last layer compares a perfect measurement with round R − 1::

    errors:      round 0     round 1    …   round R − 1
    detectors:   layer 0     layer 1    …   layer R − 1     layer R

Without rounds, the arrays have no axis for layers or rounds.
"""

from __future__ import annotations

import math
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
from semion_tn.support.text import counted, replacing


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """Shots as uint8 arrays of 0 and 1, with one row for each shot. Slice it to get some of them.

    With R rounds, `vertices` and `fluxes` are detectors, indexed [shot, layer, index]: the change
    of each result from the round before, in R + 1 layers. `x` and `z` are [shot, round, edge].
    With circuit noise they are only the Pauli operators that the faults leave on the qubits.

    Attributes:
        vertices: [shot, vertex], 1 where Q_v = −1.
        fluxes: [shot, plaquette], 1 where B_p = +1, for each of `lattice.measured`.
        logical: [shot, 2·n_logical], what a decoder must predict. The first half are the parities
            of the S⁺ strings across `lattice.dual_cycles`; the rest, of the S^z strings across
            `lattice.cycles`.
        x, z: [shot, edge], the Pauli errors, which a decoder may not see.
        erased: shaped like `x`, 1 where a qubit was erased; None if the noise erases none.

    >>> from semion_tn import Sampler
    >>> Sampler("4x4").measure(x=[15], shots=10)[:3]
    <Samples: 3 shots on 48 qubits>
    """

    vertices: Bits
    fluxes: Bits
    logical: Bits
    x: Bits
    z: Bits
    erased: Bits | None = None

    def __len__(self) -> int:
        """The number of shots."""
        return len(self.vertices)

    def __getitem__(self, shots: slice) -> Samples:
        """Take some of the shots.

        Args:
            shots: a slice, like 3:4.

        Returns:
            Samples whose arrays are views of these.

        Raises:
            TypeError: if the index is no slice.
        """
        if not isinstance(shots, slice):
            raise TypeError("index Samples with a slice, like samples[3:4], or index its arrays")
        return Samples(**{name: array[shots] for name, array in _arrays(self).items()})

    def __repr__(self) -> str:
        text = f"{counted(len(self), 'shot')} on {self.x.shape[-1]} qubits"
        if self.x.ndim == 3:
            text += f", {counted(self.x.shape[1], 'round')}"
        return f"<Samples: {text}>"

    def save(self, file: str | os.PathLike[str], **notes: str | float) -> None:
        """Write the arrays to a compressed file for `numpy.load`.

        Args:
            file: the file to write, whose name usually ends in .npz.
            **notes: further entries for the file, such as the settings.

        Raises:
            InputError: if `file` is a directory, or lies in one that does not exist.
            OSError: if the file cannot be written.
        """
        arrays: dict[str, Any] = {**notes, **_arrays(self)}
        with replacing(Path(file)) as handle:
            np.savez_compressed(handle, **arrays)


def _arrays(samples: Samples) -> dict[str, Bits]:
    """The arrays that `samples` has, by name."""
    return {name: array for name, array in vars(samples).items() if array is not None}


def joined(parts: Sequence[Samples]) -> Samples:
    """The shots of all `parts`, in order."""
    arrays = {}
    for name in _arrays(parts[0]):
        arrays[name] = np.concatenate([getattr(part, name) for part in parts])
    return Samples(**arrays)


def rounds_of(detectors: Bits) -> int | None:
    """The rounds that an array of vertices or fluxes comes from, or None if it has no layers."""
    if detectors.ndim == 2:
        return None
    return detectors.shape[1] - 1


def in_rows(array: Bits) -> Bits:
    """An array [shot, …] with all of each shot in one row. There may be no shots."""
    return array.reshape(len(array), math.prod(array.shape[1:]))


def detection_events(vertices: Bits, fluxes: Bits) -> Bits:
    """[shot, detector], as the error model numbers them: layer by layer, the vertices first."""
    return in_rows(np.concatenate([vertices, fluxes], axis=-1))


def checked_bits(
    name: str, bits: ArrayLike, columns: int, *, may_have_layers: bool = False
) -> Bits:
    """A user's array of shots as contiguous uint8, if it has `columns` bits in each row."""
    try:
        array = np.asarray(bits)
    except ValueError:
        raise InputError(
            f"the rows of {name} differ in length: give {columns} bits in each"
        ) from None
    is_layered = may_have_layers and array.ndim == 3 and array.shape[1] >= 2
    has_right_shape = (array.ndim == 2 or is_layered) and array.shape[-1] == columns
    if not has_right_shape or not ((array == 0) | (array == 1)).all():
        remedy = f"give one row of {columns} bits for each shot"
        if may_have_layers:
            remedy += ", or with R rounds, R + 1 such rows"
        raise InputError(
            f"the array of {name} has shape {array.shape} or other values than 0 and 1: {remedy}"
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
    fluxes_come_in_pairs = not lattice.holes  # a hole can take up a flux
    if _has_odd_shot(vertices) or (fluxes_come_in_pairs and _has_odd_shot(fluxes)):
        raise InputError("a shot has an odd number of charges or fluxes: they come in pairs")
    return vertices, fluxes


def _has_odd_shot(bits: Bits) -> bool:
    """Whether any shot has an odd number of ones, over all its layers."""
    within_shot = tuple(range(1, bits.ndim))
    return bool((bits.sum(axis=within_shot) & 1).any())


def checked_erasures(lattice: Lattice, erased: ArrayLike | None, vertices: Bits) -> Bits | None:
    """A user's erasures, if their shape goes with the shots and the rounds of `vertices`."""
    if erased is None:
        return None
    rounds = rounds_of(vertices)
    shape: tuple[int, ...]
    if rounds is None:
        shape = (len(vertices), lattice.n_edges)
    else:
        shape = (len(vertices), rounds, lattice.n_edges)
    array = np.asarray(erased)
    if array.shape != shape:
        raise InputError(
            f"the erasures have shape {array.shape}: give {shape}, as in Samples.erased"
        )
    rows = array.reshape(-1, lattice.n_edges)
    return checked_bits("erasures", rows, lattice.n_edges).reshape(shape)
