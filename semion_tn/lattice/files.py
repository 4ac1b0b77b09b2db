"""Surface files: a JSON list of faces, or an OFF mesh.

A JSON file is the list itself, or an object that also has coordinates or holes:

    [[0, 1, 2], [0, 2, 3], ...]
    {"faces": [[0, 1, 2], ...], "points": [[x, y, z], ...], "holes": [0, 5]}

This module only reads the file. Whether the faces make a surface is checked where the lattice is
built.
"""

import json
import re
from collections.abc import Hashable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from semion_tn.lattice.off import off_mesh
from semion_tn.support.errors import InputError
from semion_tn.support.files import looks_like_json, parse_json, read_document

_INDEX = re.compile(r"\s*(?P<digits>\d{1,99})(?:\.0*)?\s*")


class Mesh(NamedTuple):
    """What a surface file holds.

    Attributes:
        faces: the labels of the points round each face.
        points: the coordinates of each point, by its label. It is empty if the file has none.
        holes: the plaquettes that the file calls holes.
    """

    faces: Sequence[Sequence[Hashable]]
    points: Mapping[Any, Any]
    holes: Sequence[int] = ()


def read_mesh(file: Path) -> Mesh:
    """The mesh in a file, whose format is told from its content.

    Raises:
        InputError: the file cannot be read, or is neither a JSON list of faces nor an OFF mesh.
    """
    text = read_document(file, "a JSON list of faces or an OFF mesh")
    if looks_like_json(text):
        return _mesh_from_json(parse_json(text, file), file)
    faces, points = off_mesh(text, file)
    return Mesh(faces, points)


def _mesh_from_json(document: Any, file: Path) -> Mesh:
    if not isinstance(document, dict):
        return Mesh(faces=_checked_faces(document, file), points={})

    parts = {key.strip().lower(): value for key, value in document.items()}
    if "hole" in parts:  # left unread, it would give another code
        raise InputError(f'{file} has the key "hole": call it "holes", and give a list')
    faces = parts.get("triangles", parts.get("faces"))
    coordinates = parts.get("points", parts.get("vertices"))
    holes = parts.get("holes")
    return Mesh(
        faces=_checked_faces(faces, file),
        points=_coordinates_by_label(coordinates),
        holes=() if holes is None else _checked_holes(holes, file),
    )


def _checked_faces(faces: Any, file: Path) -> list[list[Hashable]]:
    """A file's faces, if they are a list of lists of labels."""
    if not isinstance(faces, list) or not all(map(_is_face, faces)):
        raise InputError(f"{file} is no list of triangles: write it like [[0, 1, 2], [0, 2, 3], …]")
    return faces


def _is_face(face: object) -> bool:
    return isinstance(face, list) and all(isinstance(label, str | int | float) for label in face)


def _coordinates_by_label(coordinates: object) -> dict[int | str, Any]:
    """The coordinates of point k under both labels that a face may use for it, k and "k"."""
    by_label: dict[int | str, Any] = {}
    if isinstance(coordinates, list):
        for k, place in enumerate(coordinates):
            by_label[k] = place
            by_label[str(k)] = place
    return by_label


def _checked_holes(holes: object, file: Path) -> list[int]:
    """A file's holes, if they are a list of whole numbers, written like 3, 3.0 or "3"."""
    refusal = InputError(
        f"{file} has the holes {json.dumps(holes)}: list plaquettes by their indices, like "
        "[0, 5], which `draw --indices` shows"
    )
    if not isinstance(holes, list):
        raise refusal

    indices = []
    for hole in holes:
        match = _INDEX.fullmatch(str(hole))
        if match is None:
            raise refusal
        indices.append(int(match["digits"]))
    return indices
