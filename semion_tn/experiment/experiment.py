"""One experiment: a code, a noise and the rounds, with everything that follows from them.

It builds each thing when that is first needed, and frees it when it goes away::

    Experiment ──▶ fault sites ──▶ shots
        │               ├──▶ circuit
        │               └──▶ error model, detector graph, likelihoods
        │                            ▲
        └──▶ decoders ───────────────┘

The sites keep what never changes, and every decoder of the experiment is handed the same sites.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from threading import RLock
from typing import TYPE_CHECKING, Any

from semion_tn.circuits.circuit import Circuit
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.code.toric import MODELS
from semion_tn.decoding.base import Decoder, needs_perfect_measurement, share_sites
from semion_tn.decoding.choice import DecoderLike, decoder_types, is_same_decoder, traits_of
from semion_tn.decoding.error_model import model_of
from semion_tn.lattice.rounds import Rounds
from semion_tn.noise.base import NoiseModel, checked_noise, checked_rounds
from semion_tn.noise.memory import circuit_of, require_room_for_circuit, schedule_of
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.sampler import checked_shots, sample_sites
from semion_tn.sampling.samples import Samples
from semion_tn.support.errors import InputError
from semion_tn.support.ownership import Owner, kept_by_owner
from semion_tn.support.progress import quiet
from semion_tn.support.seeds import Seed
from semion_tn.support.text import counted
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget

if TYPE_CHECKING:
    import stim


class Experiment(Owner):
    """A code under a noise, with its shots, decoders, error model and circuit.

    Each of those is built once, when it is first needed, and is freed with the experiment. Threads
    may share an experiment. A pickle holds only the arguments, without the budget's cluster.

    Args:
        code: a model, or a lattice for the semion code.
        noise: the faults, such as `Noise.named("depolarizing", 0.01)`.
        rounds: a number, or "L" for the torus's shorter side, or else the distance. Each round is
            the noise, and then a measurement with errors. A perfect one follows the last. Without
            rounds, the noise acts once before one perfect measurement.
        budget: the limits on the state of one shot, and on a decoder's contractions.

    Raises:
        InputError: if an argument is not valid, or the noise needs rounds and has none.

    >>> from semion_tn import Noise
    >>> experiment = Experiment("4x4", Noise.named("depolarizing", 0.005), rounds="L")
    >>> experiment
    <Experiment on 4x4: depolarizing noise, p = 0.005, 4 rounds>
    >>> shots = experiment.sample(100, seed=1)
    >>> guess = experiment.decoder("heralded").decode(shots.vertices, shots.fluxes)
    >>> bool((guess == shots.logical).all(axis=1).mean() > 0.9)
    True
    """

    def __init__(
        self,
        code: CodeLike,
        noise: NoiseModel,
        *,
        rounds: Rounds = None,
        budget: Budget = DEFAULT_BUDGET,
    ) -> None:
        self._code = as_code(code)
        self._noise = checked_noise(noise)
        self._rounds = checked_rounds(rounds, self._code.lattice, self._noise)
        self._budget = budget
        self._decoders: list[Decoder] = []
        self._building_decoder = RLock()

    @property
    def code(self) -> SemionCode:
        """The model, on its lattice."""
        return self._code

    @property
    def noise(self) -> NoiseModel:
        """The noise that is drawn, and that the decoders expect."""
        return self._noise

    @property
    def rounds(self) -> int | None:
        """The number of noisy rounds, also if "L" was given. None means one perfect measurement."""
        return self._rounds

    def sample(self, shots: int, seed: Seed = None) -> Samples:
        """Draw shots exactly. They are those that `Sampler.sample` draws from the same seed.

        Args:
            shots: how many to draw.
            seed: a whole number or a NumPy generator. The same seed gives the same shots.

        Returns:
            The syndromes, or with rounds the detectors, with the logical classes and the errors.

        Raises:
            InputError: if the shots or the seed are not valid, or the noise does not fit the code.
            TooLargeError: if the arrays of so many shots would not fit in memory.
            TooEntangledError: if the state of one shot does not fit the budget.
        """
        shots = checked_shots(shots, self._code.lattice, self._rounds)
        return sample_sites(sites_of(self), shots, seed, self._budget.usable_bytes())

    def decoder(self, name: DecoderLike) -> Decoder:
        """Get a decoder for this experiment. It is built once, and later calls return it again.

        Args:
            name: "matching", "heralded", "correlated", "tensor" or "optimal"; a subclass of
                `Decoder`; one of sinter's names; "module:attribute"; or a `sinter.Decoder`.

        Returns:
            The decoder, whose `decode` takes the arrays of `sample`.

        Raises:
            InputError: if `name` is not one decoder, or that decoder cannot take rounds and there
                are some.
            TooLargeError: if the lattice is too large for `OptimalDecoder`.
        """
        kinds = decoder_types(name)
        if len(kinds) != 1:
            raise InputError(f"{counted(len(kinds), 'decoder')} were given: ask for one at a time")
        (kind,) = kinds
        if not issubclass(kind, Decoder):
            raise InputError("the bound is no decoder: use `bound_probabilities` or `collect`")
        if self._rounds and not traits_of(kind).takes_rounds:
            raise needs_perfect_measurement(kind.name)
        return decoder_of(self, kind)

    def error_model(self) -> stim.DetectorErrorModel:
        """Get the detector error model, as the function `error_model` describes it.

        Returns:
            A copy of the model that the decoders read. Decode with it, and never sample from it.

        Raises:
            InputError: if the noise does not fit the code.
            TooLargeError: if the model would not fit in memory, or a circuit has too many outcomes.
        """
        return model_of(sites_of(self)).copy()

    def circuit(self) -> Circuit:
        """Get the noisy circuit of all the rounds, as `memory_circuit` describes it.

        Returns:
            The circuit, which `to_stim` writes with its noise, detectors and observables.

        Raises:
            InputError: if the experiment has no rounds, or its noise erases qubits.
            TooLargeError: if the circuit would not fit in memory.
        """
        return _circuit_of(self)

    def __reduce__(self) -> tuple[Any, ...]:
        budget = replace(self._budget, client=None)
        make = partial(checked_experiment, rounds=self._rounds, budget=budget)
        return make, (without_tables(self._code), self._noise)

    def __repr__(self) -> str:
        words = [f"{self._noise.name} noise", f"p = {self._noise.p:g}"]
        if self._noise.q is not None:
            words.append(f"q = {self._noise.q:g}")
        words.append(counted(self._rounds, "round") if self._rounds else "perfect measurement")
        return f"<Experiment on {self._code.name}: {', '.join(words)}>"


def checked_experiment(
    code: SemionCode, noise: NoiseModel, *, rounds: int | None, budget: Budget
) -> Experiment:
    """An experiment whose arguments were checked before, so that no warning is given again."""
    with quiet():
        return Experiment(code, noise, rounds=rounds, budget=budget)


@kept_by_owner
def sites_of(experiment: Experiment) -> FaultSites:
    """The experiment's fault sites, which its sampling and all of its decoders share."""
    return experiment.noise.fault_sites(experiment.code, experiment.rounds)


