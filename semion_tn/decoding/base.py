"""The base class of every decoder, and the functions through which the package runs one.

A subclass implements `predict`. `decode` checks the user's arrays before it calls that, and checks
the answer afterwards. A decoder is built from a code and a noise, and learns the rounds from the
shape of the arrays. So it keeps a `Workspace` for each number of rounds that it has met lately.
"""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.decoding.error_model import unrolled_bytes
from semion_tn.decoding.traits import Pace, Traits
from semion_tn.decoding.workspace import Workspace
from semion_tn.noise.base import NoiseModel, checked_noise
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import Geometry, geometry
from semion_tn.sampling.samples import (
    Samples,
    checked_bits,
    checked_erasures,
    checked_syndrome,
    rounds_of,
)
from semion_tn.support.arrays import Bits, Floats
from semion_tn.support.errors import InputError
from semion_tn.support.progress import note, quiet
from semion_tn.support.recent import Recent
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

_RECENT_WORKSPACES = 8


class Answers(NamedTuple):
    """What a decoder says of some shots. Only an outside decoder ever sets the last two."""

    predictions: Bits  # [shot, bit], like `Samples.logical`
    discarded: NDArray[np.bool_]  # [shot]: the decoder declined to answer
    malformed: NDArray[np.bool_]  # [shot]: its answer has bits past the last observable

    def failed(self, logical: Bits) -> NDArray[np.bool_]:
        """[shot]: whether it was answered wrongly. A discarded shot is no failure."""
        is_wrong = (self.predictions != logical).any(axis=1) | self.malformed
        return is_wrong & ~self.discarded


