"""The exact sampler of syndromes and logical classes.

`sample_sites` draws any number of shots from `FaultSites`, a chunk at a time, and refuses a shot
that does not fit in memory. `Sampler` is its public front for one code and any noise, and also
measures after errors that the user chooses.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.lattice.cells import odd_ones
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.chunks import BYTES_PER_AMPLITUDE, Chunk, draw_chunk, measure_errors
from semion_tn.sampling.classes import logical_bits
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.samples import Samples, joined
from semion_tn.support.arrays import Bits, Ints
from semion_tn.support.errors import InputError, TooLargeError, whole_number
from semion_tn.support.memory import format_bytes, require_memory
from semion_tn.support.progress import progress
from semion_tn.support.recent import Recent
from semion_tn.support.seeds import Seed, generator_from
from semion_tn.support.text import counted
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

# The errors that are drawn at a time, over all shots, rounds and edges. A seed's shots rest on it.
_EDGES_IN_CHUNK = 1 << 17
_EDGES_IN_ROTATED_CHUNK = 1 << 10  # fewer, as such shots are slow and should show progress
_MOST_CHUNKS_WITHOUT_BAR = 16
_RECENT_NOISES = 16  # whose sites a `Sampler` keeps


class TooEntangledError(TooLargeError):
    """One shot does not fit the memory budget.

    Attributes:
        samples: the shots that were finished before it.
    """

    samples: Samples


class Sampler:
    """Draws errors, and measures every stabilizer of the maximally mixed code state after them.

    The method is exact: nearby X errors interfere, errors may wrap, and no shot is dropped.

    Args:
        code: a model, or a lattice for the semion code.
        budget: its memory limits the state of one shot.

    Raises:
        InputError: if `code` is no model or lattice.

    >>> from semion_tn import Noise
    >>> samples = Sampler("4x4").sample(Noise.named("independent", 0.05), 1000, seed=1)
    >>> samples.vertices.shape, samples.fluxes.shape, samples.logical.shape
    ((1000, 32), (1000, 16), (1000, 4))
    """

    def __init__(self, code: CodeLike, *, budget: Budget = DEFAULT_BUDGET) -> None:
        self.code = as_code(code)
        self._memory = budget.usable_bytes()

    @cached_property
    def _recent_sites(self) -> Recent[FaultSites]:
        return Recent(_RECENT_NOISES)

    def sample(
        self, noise: NoiseModel, shots: int, *, seed: Seed = None, rounds: Rounds = None
    ) -> Samples:
        """Draw shots of noise and one perfect measurement, or of a memory experiment.

        Args:
            noise: the errors to draw.
            shots: how many to draw.
            seed: a whole number or a NumPy generator. The same seed gives the same shots.
            rounds: a number, or "L" for the torus's shorter side, or else the distance. Each round
                is the noise, and then a measurement with errors: see `Noise`. A perfect one follows
                the last.

        Returns:
            The syndromes, or with rounds the detectors, with the logical classes and the errors.

        Raises:
            InputError: if an argument is not valid, or the noise needs rounds and has none.
            TooLargeError: if the arrays of so many shots would not fit in memory.
            TooEntangledError: if the state of one shot does not fit the budget.
        """
        noise = checked_noise(noise)
        n_rounds = checked_rounds(rounds, self.code.lattice, noise)
        shots = checked_shots(shots, self.code.lattice, n_rounds)
        make_sites = partial(noise.fault_sites, self.code, n_rounds)
        sites = self._recent_sites.get((self.code, noise, n_rounds), make_sites)
        return sample_sites(sites, shots, seed, self._memory)

    def measure(
        self, *, x: Iterable[int] = (), z: Iterable[int] = (), shots: int = 1, seed: Seed = None
    ) -> Samples:
        """Measure every stabilizer perfectly, after one error of your choice.

        Args:
            x: the edges that get σˣ.
            z: the edges that get σᶻ.
            shots: how many times to do so. The fluxes that σˣ leaves are random.
            seed: a whole number or a NumPy generator. The same seed gives the same shots.

        Returns:
            Samples whose arrays are indexed [shot, index].

        Raises:
            InputError: if an edge is not on the lattice, or the shots or the seed are not valid.
            TooLargeError: if the arrays of so many shots would not fit in memory.
            TooEntangledError: if the state of one shot does not fit the budget.

        >>> Sampler("4x4").measure(z=[15]).fluxes.nonzero()[1]
        array([5, 6])
        """
        return self._after([(x, z)], None, shots, seed)

    def measure_rounds(
        self,
        errors: Iterable[tuple[Iterable[int], Iterable[int]]],
        *,
        shots: int = 1,
        seed: Seed = None,
    ) -> Samples:
        """Measure every stabilizer perfectly, after each of several errors of your choice.

        Args:
            errors: for each round, the pair (edges that get σˣ, edges that get σᶻ).
            shots: how many times to run all the rounds.
            seed: a whole number or a NumPy generator. The same seed gives the same shots.

        Returns:
            Samples whose detectors are indexed [shot, layer, index], with one more layer than there
            are rounds.

        Raises:
            InputError: if there is no round, a round is no pair, or an edge is not on the lattice.
            TooLargeError: if the arrays of so many shots would not fit in memory.
            TooEntangledError: if the state of one shot does not fit the budget.
        """
        errors = list(errors)
        n_rounds = whole_number("the number of rounds", len(errors), least=1)
        return self._after(errors, n_rounds, shots, seed)

    def _after(self, errors: list[Any], rounds: int | None, shots: int, seed: Seed) -> Samples:
        """Shots after a user's pair of edges (x, z) for each round, with no measurement error."""
        lattice = self.code.lattice
        shots = checked_shots(shots, lattice, rounds)
        x, z = _errors_as_bits(lattice, errors)
        q = np.zeros(lattice.n_vertices + len(lattice.measured)) if rounds else None

        def draw(size: int, rng: np.random.Generator) -> Chunk:
            every_x = np.tile(x, (size, 1, 1))
            every_z = np.tile(z, (size, 1, 1))
            geo = geometry(self.code)
            return measure_errors(geo, every_x, every_z, q=q, rng=rng, memory=self._memory)

        chunk_size = _shots_in_chunk(_EDGES_IN_CHUNK, lattice, rounds)
        return _in_chunks(draw, shots, chunk_size, seed, lattice, self._memory)

    def _logical(self, x: Bits, z: Bits, z_class_of_flips: Ints) -> Bits:
        """`logical_bits` on this sampler's code."""
        return logical_bits(geometry(self.code), x, z, z_class_of_flips)


