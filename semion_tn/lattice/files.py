"""Surface files: a JSON list of faces, or an OFF mesh."""

import json
import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any

from semion_tn.lattice.off import off_mesh
from semion_tn.support.errors import InputError
from semion_tn.support.text import read_text

_COMMENTS = re.compile(r"(?:\s*+(?:#.*+|//.*+|/\*(?s:.*?)\*/))++\s*+(?=[\[{])")


Mesh = tuple[Sequence[Sequence[Hashable]], Mapping[Any, Any]]  # its faces, and its points' places


def read_mesh(file: Path) -> Mesh:
    """The mesh in `file`, whose format is told from its content."""
    text = read_text(file)
    if not text.strip():
        raise InputError(f"{file} is empty: give a JSON list of faces or an OFF mesh")
    if _COMMENTS.match(text):
        raise InputError(f"{file} starts with a comment, which JSON does not allow: remove it")
    return _from_json(text, file) if text.lstrip()[0] in "[{" else off_mesh(text, file)


def _from_json(text: str, file: Path) -> Mesh:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        is_comment = text.startswith(("#", "//", "/*"), error.pos)
        cause = "it allows no comment, and there is one" if is_comment else error.msg.lower()
        raise InputError(
            f"{file} is not valid JSON: {cause} at line {error.lineno}, "
            f"column {error.colno}; mend it there"
        ) from None
    points = None
    if isinstance(data, dict):
        points = data.get("points", data.get("vertices"))
        data = data.get("triangles", data.get("faces"))
    if not isinstance(data, list) or not all(
        isinstance(face, list) and all(isinstance(point, str | int | float) for point in face)
        for face in data
    ):
        raise InputError(f"{file} is no list of triangles: write it like [[0, 1, 2], [0, 2, 3], …]")
    numbered = enumerate(points if isinstance(points, list) else ())
    return data, {label: place for k, place in numbered for label in (k, str(k))}
