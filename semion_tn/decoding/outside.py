"""Decoders with sinter's interface, which get our error model and our shots.

`adapted` wraps one in a subclass of `Decoder`. That compiles it once for each experiment, or uses
sinter's older interface through files if it has only that. `replies.py` checks what it returns.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Lock
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.decoding.base import Answers, Decoder
from semion_tn.decoding.error_model import model_of
from semion_tn.decoding.replies import answers_in_file, answers_in_reply
from semion_tn.decoding.traits import Pace
from semion_tn.decoding.workspace import Workspace
from semion_tn.noise.sites import FaultSites
from semion_tn.sampling.samples import Samples, detection_events, rounds_of
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.importing import missing_package
from semion_tn.support.ownership import kept_by_owner
from semion_tn.support.text import counted

# Those of sinter 1.16, so that a name can be told from a slip before sinter is installed.
SINTERS = (
    "vacuous",
    "pymatching",
    "pymatching-correlated",
    "fusion_blossom",
    "hypergraph_union_find",
    "mw_parity_factor",
)


def sinters_decoder(name: str) -> Any:
    """The decoder that sinter knows by this name, or None if there is none."""
    try:
        import sinter
    except ImportError as error:
        if name in SINTERS:
            raise missing_package(name, error) from None
        return None
    return sinter.BUILT_IN_DECODERS.get(name)


def has_sinters_interface(decoder: object) -> bool:
    """Whether it has either of sinter's methods. Some, like Tesseract, are no `sinter.Decoder`."""
    return hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files")


def adapted(given: Any, name: str = "") -> type["OutsideDecoder"]:
    """A subclass of `Decoder` that hands its shots to an outside decoder.

    Args:
        given: an object with sinter's interface, or a class that makes one without arguments.
        name: the name for files. By default it is that of the object's class.
    """
    outside = given() if isinstance(given, type) else given
    members = {"name": name or type(outside).__name__, "_given": given, "_outside": outside}
    return type("Outside", (OutsideDecoder,), members)


class OutsideDecoder(Decoder):
    """The base of the classes that `adapted` makes, each for one outside decoder."""

    _given: ClassVar[Any]  # what the user gave, by which it is known again
    _outside: ClassVar[Any]  # the object with sinter's interface
    _pace = Pace.UNKNOWN

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        """The outside decoder's predictions [shot, 2·n_logical]. It warns if it discards any."""
        answers = self._ask(vertices, fluxes)
        n_discarded = int(answers.discarded.sum())
        if n_discarded:
            warnings.warn(
                f"{self.name} discarded {n_discarded} of {counted(len(vertices), 'shot')}, which "
                "`decode` cannot mark, so their rows may mean nothing: use `collect`, which "
                "counts discards apart",
                stacklevel=3,
            )
        return answers.predictions

    def _answers_with_discards(self, samples: Samples) -> Answers:
        return self._ask(samples.vertices, samples.fluxes)

    def _ask(self, vertices: Bits, fluxes: Bits) -> Answers:
        compiled = _compiled_in(self._workspace_for(rounds_of(vertices)), type(self))
        return compiled.answers(detection_events(vertices, fluxes))

    def __reduce__(self) -> tuple[Any, ...]:
        # Its class has no name in any module, so a pickle says how to make that again.
        return _blank_decoder, (self._given, self.name), vars(self)


def _blank_decoder(given: Any, name: str) -> OutsideDecoder:
    """An outside decoder whose attributes a pickle is about to fill in."""
    return object.__new__(adapted(given, name))


class _Compiled:
    """An outside decoder that is ready for one error model. Threads take turns at it."""

    def __init__(self, outside: Any, name: str, sites: FaultSites) -> None:
        self._outside = outside
        self._name = name
        self._model = model_of(sites)
        self._lock = Lock()
        with _failures_explained(name):
            self._compiled = self._compile()

    def _compile(self) -> Any:
        """The decoder that `compile_decoder_for_dem` makes, or None if files must be used."""
        if hasattr(self._outside, "compile_decoder_for_dem"):
            try:
                # A copy, which it may change, since the experiment's other decoders read the model.
                compiled = self._outside.compile_decoder_for_dem(dem=self._model.copy())
            except NotImplementedError:  # sinter's way to say that there is only the other method
                pass
            else:
                if not hasattr(compiled, "decode_shots_bit_packed"):
                    raise InputError(
                        f"{self._name}'s compile_decoder_for_dem returned "
                        f"{type(compiled).__name__}: return an object with the method "
                        "decode_shots_bit_packed"
                    )
                return compiled
        if not hasattr(self._outside, "decode_via_files"):
            raise InputError(
                f"{self._name} implements neither compile_decoder_for_dem nor decode_via_files: "
                "implement one"
            )
        return None

    def answers(self, events: Bits) -> Answers:
        """The decoder's checked answers to events[shot, detector]."""
        packed_events = np.packbits(events, axis=1, bitorder="little")
        with self._lock, _failures_explained(self._name):
            if self._compiled is None:
                return self._answers_through_files(packed_events)
            reply = self._compiled.decode_shots_bit_packed(
                bit_packed_detection_event_data=packed_events
            )
            return answers_in_reply(self._name, reply, len(events), self._model.num_observables)

    def _answers_through_files(self, packed_events: Bits) -> Answers:
        shots = len(packed_events)
        with TemporaryDirectory() as folder:
            model_file = Path(folder, "a.dem")
            events_file = Path(folder, "in.b8")
            answers_file = Path(folder, "out.b8")
            self._model.to_file(model_file)
            packed_events.tofile(events_file)
            self._outside.decode_via_files(
                num_shots=shots,
                num_dets=self._model.num_detectors,
                num_obs=self._model.num_observables,
                dem_path=model_file,
                dets_b8_in_path=events_file,
                obs_predictions_b8_out_path=answers_file,
                tmp_dir=Path(folder),
            )
            return answers_in_file(self._name, answers_file, shots, self._model.num_observables)


@kept_by_owner
def _compiled_in(workspace: Workspace, kind: type[OutsideDecoder]) -> _Compiled:
    return _Compiled(kind._outside, kind.name, workspace.sites)


@contextmanager
def _failures_explained(name: str) -> Iterator[None]:
    """Turn the ways in which decoders refuse their input into one line. Others show as they are."""
    try:
        yield
    except InputError:
        raise
    except ImportError as error:
        raise missing_package(name, error) from None
    except (ValueError, RuntimeError) as error:
        cause = " ".join(str(error).split())
        raise InputError(f"{name} failed on this error model: {cause}") from error
