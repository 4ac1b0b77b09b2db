"""Surface files: a JSON list of faces, or an OFF mesh."""

import json
import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from semion_tn.lattice.off import off_mesh
from semion_tn.support.errors import InputError
from semion_tn.support.text import read_text

_COMMENTS = re.compile(r"(?:\s*+(?:#.*+|//.*+|/\*(?s:.*?)\*/))++\s*+(?=[\[{])")
_INDEX = re.compile(r"\s*(\d{1,99})(?:\.0*)?\s*")


class Mesh(NamedTuple):
    """Its faces, its points' places, and the plaquettes that the file calls holes."""

    faces: Sequence[Sequence[Hashable]]
    points: Mapping[Any, Any]
    holes: Sequence[int] = ()


def read_mesh(file: Path) -> Mesh:
    """The mesh in `file`, whose format is told from its content."""
    text = read_text(file)
    if not text.strip():
        raise InputError(f"{file} is empty: give a JSON list of faces or an OFF mesh")
    if _COMMENTS.match(text):
        raise InputError(f"{file} starts with a comment, which JSON does not allow: remove it")
    return _from_json(text, file) if text.lstrip()[0] in "[{" else Mesh(*off_mesh(text, file))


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
    points = holes = None
    if isinstance(data, dict):
        data = {key.strip().lower(): value for key, value in data.items()}
        if "hole" in data:  # left unread, it would give another code
            raise InputError(f'{file} has the key "hole": call it "holes", and give a list')
        holes = data.get("holes")
        points = data.get("points", data.get("vertices"))
        data = data.get("triangles", data.get("faces"))
    if not isinstance(data, list) or not all(
        isinstance(face, list) and all(isinstance(point, str | int | float) for point in face)
        for face in data
    ):
        raise InputError(f"{file} is no list of triangles: write it like [[0, 1, 2], [0, 2, 3], …]")
    numbered = enumerate(points if isinstance(points, list) else ())
    places = {label: place for k, place in numbered for label in (k, str(k))}
    return Mesh(data, places, () if holes is None else _indices(holes, file))


def _indices(holes: object, file: Path) -> list[int]:
    """Whole numbers, which may be written like 3, 3.0 or "3"."""
    found = [_INDEX.fullmatch(str(hole)) for hole in holes] if isinstance(holes, list) else [None]
    if not all(found):
        raise InputError(
            f"{file} has the holes {json.dumps(holes)}: list plaquettes by their indices, like "
            "[0, 5], which `draw --indices` shows"
        )
    return [int(match[1]) for match in found if match]
