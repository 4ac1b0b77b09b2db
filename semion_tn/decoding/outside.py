"""Decoders with sinter's interface, which get our error model."""

from functools import cached_property
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.error_model import model_of
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Bits
from semion_tn.support.errors import InputError
from semion_tn.support.importing import missing_package

# Those of sinter 1.16, so that a name can be told from a slip before sinter is installed.
SINTERS = (
    *("vacuous", "pymatching", "pymatching-correlated", "fusion_blossom"),
    *("hypergraph_union_find", "mw_parity_factor"),
)


def sinters(name: str) -> Any:
    """One of sinter's own decoders, or None."""
    try:
        import sinter
    except ImportError as error:
        if name in SINTERS:
            raise missing_package(name, error) from None
        return None
    return sinter.BUILT_IN_DECODERS.get(name)


def has_sinters_interface(decoder: object) -> bool:
    """Some that have it, like Tesseract, are no subclass of `sinter.Decoder`."""
    return hasattr(decoder, "compile_decoder_for_dem") or hasattr(decoder, "decode_via_files")


def adapted(decoder: object, name: str) -> type[Decoder]:
    """A `Decoder` that hands its shots to this one."""
    return type("Outside", (_Outside,), {"name": name, "outside": decoder})


class _Outside(Decoder):
    outside: ClassVar[Any]
    _pace = "unknown"  # some take seconds for a shot

    @cached_property
    def _ready(self) -> dict[FaultSites, tuple[Any, Any]]:
        """For each experiment, the error model and the decoder that was compiled for it."""
        return {}

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        events = np.concatenate([vertices, fluxes], axis=-1).reshape(len(vertices), -1)
        packed, sites = np.packbits(events, axis=1, bitorder="little"), self._sites_of(vertices)
        try:
            if sites not in self._ready:
                self._ready[sites] = (model := model_of(sites)), self._compiled(model)
            model, compiled = self._ready[sites]
            if compiled is None:
                answers = self._through_files(model, packed)
            else:
                answers = compiled.decode_shots_bit_packed(bit_packed_detection_event_data=packed)
        except ImportError as error:
            raise missing_package(self.name, error) from None
        except (ValueError, RuntimeError) as error:
            cause = " ".join(str(error).split())
            raise InputError(f"{self.name} failed on this error model: {cause}") from error
        return np.unpackbits(answers, axis=1, count=model.num_observables, bitorder="little")

    def _compiled(self, model: Any) -> Any:
        try:
            return self.outside.compile_decoder_for_dem(dem=model)
        except (NotImplementedError, AttributeError):
            return None

    def _through_files(self, model: Any, packed: Bits) -> Bits:
        """sinter's older interface."""
        with TemporaryDirectory() as name:
            dem, events, answers = (Path(name, own) for own in ("a.dem", "in.b8", "out.b8"))
            model.to_file(dem)
            packed.tofile(events)
            self.outside.decode_via_files(
                num_shots=len(packed),
                num_dets=model.num_detectors,
                num_obs=model.num_observables,
                dem_path=dem,
                dets_b8_in_path=events,
                obs_predictions_b8_out_path=answers,
                tmp_dir=Path(name),
            )
            return np.fromfile(answers, np.uint8).reshape(len(packed), -1)
