"""The exact sampler of syndromes and logical classes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds, sites_of
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import Geometry, geometry, geometry_of
from semion_tn.sampling.measurement import measure
from semion_tn.sampling.samples import Samples, joined
from semion_tn.sampling.shots import run_shots
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.errors import InputError, TooLargeError, whole_number
from semion_tn.support.memory import format_bytes, require_memory
from semion_tn.support.progress import progress
from semion_tn.support.seeds import Seed, generator_from
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

SPARE_BITS = 2  # of a vector's width, to leave room for the copies that circuit noise needs
_WIDEST = 40  # bits
_CHUNK = 1 << 17  # edges drawn at a time
_ROTATED_CHUNK = 1 << 10  # fewer, as such shots are slow and should show progress

# Some shots, how many of them were finished, and the width that stopped the next one.
Drawn = tuple[Samples, int, int]


class TooEntangledError(TooLargeError):
    """One shot does not fit the memory budget. `samples` holds the shots before it."""

    samples: Samples


class Sampler:
    """Draws errors, and measures every stabilizer of the maximally mixed code state after them.

    The method is exact: nearby X errors interfere, errors may wrap, and no shot is dropped.

    >>> from semion_tn import Noise
    >>> samples = Sampler("4x4").sample(Noise.named("independent", 0.05), 1000, seed=1)
    >>> samples.vertices.shape, samples.fluxes.shape, samples.logical.shape
    ((1000, 32), (1000, 16), (1000, 4))
    """

    def __init__(self, code: CodeLike, *, budget: Budget = DEFAULT_BUDGET) -> None:
        self.code = as_code(code)
        self._memory = budget.usable_bytes()

    @property
    def _geometry(self) -> Geometry:
        return geometry(self.code)  # which takes a while, so what is too large is refused first

    def sample(
        self, noise: NoiseModel, shots: int, *, seed: Seed = None, rounds: Rounds = None
    ) -> Samples:
        """`shots` of noise and then one perfect measurement, or of a memory experiment.

        Args:
            rounds: a number, or "L" for the torus's shorter side, or else the distance. Each round
                is the noise, and then a measurement with wrong results: see `Noise`. A perfect
                one follows the last.
        """
        count = checked_rounds(rounds, self.code.lattice, checked_noise(noise))
        shots = checked_shots(shots, self.code.lattice, count)
        sites = sites_of(self.code, noise, count)
        draw = self._in_circuit if sites.has_gates else self._on_qubits
        chunk = _ROTATED_CHUNK if sites.angles.any() else _CHUNK
        return self._collect(partial(draw, sites), count, shots, seed, chunk)

    def measure(
        self, *, x: Iterable[int] = (), z: Iterable[int] = (), shots: int = 1, seed: Seed = None
    ) -> Samples:
        """`shots` measurements after one fixed error: σˣ on the edges `x` and σᶻ on `z`."""
        return self._after([(x, z)], None, shots, seed)

    def measure_rounds(
        self,
        errors: Iterable[tuple[Iterable[int], Iterable[int]]],
        *,
        shots: int = 1,
        seed: Seed = None,
    ) -> Samples:
        """`measure` for several rounds, with the edges (x, z) of each, and no wrong result."""
        count = whole_number("the number of rounds", len(errors := list(errors)), least=1)
        return self._after(errors, count, shots, seed)

    def _after(self, errors: list[Any], rounds: int | None, shots: int, seed: Seed) -> Samples:
        lattice, shots = self.code.lattice, checked_shots(shots, self.code.lattice, rounds)
        bits = np.zeros((2, len(errors), lattice.n_edges), np.uint8)
        for turn, both in enumerate(errors):
            if not isinstance(both, Sequence) or len(both) != 2:
                raise InputError(
                    f"round {turn} is {both!r}: give its edges as a pair, like ([15], [])"
                )
            for row, edges in zip(bits[:, turn], both, strict=True):
                row[list(odd_ones(lattice.checked("edge", edges)))] = 1
        never = np.zeros(lattice.n_vertices + len(lattice.measured)) if rounds else None

        def draw(size: int, rng: np.random.Generator) -> Drawn:
            x, z = (np.tile(own, (size, 1, 1)) for own in bits)
            return self._measured(self._geometry, x, z, never, rng)

        return self._collect(draw, rounds, shots, seed)

    def _collect(
        self,
        draw: Callable[..., Drawn],
        rounds: int | None,
        shots: int,
        seed: Seed,
        chunk: int = _CHUNK,
    ) -> Samples:
        edges = self.code.lattice.n_edges * (rounds or 1)
        rng = generator_from(seed)
        parts: list[Samples] = []
        step = max(chunk // edges, 1)
        starts = range(0, shots, step)
        for start in progress(starts, "sampling") if len(starts) > 16 else starts:
            size = min(step, shots - start)
            part, done, width = draw(size, rng)
            parts.append(part[:done])
            if done < size:
                remedy = "lower p or raise --memory; earlier shots are kept"
                error = too_entangled(self.code.lattice, width, self._memory, remedy)
                error.samples = joined(parts)
                raise error
        return joined(parts)

    def _on_qubits(self, sites: FaultSites, shots: int, rng: np.random.Generator) -> Drawn:
        px, py, pz = sites.on_edges  # in that order, along the unit interval
        draw, erased = rng.random((shots, sites.rounds or 1, len(px))), None
        x, z = draw < px + py, (draw >= px) & (draw < px + py + pz)
        if sites.erasure.any():
            erased = rng.random(draw.shape) < sites.erasure
            x[erased], z[erased] = rng.integers(2, size=(2, erased.sum()), dtype=bool)
        geo = geometry_of(sites)
        # Erasures flip so many qubits that all would be entangled, but in the toric code they
        # leave no flux. Other noise must still draw its random numbers, as released.
        is_trivial = erased is not None and (geo.dressing == geo.dressing[..., :1]).all()
        q = sites.wrong_results if sites.rounds else None
        samples, done, width = self._measured(
            geo, x.view(np.uint8), z.view(np.uint8), q, rng, is_trivial
        )
        if erased is not None:
            samples = replace(samples, erased=erased.view(np.uint8).reshape(samples.x.shape))
        return samples, done, width

    def _measured(
        self,
        geo: Geometry,
        x: Bits,
        z: Bits,
        q: Floats | None,
        rng: np.random.Generator,
        is_trivial: bool = False,
    ) -> Drawn:
        """After the errors [shot, round, edge]. Without `q` there is one perfect measurement."""
        (vertices, fluxes), z_class = syndrome(geo, x, z), np.zeros(len(x), np.int64)
        done, width = len(x), 0
        if not is_trivial:
            done, width = measure(geo, x, rng, widest_in(self._memory), fluxes, z_class)
        logical, fluxes = self._logical(x, z, z_class), fluxes[..., : geo.n_measured]
        if q is None:
            return Samples(vertices[:, 0], fluxes[:, 0], logical, x[:, 0], z[:, 0]), done, width
        first, second = np.split(q, [vertices.shape[-1]])
        layers = _detectors(vertices, first, rng), _detectors(fluxes, second, rng)
        return Samples(*layers, logical, x, z), done, width

    def _in_circuit(self, sites: FaultSites, shots: int, rng: np.random.Generator) -> Drawn:
        """It holds up to three vectors at once."""
        lattice, program, rounds = self.code.lattice, sites.program, sites.rounds or 1
        layers = np.zeros((shots, rounds + 1, len(program.block_of)), np.uint8)
        errors = np.zeros((shots, 2, rounds, lattice.n_edges), np.uint8)
        z_class, hazards = np.zeros(shots, np.int64), sites.hazards
        room = widest_in(self._memory) - SPARE_BITS
        done, width = run_shots(
            self._geometry,
            program,
            hazards,
            sites.rates,
            rng,
            room,
            layers.reshape(shots, -1),
            errors,
            z_class,
        )
        vertices, fluxes = np.split(layers, [lattice.n_vertices], axis=2)
        x, z = errors[:, 0], errors[:, 1]
        samples = Samples(vertices, fluxes, self._logical(x, z, z_class), x, z)
        return samples, done, width + SPARE_BITS

    def _logical(self, x: Bits, z: Bits, z_class: Ints) -> Bits:
        """From the errors of all rounds, and the Z class that the X errors left."""
        geo, (x, z) = self._geometry, (np.bitwise_xor.reduce(own, axis=1) for own in (x, z))
        return class_bits(geo, parities(x, geo.dual_cycles), z_class ^ parities(z, geo.cycles))


def widest_in(memory: int) -> int:
    """The most bits that a vector within this many bytes can have."""
    return max(min((memory // 16).bit_length() - 1, _WIDEST), 0)


def too_entangled(lattice: Lattice, width: int, memory: int, remedy: str) -> TooEntangledError:
    """The refusal of a shot."""
    return TooEntangledError(
        f"a shot on {lattice.name} keeps {width} bits entangled, which needs "
        f"{format_bytes(16 << width)}, and the budget is {format_bytes(memory)}: {remedy}"
    )


def checked_shots(shots: int, lattice: Lattice, rounds: int | None) -> int:
    """A user's number of shots, if their arrays fit in memory."""
    shots = whole_number("the number of shots", shots, least=1)
    require_memory(
        (6 * shots + 16) * lattice.n_edges * (1 + (rounds or 0)),
        f"holding {shots} shot{'s' * (shots > 1)}" + f" of {rounds} rounds" * bool(rounds),
        "draw fewer at a time, or use a smaller experiment",
    )
    return shots


def _detectors(changes: Bits, q: Floats, rng: np.random.Generator) -> Bits:
    """[shot, layer, node], from the true change of each result in each [shot, round]."""
    shots, rounds, nodes = changes.shape
    layers = np.zeros((shots, rounds + 1, nodes), np.uint8)
    layers[:, :rounds] = changes
    # Wrong results are rare, so it is quicker to draw how many there are, and then which.
    count = rng.binomial(changes.size, q.max())
    wrong = rng.choice(changes.size, count, replace=False, shuffle=False)
    if np.ptp(q):  # thin them out to each one's own rate
        wrong = wrong[rng.random(count) * q.max() < q[wrong % nodes]]
    wrong += wrong // (rounds * nodes) * nodes  # each shot has one more layer than rounds
    layers.ravel()[wrong] ^= 1
    layers.ravel()[wrong + nodes] ^= 1
    return layers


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