def budget_of(experiment: Experiment) -> Budget:
    """The budget that the experiment was given."""
    return experiment._budget


def decoder_of(experiment: Experiment, kind: type[Decoder]) -> Decoder:
    """The experiment's one decoder of a kind that `decoder_types` has checked."""
    with experiment._building_decoder:
        for decoder in experiment._decoders:
            if is_same_decoder(type(decoder), kind):
                return decoder
        decoder = kind(experiment.code, experiment.noise, budget=experiment._budget)
        share_sites(decoder, experiment.noise, sites_of(experiment))
        experiment._decoders.append(decoder)
        return decoder


@kept_by_owner
def _circuit_of(experiment: Experiment) -> Circuit:
    if experiment.rounds is None:
        raise InputError("a circuit needs rounds: give rounds= to the experiment")
    require_room_for_circuit(experiment.code.lattice, experiment.rounds)
    circuit, wait = schedule_of(experiment.noise)
    return circuit_of(sites_of(experiment), circuit, wait, experiment.noise.p)


def is_users_model(code: SemionCode) -> bool:
    """Whether the model is neither the semion code nor the toric code."""
    return type(code) not in MODELS.values()


def without_tables(code: SemionCode) -> SemionCode:
    """The model to put in a pickle: a built-in one is made anew, without its operators."""
    if is_users_model(code):
        return code  # it may have attributes that only its own class knows
    return type(code)(code.lattice)