class Decoder(ABC):
    """Predicts `Samples.logical` from the syndrome. To write your own, implement `predict`.

    The built-in decoders may be used from several threads at once, and pickled at any time.

    Args:
        code: a model, or a lattice for the semion code.
        noise: the noise that the decoder should expect.
        budget: the limits on a contraction, for a decoder that contracts.

    Attributes:
        name: what collected files know it by. It is the class's name, unless the class sets it.

    Raises:
        InputError: if `code` is no model or lattice, or `noise` is no noise.

    >>> import numpy as np
    >>> from semion_tn import Noise
    >>> class Idle(Decoder):
    ...     def predict(self, vertices, fluxes):
    ...         return np.zeros((len(vertices), 2 * self.code.lattice.n_logical))
    >>> Idle("2x2", Noise.named("bit-flip", 0.1)).decode([[0] * 8], [[0] * 4])
    array([[0, 0, 0, 0]], dtype=uint8)
    """

    name: ClassVar[str]
    # A built-in subclass sets these, and `traits_of` gives them to the rest of the package.
    _takes_rounds: ClassVar[bool] = True
    _takes_erasures: ClassVar[bool] = False
    _pace: ClassVar[Pace] = Pace.QUICK
    # The flips, among "X", "Z" and "q", of which it looks for the fewest.
    _takes_as_rare: ClassVar[tuple[str, ...]] = ()

    def __init_subclass__(cls) -> None:
        cls.name = vars(cls).get("name", cls.__name__)
        cls._takes_erasures = all(
            "erased" in inspect.signature(method).parameters for method in (cls.predict, cls.decode)
        )

    def __init__(
        self, code: CodeLike, noise: NoiseModel, *, budget: Budget = DEFAULT_BUDGET
    ) -> None:
        self.code = as_code(code)
        self.noise = checked_noise(noise)
        self.budget = budget

    @abstractmethod
    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        """Predict the logical class of each shot. Users call `decode`, which calls this.

        To be told of erasures, add the argument `erased=None`.

        Args:
            vertices, fluxes: uint8 arrays [shot, index], or with rounds [shot, layer, index], as in
                `Samples`. They have been checked, and are copies that this may change.

        Returns:
            Zeros and ones of shape [shot, 2·n_logical], like `Samples.logical`.
        """

    def decode(
        self, vertices: ArrayLike, fluxes: ArrayLike, erased: ArrayLike | None = None
    ) -> Bits:
        """Predict the logical class of each shot.

        Args:
            vertices, fluxes: zeros and ones, as in `Samples`: the syndromes [shot, index], or after
                R rounds the detectors [shot, layer, index], in R + 1 layers.
            erased: which qubits were erased, as in `Samples.erased`. A decoder that cannot use
                that warns.

        Returns:
            A uint8 array [shot, 2·n_logical]. A shot succeeds where it equals `Samples.logical`.

        Raises:
            InputError: if the arrays could not have been measured on this code, the decoder does
                not take their rounds, or `predict` does not return a row of bits for each shot.
            TooLargeError: if the decoder's graph or contraction does not fit its budget.
        """
        lattice = self.code.lattice
        vertices, fluxes = checked_syndrome(lattice, vertices, fluxes, may_have_layers=True)
        erasures = checked_erasures(lattice, erased, vertices)
        self._check(rounds_of(vertices), is_told_erasures=erasures is not None)

        # Copies, since `predict` may work in place, or return a buffer that it will use again.
        options = {}
        if erasures is not None and self._takes_erasures:
            options["erased"] = erasures.copy()
        answer = self.predict(vertices.copy(), fluxes.copy(), **options)
        predicted = checked_bits(f"{self.name}'s predictions", answer, 2 * lattice.n_logical).copy()
        if len(predicted) != len(vertices):
            raise InputError(
                f"{self.name} predicted {len(predicted)} of {len(vertices)} shots: "
                "return a row for each"
            )
        return predicted

    def confidence(
        self, vertices: ArrayLike, fluxes: ArrayLike, erased: ArrayLike | None = None
    ) -> Floats:
        """Say how sure the decoder is of each shot's answer, so that doubtful ones can be dropped.

        A decoder that can tell overrides this.

        Args:
            vertices, fluxes, erased: as for `decode`.

        Returns:
            A float array [shot], which is larger where `decode` is more likely to be right.

        Raises:
            InputError: if the decoder has no confidence, or for the reasons that `decode` has.
        """
        raise InputError(f"{self.name} has no confidence: use tensor or optimal")

    def _answers_with_discards(self, samples: Samples) -> Answers:
        """Decode `samples` for `answers_of`. A decoder that can discard shots overrides this."""
        if samples.erased is not None and self._takes_erasures:
            predictions = self.decode(samples.vertices, samples.fluxes, erased=samples.erased)
        else:
            predictions = self.decode(samples.vertices, samples.fluxes)
        no_shot = np.zeros(len(samples), np.bool_)
        return Answers(predictions, discarded=no_shot, malformed=no_shot)

    def _check(self, rounds: int | None, is_told_erasures: bool) -> None:
        """Refuse an experiment that the decoder cannot decode, or warn of one that it suits ill."""
        if not rounds:
            with quiet():
                self.noise.with_q(None).check_without_rounds()
        elif not self._takes_rounds:
            raise needs_perfect_measurement(self.name)
        if is_told_erasures and not self._takes_erasures:
            note(f"{self.name} cannot use the places of erasures, and takes them for random errors")

        rates = self.noise.highest_rates()
        if not rounds:
            rates = rates | {"q": 0}
        common = [flip for flip in self._takes_as_rare if rates[flip] > 0.5]
        if common:
            listing = " and ".join(f"{flip} at up to {rates[flip]:g}" for flip in common)
            note(
                f"{self.name} takes errors to be rare, but this noise has {listing}. "
                "So it may fail far more often than it need: only `optimal` allows for rates past "
                "1/2, and `bound` shows what is possible"
            )

    @classmethod
    def _bytes_kept_for(cls, sites: FaultSites) -> int:
        """Roughly the most memory that such a decoder keeps between batches of one experiment."""
        return unrolled_bytes(sites)

    @property
    def _geometry(self) -> Geometry:
        return geometry(self.code)

    @cached_property
    def _recent_workspaces(self) -> Recent[Workspace]:
        # Not made in `__init__`, which a subclass may replace, and which a pickle does not run.
        return Recent(_RECENT_WORKSPACES)

    def _workspace_for(self, rounds: int | None) -> Workspace:
        """The decoder's sites and working state, for its code and noise with these rounds."""

        def make() -> Workspace:
            return Workspace(self.noise.fault_sites(self.code, rounds))

        return self._recent_workspaces.get((self.code, self.noise, rounds), make)

    def __repr__(self) -> str:
        noise = f"{self.noise.name} noise, p = {self.noise.p:g}"
        return f"<Decoder {self.name} on {self.code.lattice.name}, {noise}>"


def declared_traits(kind: type[Decoder]) -> Traits:
    """The traits of a subclass of `Decoder`."""
    module = kind.predict.__module__ or ""  # a function that `exec` made has none
    return Traits(
        takes_rounds=kind._takes_rounds,
        takes_erasures=kind._takes_erasures,
        pace=kind._pace,
        is_built_in=module.startswith("semion_tn."),
    )


def share_sites(decoder: Decoder, noise: NoiseModel, sites: FaultSites) -> None:
    """Let a decoder use the sites that `noise` has filled, and so all that they keep.

    A subclass that has chosen to expect another code or noise never finds them.
    """
    decoder._recent_workspaces.get((sites.code, noise, sites.rounds), lambda: Workspace(sites))


def check_suits(decoder: Decoder, sites: FaultSites) -> None:
    """Refuse an experiment that a decoder cannot decode, or warn of one that it suits ill."""
    decoder._check(sites.rounds, is_told_erasures=sites.has_erasures)


def answers_of(decoder: Decoder, samples: Samples) -> Answers:
    """A decoder's predictions and discards, when it is told all that it can use."""
    return decoder._answers_with_discards(samples)


def needs_perfect_measurement(name: str) -> InputError:
    """The refusal of rounds by the decoder with this name."""
    others = "matching, heralded or correlated"
    return InputError(f"{name} needs perfect measurement: with rounds, use {others}")
