"""Decoders by name, and whatever else a user may give as one."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.correlated import CorrelatedDecoder
from semion_tn.decoding.heralded import HeraldedDecoder
from semion_tn.decoding.matching import MatchingDecoder
from semion_tn.decoding.optimal import OptimalDecoder
from semion_tn.decoding.outside import SINTERS, adapted, has_sinters_interface, sinters
from semion_tn.decoding.probable import TensorDecoder
from semion_tn.support.errors import InputError, unknown
from semion_tn.support.importing import imported

DecoderType = type[Decoder] | None  # None stands for the bound
# A name, a subclass of `Decoder`, or an object with the interface of `sinter.Decoder`.
DecoderLike = str | type[Decoder] | Any

_BUILT_IN = (MatchingDecoder, HeraldedDecoder, CorrelatedDecoder, TensorDecoder, OptimalDecoder)
DECODERS: dict[str, DecoderType] = {**{own.name: own for own in _BUILT_IN}, "bound": None}


def decoder_types(decoders: DecoderLike | Iterable[DecoderLike]) -> list[DecoderType]:
    """One or several, each once. In a mapping, the keys name sinter's decoders."""
    if isinstance(decoders, Mapping):
        types: list[DecoderType] = [_from_object(own, name) for name, own in decoders.items()]
    else:
        is_several = isinstance(decoders, Iterable) and not isinstance(decoders, str)
        several = decoders if is_several else [decoders]
        types = [_by_name(d) if isinstance(d, str) else _from_object(d) for d in several]  # type: ignore[union-attr]
    types = list(dict.fromkeys(types))
    if len(names := [own.name for own in types if own]) > len(set(names)):
        raise InputError(
            f"two decoders among {names} share a name: set `name` on each class, or give a dict "
            "from names to sinter's decoders"
        )
    return types


@cache
def _by_name(name: str) -> DecoderType:
    if name in DECODERS:
        return DECODERS[name]
    if (found := imported(name) if ":" in name else sinters(name)) is None:
        raise unknown("decoder", name, [*DECODERS, *SINTERS, "MODULE:ATTRIBUTE"])
    return _from_object(found, name)


def _from_object(decoder: Any, name: str = "") -> type[Decoder]:
    if not (isinstance(decoder, type) and issubclass(decoder, Decoder)):
        if not has_sinters_interface(decoder):
            raise InputError(
                f"{decoder!r} is no decoder: give a name, a subclass of Decoder itself, or a "
                "sinter.Decoder"
            )
        instance = decoder() if isinstance(decoder, type) else decoder
        decoder = adapted(instance, name or type(instance).__name__)
    # A name that starts with a letter is never read as a formula by a spreadsheet.
    is_taken = DECODERS.get(name := decoder.name, decoder) is not decoder
    if is_taken or not re.fullmatch(r"[^\W\d][\w .:+-]*", name):
        raise InputError(
            f"a decoder cannot be named {name!r}: set `name` to a word that starts with a "
            "letter and is not built in"
        )
    return decoder
