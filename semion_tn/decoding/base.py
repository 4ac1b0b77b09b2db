"""The interface of a decoder."""

from __future__ import annotations

import inspect
from abc import ABC, abstractmethod
from typing import ClassVar, Literal

from numpy.typing import ArrayLike

from semion_tn.code.semion import CodeLike, as_code
from semion_tn.noise.base import NoiseModel, checked_noise, sites_of
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.geometry import Geometry, geometry
from semion_tn.sampling.samples import checked_bits, checked_erasures, checked_syndrome
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.progress import note, quiet
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget


class Decoder(ABC):
    """Predicts `Samples.logical` from the syndrome. To write your own, implement `predict`.

    >>> import numpy as np
    >>> from semion_tn import Noise
    >>> class Idle(Decoder):
    ...     def predict(self, vertices, fluxes):
    ...         return np.zeros((len(vertices), 2 * self.code.lattice.n_logical))
    >>> Idle("2x2", Noise.named("bit-flip", 0.1)).decode([[0] * 8], [[0] * 4])
    array([[0, 0, 0, 0]], dtype=uint8)
    """

    name: ClassVar[str]  # in collected files; the class's own name unless it is set
    _takes_rounds: ClassVar[bool] = True
    _takes_erasures: ClassVar[bool] = False
    _pace: ClassVar[Literal["quick", "contracts", "unknown"]] = "quick"  # it sets a batch's length
    _takes_as_rare: ClassVar[str] = ""  # of the errors X, Z and q: it looks for the fewest

    def __init_subclass__(cls) -> None:
        cls.name = vars(cls).get("name", cls.__name__)
        methods = cls.predict, cls.decode
        cls._takes_erasures = all("erased" in inspect.signature(own).parameters for own in methods)

    def __init__(
        self, code: CodeLike, noise: NoiseModel, *, budget: Budget = DEFAULT_BUDGET
    ) -> None:
        self.code = as_code(code)
        self.noise = checked_noise(noise)
        self.budget = budget

    @property
    def _geometry(self) -> Geometry:
        return geometry(self.code)

    @abstractmethod
    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        """The logical bits of each shot, from a syndrome that `decode` has checked.

        The arrays are [shot, index], or with rounds [shot, layer, index], as in `Samples`.
        To be told of erasures, add the argument `erased=None`.
        """

    def decode(
        self, vertices: ArrayLike, fluxes: ArrayLike, erased: ArrayLike | None = None
    ) -> Bits:
        """The predicted logical class of each shot. It succeeds where that is `Samples.logical`."""
        vertices, fluxes = checked_syndrome(
            self.code.lattice, vertices, fluxes, may_have_layers=True
        )
        known = checked_erasures(self.code.lattice, erased, vertices)
        self._check(vertices.shape[1] - 1 if vertices.ndim == 3 else None, known is not None)
        bits = 2 * self.code.lattice.n_logical
        # Copies, since `predict` may work in place, or return a buffer that it will use again.
        told = {"erased": known.copy()} if known is not None and self._takes_erasures else {}
        answer = self.predict(vertices.copy(), fluxes.copy(), **told)
        predicted = checked_bits(f"{self.name}'s predictions", answer, bits).copy()
        if len(predicted) != len(vertices):
            raise InputError(
                f"{self.name} predicted {len(predicted)} of {len(vertices)} shots: "
                "return a row for each"
            )
        return predicted

    def _check(self, rounds: int | None, is_told_erasures: bool) -> None:
        """Refuse an experiment that it cannot decode, or warn of one that it suits ill."""
        noise = self.noise
        if not rounds:
            with quiet():
                noise.with_q(None).check_without_rounds()
        elif not self._takes_rounds:
            raise needs_perfect_measurement(self.name)
        if is_told_erasures and not self._takes_erasures:
            note(f"{self.name} cannot use the places of erasures, and takes them for random errors")
        rates = noise.highest_rates() | ({} if rounds else {"q": 0})
        if common := [f"{k} at up to {rates[k]:g}" for k in self._takes_as_rare if rates[k] > 0.5]:
            note(
                f"{self.name} takes errors to be rare, but this noise has {' and '.join(common)}. "
                "So it may fail far more often than it need: only `optimal` allows for rates past "
                "1/2, and `bound` shows what is possible"
            )

    def _sites_of(self, vertices: Bits) -> FaultSites:
        """The experiment that these arrays come from."""
        return sites_of(
            self.code, self.noise, vertices.shape[1] - 1 if vertices.ndim == 3 else None
        )

    def __repr__(self) -> str:
        noise = f"{self.noise.name} noise, p = {self.noise.p:g}"
        return f"<Decoder {self.name} on {self.code.lattice.name}, {noise}>"


def needs_perfect_measurement(name: str) -> InputError:
    """The refusal of rounds."""
    others = "matching, heralded or correlated"
    return InputError(f"{name} needs perfect measurement: with rounds, use {others}")
