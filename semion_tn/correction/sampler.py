"""The exact sampler of syndromes and logical classes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.correction.geometry import Bits, Geometry, Ints, geometry
from semion_tn.correction.measurement import measure
from semion_tn.correction.noise import Noise, checked_noise
from semion_tn.errors import InputError, TooLargeError, whole_number
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.paths import odd_ones
from semion_tn.memory import format_bytes, require_memory
from semion_tn.progress import progress
from semion_tn.seeds import Seed, generator_from
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_CHUNK = 1 << 17  # edges drawn at a time


@dataclass(frozen=True, eq=False, repr=False)
class Samples:
    """Shots as arrays of 0 and 1, with one row for each shot. Slice it to get some of them.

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
        return f"<Samples: {len(self)} shots on {self.x.shape[1]} qubits>"


def joined(parts: Sequence[Samples]) -> Samples:
    """The shots of all `parts`, in order."""
    return Samples(*(np.concatenate([getattr(s, f.name) for s in parts]) for f in fields(Samples)))


class TooEntangledError(TooLargeError):
    """One shot does not fit the memory budget. `samples` holds the shots before it."""

    samples: Samples


class Sampler:
    """Draws errors, and measures every stabilizer of the maximally mixed code state after them.

    The method is exact: nearby X errors interfere, errors may wrap, and no shot is dropped.

    >>> samples = Sampler("4x4").sample(Noise.named("independent", 0.05), 1000, seed=1)
    >>> samples.vertices.shape, samples.fluxes.shape, samples.logical.shape
    ((1000, 32), (1000, 16), (1000, 4))
    """

    def __init__(self, code: CodeLike, *, budget: Budget = DEFAULT_BUDGET) -> None:
        self.code = as_code(code)
        self._geometry = geometry(self.code)
        self._memory = budget.usable_bytes()

    def sample(self, noise: Noise, shots: int, *, seed: Seed = None) -> Samples:
        """`shots` rounds of noise and perfect measurement."""
        return self._collect(checked_noise(noise), shots, seed)

    def measure(
        self, *, x: Iterable[int] = (), z: Iterable[int] = (), shots: int = 1, seed: Seed = None
    ) -> Samples:
        """`shots` measurements after one fixed error: σˣ on the edges `x` and σᶻ on `z`."""
        lattice = self.code.lattice
        errors = np.zeros((2, lattice.n_edges), np.uint8)
        for row, edges in zip(errors, (x, z), strict=True):
            row[list(odd_ones(lattice.checked("edge", edges)))] = 1
        return self._collect(errors, shots, seed)

    def _collect(self, errors: Noise | Bits, shots: int, seed: Seed) -> Samples:
        geo, n = self._geometry, self.code.lattice.n_edges
        shots = whole_number("the number of shots", shots, least=1)
        require_memory(6 * n * shots, f"holding {shots} shots", "draw them in smaller batches")
        rng = generator_from(seed)
        parts: list[Samples] = []
        step = max(_CHUNK // n, 1)
        starts = range(0, shots, step)
        for start in progress(starts, "sampling") if len(starts) > 16 else starts:
            size = min(step, shots - start)
            if isinstance(errors, Noise):
                draw = rng.random((size, n))  # X, then Y, then Z, along the unit interval
                x = (draw < errors.px + errors.py).view(np.uint8)
                z = ((draw >= errors.px) & (draw < errors.p_eff)).view(np.uint8)
            else:
                x, z = (np.tile(row, (size, 1)) for row in errors)
            vertices, fluxes = syndrome(geo, x, z)
            z_class = np.zeros(size, np.int64)
            max_width = min((self._memory // 16).bit_length() - 1, 40)
            done, width = measure(geo, x, rng, max(max_width, 0), fluxes, z_class)
            logical = class_bits(
                geo, parities(x, geo.dual_cycles), z_class ^ parities(z, geo.cycles)
            )
            parts.append(Samples(vertices, fluxes, logical, x, z)[:done])
            if done < size:
                error = TooEntangledError(
                    f"a shot on {self.code.lattice.name} keeps {width} bits entangled, which needs "
                    f"{format_bytes(16 << width)}, and the budget is {format_bytes(self._memory)}: "
                    "lower p or raise --memory; earlier shots are kept"
                )
                error.samples = joined(parts)
                raise error
        return joined(parts)


def syndrome(geo: Geometry, x: Bits, z: Bits) -> tuple[Bits, Bits]:
    """The charges and fluxes at the ends of S⁺ strings on `x` and S^z strings on `z`."""
    first, second, third = geo.vertex_edges.T
    vertices = x[:, first] ^ x[:, second] ^ x[:, third]
    ring = np.argsort(geo.edge_plaquettes.ravel(), kind="stable") // 2
    fluxes = np.bitwise_xor.reduceat(z[:, ring], geo.first_corner[:-1], axis=1)
    return np.ascontiguousarray(vertices), np.ascontiguousarray(fluxes)


def parities(edges: Bits, masks: Ints) -> Ints:
    """For each shot, the sum modulo 2 of the masks of its edges."""
    used = np.flatnonzero(masks)
    return np.asarray(np.bitwise_xor.reduce(edges[:, used] * masks[used], axis=1), np.int64)


def class_bits(geo: Geometry, x_class: Ints, z_class: Ints) -> Bits:
    """Two classes for each shot, as `Samples.logical`."""
    bits = [classes[:, None] >> np.arange(geo.n_cycles) & 1 for classes in (x_class, z_class)]
    return np.concatenate(bits, axis=1).astype(np.uint8)


def checked_bits(name: str, bits: ArrayLike, columns: int) -> Bits:
    """A user's array of shots, if it has `columns` bits in each row."""
    try:
        array = np.asarray(bits)
    except ValueError:
        raise InputError(
            f"the rows of {name} differ in length: give {columns} bits in each"
        ) from None
    if array.ndim != 2 or array.shape[1] != columns or not ((array == 0) | (array == 1)).all():
        raise InputError(
            f"the array of {name} has shape {array.shape} or other values than 0 and 1: "
            f"give one row of {columns} bits for each shot"
        )
    return np.ascontiguousarray(array, np.uint8)


def checked_syndrome(lattice: Lattice, vertices: ArrayLike, fluxes: ArrayLike) -> tuple[Bits, Bits]:
    """A user's syndromes, if each could have been measured on `lattice`."""
    vertices = checked_bits("vertices", vertices, lattice.n_vertices)
    fluxes = checked_bits("fluxes", fluxes, lattice.n_plaquettes)
    if len(vertices) != len(fluxes):
        raise InputError(
            f"there are {len(vertices)} rows of vertices and {len(fluxes)} of fluxes: "
            "give the same shots"
        )
    if (vertices.sum(axis=1) & 1).any() or (fluxes.sum(axis=1) & 1).any():
        raise InputError("a shot has an odd number of charges or fluxes: they come in pairs")
    return vertices, fluxes
