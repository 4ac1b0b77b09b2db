"""Surface files: a JSON list of triangles, or an OFF mesh."""

import json
import re
from collections.abc import Hashable, Sequence
from pathlib import Path

from semion_tn.errors import InputError
from semion_tn.text import read_text


def read_triangles(file: Path) -> Sequence[Sequence[Hashable]]:
    """The triangles in `file`, whose format is told from its content."""
    text = read_text(file).strip()
    if not text:
        raise InputError(f"{file} is empty: give a JSON list of triangles or an OFF mesh")
    return _from_json(text, file) if text[0] in "[{" else _from_off(text, file)


def _from_json(text: str, file: Path) -> list[list[Hashable]]:
    try:
        data = json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file} is not valid JSON: {error.msg.lower()} at line {error.lineno}, "
            f"column {error.colno}; mend it there"
        ) from None
    if isinstance(data, dict):
        data = data.get("triangles", data.get("faces"))
    if not isinstance(data, list) or not all(
        isinstance(face, list) and all(isinstance(point, str | int | float) for point in face)
        for face in data
    ):
        raise InputError(f"{file} is no list of triangles: write it like [[0, 1, 2], [0, 2, 3], …]")
    return data


def _from_off(text: str, file: Path) -> list[list[int]]:
    lines = [(n, line.split("#")[0].split()) for n, line in enumerate(text.split("\n"), 1)]
    lines = [(n, words) for n, words in lines if words]
    if lines and (keyword := re.fullmatch(r"(?:ST)?C?N?4?OFF(\d*)", lines[0][1][0].upper())):
        n, words = lines.pop(0)
        if counts := [*filter(None, [keyword[1]]), *words[1:]]:
            lines.insert(0, (n, counts))
    header = lines[0][1] if lines else []
    if len(header) not in (2, 3) or not all(word.isdecimal() for word in header):
        raise InputError(
            f"{file} is neither a JSON list of triangles nor an OFF mesh: an OFF mesh is text that "
            "starts with OFF and the numbers of points and faces"
        )
    points, faces = int(header[0]), int(header[1])
    if len(lines) - 1 != points + faces:
        raise InputError(
            f"{file} announces {points} points and {faces} faces but has {len(lines) - 1} lines "
            "of data: correct the counts, with one point or face on each line"
        )
    triangles = []
    for n, words in lines[1 + points :]:
        if words[0] != "3" or len(words) < 4 or not all(word.isdecimal() for word in words[1:4]):
            raise InputError(
                f"{file}, line {n}: {' '.join(words)!r} is no triangle like '3 0 1 2'; "
                "triangulate the mesh"
            )
        triangles.append([int(word) for word in words[1:4]])
        if max(triangles[-1]) > points:
            raise InputError(f"{file}, line {n}: there are only {points} points; correct the face")
    return triangles