def sample_sites(sites: FaultSites, shots: int, seed: Seed, memory: int) -> Samples:
    """Draw shots of the experiment that `sites` describes.

    Args:
        shots: a number that `checked_shots` has passed.
        memory: the bytes that the state of one shot may take.

    Raises:
        TooEntangledError: if a shot needs more.
    """

    def draw(size: int, rng: np.random.Generator) -> Chunk:
        return draw_chunk(sites, size, rng, memory)

    lattice = sites.code.lattice
    edges_in_chunk = _EDGES_IN_ROTATED_CHUNK if sites.has_rotations else _EDGES_IN_CHUNK
    chunk_size = _shots_in_chunk(edges_in_chunk, lattice, sites.rounds)
    return _in_chunks(draw, shots, chunk_size, seed, lattice, memory)


def _shots_in_chunk(edges_in_chunk: int, lattice: Lattice, rounds: int | None) -> int:
    edges_in_shot = lattice.n_edges * (rounds or 1)
    return max(edges_in_chunk // edges_in_shot, 1)


def _in_chunks(
    draw: Callable[[int, np.random.Generator], Chunk],
    shots: int,
    chunk_size: int,
    seed: Seed,
    lattice: Lattice,
    memory: int,
) -> Samples:
    """Call `draw(size, rng)` until there are `shots`. The lattice and memory are for a refusal."""
    rng = generator_from(seed)
    starts = range(0, shots, chunk_size)
    is_long = len(starts) > _MOST_CHUNKS_WITHOUT_BAR
    parts: list[Samples] = []
    for start in progress(starts, "sampling") if is_long else starts:
        size = min(chunk_size, shots - start)
        chunk = draw(size, rng)
        parts.append(chunk.samples[: chunk.n_finished])
        if chunk.n_finished < size:
            remedy = "lower p or raise --memory; earlier shots are kept"
            error = too_entangled(lattice, chunk.width, memory, remedy)
            error.samples = joined(parts)
            raise error
    return joined(parts)


def _errors_as_bits(lattice: Lattice, errors: list[Any]) -> tuple[Bits, Bits]:
    """A user's pair of edges (x, z) for each round, as two arrays [round, edge]."""
    x = np.zeros((len(errors), lattice.n_edges), np.uint8)
    z = np.zeros_like(x)
    for turn, pair in enumerate(errors):
        if not isinstance(pair, Sequence) or len(pair) != 2:
            raise InputError(f"round {turn} is {pair!r}: give its edges as a pair, like ([15], [])")
        for bits, edges in zip((x, z), pair, strict=True):
            hit = odd_ones(lattice.checked("edge", edges))  # an error that is given twice cancels
            bits[turn, list(hit)] = 1
    return x, z


def too_entangled(lattice: Lattice, width: int, memory: int, remedy: str) -> TooEntangledError:
    """The refusal of a shot that keeps `width` bits entangled, with a budget of `memory` bytes."""
    needed = format_bytes(BYTES_PER_AMPLITUDE << width)
    return TooEntangledError(
        f"a shot on {lattice.name} keeps {width} bits entangled, which needs {needed}, "
        f"and the budget is {format_bytes(memory)}: {remedy}"
    )


def checked_shots(shots: int, lattice: Lattice, rounds: int | None) -> int:
    """A user's number of shots, if their arrays fit in memory."""
    shots = whole_number("the number of shots", shots, least=1)
    what = f"holding {counted(shots, 'shot')}"
    if rounds:
        what += f" of {counted(rounds, 'round')}"
    layers = 1 + (rounds or 0)
    size = (6 * shots + 16) * lattice.n_edges * layers
    require_memory(size, what, "draw fewer at a time, or use a smaller experiment")
    return shots
