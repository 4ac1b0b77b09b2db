"""The metadata of a row as a file holds them: short enough for sinter to read.

Python's `csv` module, and so sinter, refuses a field of more than 131,072 characters. A few lists
with a rate for each qubit of a large lattice are longer than that. So where the metadata would not
fit, their longest entry gives way to a summary that holds its hash:

    "rates": {"x": [0.81, 1.27, ...], "erasure": 0.5}
    "rates": {"x": "2700 numbers", "erasure": 0.5, "sha256": "9f2c..."}

    "holes": [0, 21, ...]
    "holes": {"length": 30000, "sha256": "77b0..."}

Metadata that fit are never changed, and neither are summaries. A task is known by this stored form,
so a long row of an earlier release, the `Counts` in memory and a summarized row are all one task.
The random numbers of a task come from its full metadata, and do not depend on any of this.
"""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

_LONGEST_FIELD = 131_072  # the default of `csv.field_size_limit`
_HASH_KEY = "sha256"


def digest(document: object) -> str:
    """The hash of a JSON document in hexadecimal, whatever the order of its keys."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()


def as_field(document: object) -> str:
    """A JSON document as the CSV file holds it: with sorted keys, and no spaces."""
    return json.dumps(document, separators=(",", ":"), sort_keys=True)


def stored_form(metadata: dict[str, Any]) -> dict[str, Any]:
    """The metadata themselves if they fit in a field, and otherwise a copy with summaries."""
    if len(as_field(metadata)) <= _LONGEST_FIELD:
        return metadata

    shortened = dict(metadata)
    longest_first = sorted(metadata, key=lambda key: (-len(as_field(metadata[key])), key))
    for key in longest_first:
        shortened[key] = _summary(metadata[key])
        if len(as_field(shortened)) <= _LONGEST_FIELD:
            break
    return shortened


def _summary(entry: Any) -> Any:
    """A short stand-in for a list or a dict, which differs for entries that differ."""
    if isinstance(entry, list | tuple):
        return {"length": len(entry), _HASH_KEY: digest(entry)}
    if not isinstance(entry, dict) or _is_summary(entry):
        return entry

    summary = dict(entry)
    for key, value in entry.items():
        if isinstance(value, list | tuple):
            summary[key] = f"{len(value)} numbers"
    summary[_HASH_KEY] = digest(entry)
    return summary


def _is_summary(entry: object) -> bool:
    return isinstance(entry, dict) and _HASH_KEY in entry


def rates_digest(metadata: Mapping[str, Any]) -> str:
    """The hash of a user's rates, which is the same whether or not they are summarized."""
    rates: Any = metadata.get("rates")
    if _is_summary(rates):
        return str(rates[_HASH_KEY])
    return digest(rates)


def rate_names(metadata: Mapping[str, Any]) -> set[str]:
    """The keys of a user's rates, like "x" or "gate", whether or not they are summarized."""
    return set(metadata.get("rates", ())) - {_HASH_KEY}


def number_of_holes(metadata: Mapping[str, Any]) -> int:
    """How many holes the lattice has, whether or not their list is summarized."""
    holes = metadata.get("holes", ())
    if _is_summary(holes):
        return int(holes["length"])
    return len(holes)
