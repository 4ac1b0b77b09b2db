"""The exact sampler of syndromes and logical classes."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.arrays import Bits, Ints
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.correction.geometry import Geometry, geometry
from semion_tn.correction.layers import detectors
from semion_tn.correction.measurement import measure
from semion_tn.correction.noise import Noise, checked_noise, checked_rounds
from semion_tn.errors import InputError, TooLargeError, whole_number
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds
from semion_tn.memory import format_bytes, require_memory
from semion_tn.progress import progress
from semion_tn.seeds import Seed, generator_from
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget
from semion_tn.text import replacing

_SPARE_BITS = 2  # of a vector's width, to leave room for the copies that circuit noise needs
_WIDEST = 40  # bits
_CHUNK = 1 << 17  # edges drawn at a time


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
        self._memory = budget.usable_bytes()

    @cached_property
    def _geometry(self) -> Geometry:
        return geometry(self.code)  # which takes a while, so what is too large is refused first

    def sample(
        self, noise: Noise, shots: int, *, seed: Seed = None, rounds: Rounds = None
    ) -> Samples:
        """`shots` of noise and then one perfect measurement, or of a memory experiment.

        Args:
            rounds: a number, or "L" for the torus's shorter side. Each round is the noise, and then
                a measurement with wrong results: see `Noise`. A perfect one follows the last.
        """
        noise = checked_noise(noise)
        return self._collect(
            noise,
            checked_rounds(rounds, self.code.lattice, noise),
            noise.measurement_error,
            shots,
            seed,
        )

    def measure(
        self, *, x: Iterable[int] = (), z: Iterable[int] = (), shots: int = 1, seed: Seed = None
    ) -> Samples:
        """`shots` measurements after one fixed error: σˣ on the edges `x` and σᶻ on `z`."""
        return self._collect(self._fixed([(x, z)]), None, 0, shots, seed)

    def measure_rounds(
        self,
        errors: Iterable[tuple[Iterable[int], Iterable[int]]],
        *,
        shots: int = 1,
        seed: Seed = None,
    ) -> Samples:
        """`measure` for several rounds, with the edges (x, z) of each, and no wrong result."""
        fixed = self._fixed(errors)
        return self._collect(
            fixed, whole_number("the number of rounds", fixed.shape[1], least=1), 0, shots, seed
        )

    def _fixed(self, errors: Iterable[tuple[Iterable[int], Iterable[int]]]) -> Bits:
        """[X or Z, round, edge]."""
        lattice, errors = self.code.lattice, list(errors)
        bits = np.zeros((2, len(errors), lattice.n_edges), np.uint8)
        for turn, both in enumerate(errors):
            if not isinstance(both, Sequence) or len(both) != 2:
                raise InputError(
                    f"round {turn} is {both!r}: give its edges as a pair, like ([15], [])"
                )
            for row, edges in zip(bits[:, turn], both, strict=True):
                row[list(odd_ones(lattice.checked("edge", edges)))] = 1
        return bits

    def _collect(
        self, errors: Noise | Bits, rounds: int | None, q: float, shots: int, seed: Seed
    ) -> Samples:
        shots = checked_shots(shots, self.code.lattice, rounds)
        edges = self.code.lattice.n_edges * (rounds or 1)
        rng = generator_from(seed)
        parts: list[Samples] = []
        step = max(_CHUNK // edges, 1)
        starts = range(0, shots, step)
        for start in progress(starts, "sampling") if len(starts) > 16 else starts:
            size = min(step, shots - start)
            if isinstance(errors, Noise) and errors.is_circuit:
                part, done, width = self._by_circuit(errors.p, size, rounds or 1, rng)
            else:
                part, done, width = self._by_errors(errors, size, rounds, q, rng)
            parts.append(part[:done])
            if done < size:
                error = TooEntangledError(
                    f"a shot on {self.code.lattice.name} keeps {width} bits entangled, which needs "
                    f"{format_bytes(16 << width)}, and the budget is {format_bytes(self._memory)}: "
                    "lower p or raise --memory; earlier shots are kept"
                )
                error.samples = joined(parts)
                raise error
        return joined(parts)

    @property
    def _max_width(self) -> int:
        return max(min((self._memory // 16).bit_length() - 1, _WIDEST), 0)

    def _by_errors(
        self,
        errors: Noise | Bits,
        shots: int,
        rounds: int | None,
        q: float,
        rng: np.random.Generator,
    ) -> tuple[Samples, int, int]:
        """The shots, how many of them were finished, and the width that stopped the next one."""
        geo = self._geometry
        if isinstance(errors, Noise):
            # X, then Y, then Z, along the unit interval.
            draw = rng.random((shots, rounds or 1, self.code.lattice.n_edges))
            x = (draw < errors.px + errors.py).view(np.uint8)
            z = ((draw >= errors.px) & (draw < errors.p_eff)).view(np.uint8)
        else:
            x, z = (np.tile(own, (shots, 1, 1)) for own in errors)
        (vertices, fluxes), z_class = syndrome(geo, x, z), np.zeros(shots, np.int64)
        done, width = measure(geo, x, rng, self._max_width, fluxes, z_class)
        logical = self._logical(x, z, z_class)
        if rounds:
            layers = detectors(vertices, q, rng), detectors(fluxes, q, rng)
            return Samples(*layers, logical, x, z), done, width
        return Samples(vertices[:, 0], fluxes[:, 0], logical, x[:, 0], z[:, 0]), done, width

    def _by_circuit(
        self, p: float, shots: int, rounds: int, rng: np.random.Generator
    ) -> tuple[Samples, int, int]:
        """`_by_errors` for circuit noise. It holds up to three vectors at once."""
        from semion_tn.correction.circuit_noise.program import program_of, site_probabilities
        from semion_tn.correction.circuit_noise.shots import run_shots

        lattice, program = self.code.lattice, program_of(self.code)
        hazards = np.cumsum(-np.log1p(-site_probabilities(program, p)))
        layers = np.zeros((shots, rounds + 1, len(program.block_of)), np.uint8)
        errors = np.zeros((shots, 2, rounds, lattice.n_edges), np.uint8)
        z_class = np.zeros(shots, np.int64)
        room = self._max_width - _SPARE_BITS
        done, width = run_shots(
            self._geometry, program, hazards, rng, room, layers.reshape(shots, -1), errors, z_class
        )
        vertices, fluxes = np.split(layers, [lattice.n_vertices], axis=2)
        x, z = errors[:, 0], errors[:, 1]
        samples = Samples(vertices, fluxes, self._logical(x, z, z_class), x, z)
        return samples, done, width + _SPARE_BITS

    def _logical(self, x: Bits, z: Bits, z_class: Ints) -> Bits:
        """From the errors of all rounds, and the Z class that the X errors left."""
        geo, (x, z) = self._geometry, (np.bitwise_xor.reduce(own, axis=1) for own in (x, z))
        return class_bits(geo, parities(x, geo.dual_cycles), z_class ^ parities(z, geo.cycles))


def checked_shots(shots: int, lattice: Lattice, rounds: int | None) -> int:
    """A user's number of shots, if their arrays fit in memory."""
    shots = whole_number("the number of shots", shots, least=1)
    require_memory(
        (6 * shots + 16) * lattice.n_edges * (1 + (rounds or 0)),
        f"holding {shots} shot{'s' * (shots > 1)}" + f" of {rounds} rounds" * bool(rounds),
        "draw fewer at a time, or use a smaller experiment",
    )
    return shots


def syndrome(geo: Geometry, x: Bits, z: Bits) -> tuple[Bits, Bits]:
    """The charges and fluxes at the ends of S⁺ strings on `x` and S^z strings on `z`."""
    first, second, third = geo.vertex_edges.T
    vertices = x[..., first] ^ x[..., second] ^ x[..., third]
    fluxes = np.bitwise_xor.reduceat(z[..., geo.rings], geo.first_corner[:-1], axis=-1)
    return np.ascontiguousarray(vertices), np.ascontiguousarray(fluxes)


def parities(edges: Bits, masks: Ints) -> Ints:
    """For each shot, the sum modulo 2 of the masks of its edges."""
    used = np.flatnonzero(masks)
    return np.asarray(np.bitwise_xor.reduce(edges[:, used] * masks[used], axis=1), np.int64)


def class_bits(geo: Geometry, x_class: Ints, z_class: Ints) -> Bits:
    """Two classes for each shot, as `Samples.logical`."""
    bits = [classes[:, None] >> np.arange(geo.n_cycles) & 1 for classes in (x_class, z_class)]
    return np.concatenate(bits, axis=1).astype(np.uint8)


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
