"""Decoders by name, and whatever else a user may give as one.

Everything that a user gives becomes a `DecoderType`: a subclass of `Decoder`, or `Bound`. A decoder
with sinter's interface is wrapped in a subclass of its own. The rest of the package asks
`traits_of` and `bytes_kept` about one, and never looks inside it.
"""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from semion_tn.decoding.base import Decoder, declared_traits
from semion_tn.decoding.bound import Bound
from semion_tn.decoding.correlated import CorrelatedDecoder
from semion_tn.decoding.heralded import HeraldedDecoder
from semion_tn.decoding.likelihood import likelihood_bytes
from semion_tn.decoding.matching import MatchingDecoder
from semion_tn.decoding.optimal import OptimalDecoder
from semion_tn.decoding.outside import (
    SINTERS,
    OutsideDecoder,
    adapted,
    has_sinters_interface,
    sinters_decoder,
)
from semion_tn.decoding.probable import TensorDecoder
from semion_tn.decoding.traits import Traits
from semion_tn.noise.sites import FaultSites
from semion_tn.support.errors import InputError, unknown
from semion_tn.support.importing import imported

DecoderType = type[Decoder] | type[Bound]
# A name, a subclass of `Decoder`, or an object with the interface of `sinter.Decoder`.
DecoderLike = str | type[Decoder] | Any

_BUILT_IN: tuple[DecoderType, ...] = (
    MatchingDecoder,
    HeraldedDecoder,
    CorrelatedDecoder,
    TensorDecoder,
    OptimalDecoder,
    Bound,
)
DECODERS = {kind.name: kind for kind in _BUILT_IN}

# A name that starts with a letter is never read as a formula by a spreadsheet.
_VALID_NAME = re.compile(r"[^\W\d][\w .:+-]*")


def traits_of(kind: DecoderType) -> Traits:
    """What a kind of decoder, or the bound, can do."""
    if issubclass(kind, Decoder):
        return declared_traits(kind)
    return kind.traits


def bytes_kept(kind: DecoderType, sites: FaultSites) -> int:
    """Roughly the most memory that a kind of decoder keeps between batches of one experiment."""
    if issubclass(kind, Decoder):
        return kind._bytes_kept_for(sites)
    return likelihood_bytes(sites)


def is_same_decoder(first: DecoderType, second: DecoderType) -> bool:
    """Whether two kinds are one class, or wrap one outside decoder under one name."""
    if first is second:
        return True
    if issubclass(first, OutsideDecoder) and issubclass(second, OutsideDecoder):
        return first.name == second.name and first._given is second._given
    return False


def decoder_types(decoders: DecoderLike | Iterable[DecoderLike]) -> list[DecoderType]:
    """A user's decoder or decoders, each once. In a mapping, the keys name sinter's decoders."""
    given: list[DecoderType]
    if isinstance(decoders, Mapping):
        given = [_from_object(decoder, name) for name, decoder in decoders.items()]
    elif isinstance(decoders, Iterable) and not isinstance(decoders, str):
        given = [_decoder_type(decoder) for decoder in decoders]
    else:
        given = [_decoder_type(decoders)]

    kinds: list[DecoderType] = []
    for kind in given:
        if not any(is_same_decoder(kind, earlier) for earlier in kinds):
            kinds.append(kind)
    names = [kind.name for kind in kinds]
    if len(set(names)) < len(names):
        raise InputError(
            f"two decoders among {names} share a name: set `name` on each class, or give a dict "
            "from names to sinter's decoders"
        )
    return kinds


def _decoder_type(decoder: DecoderLike) -> DecoderType:
    """One decoder from its name, its "module:attribute", its class, or sinter's object."""
    if not isinstance(decoder, str):
        return _from_object(decoder)
    name = decoder
    if name in DECODERS:
        return DECODERS[name]
    named = imported(name) if ":" in name else sinters_decoder(name)
    if named is None:
        raise unknown("decoder", name, [*DECODERS, *SINTERS, "MODULE:ATTRIBUTE"])
    return _from_object(named, name)


def _from_object(decoder: Any, name: str = "") -> type[Decoder]:
    """A subclass of `Decoder` as it is, or one that wraps a sinter decoder under `name`."""
    if isinstance(decoder, type) and issubclass(decoder, Decoder):
        kind = decoder
    elif has_sinters_interface(decoder):
        kind = adapted(decoder, name)
    else:
        raise InputError(
            f"{decoder!r} is no decoder: give a name, a subclass of Decoder itself, or a "
            "sinter.Decoder"
        )
    is_taken = kind.name in DECODERS and DECODERS[kind.name] is not kind
    if is_taken or not _VALID_NAME.fullmatch(kind.name):
        raise InputError(
            f"a decoder cannot be named {kind.name!r}: set `name` to a word that starts with a "
            "letter and is not built in"
        )
    return kind
