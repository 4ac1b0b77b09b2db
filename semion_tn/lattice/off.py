"""The faces and points of a mesh in Geomview's OFF format."""

import re
from collections import deque
from pathlib import Path
from typing import NamedTuple

from semion_tn.support.errors import InputError

# The prefixes add to each point: ST a place in a texture, C a colour, N a normal, 4 a homogeneous
# coordinate. With n, the number of dimensions comes before the counts.
_KEYWORD = re.compile(
    r"(?P<ST>ST)?(?P<C>C)?(?P<N>(?-i:N))?(?P<four>4)?(?P<n>(?-i:n(?=OFF)))?n?OFF(?P<count>\d*)",
    re.IGNORECASE,
)


class Word(NamedTuple):
    """One word of the file, and the number of its line."""

    text: str
    line: int


def off_mesh(text: str, file: Path) -> tuple[list[list[int]], dict[int, list[str]]]:
    """The points of each face, and the words that place each point.

    Points and faces may have a line each, or be laid out freely.
    """
    lines = [line.split("#")[0].split() for line in text.split("\n")]
    words = deque(Word(word, n) for n, line in enumerate(lines, 1) for word in line)
    n_points, n_faces, dimensions, point_sizes = _header(words, file)
    by_line: dict[int, list[Word]] = {}
    for word in words:
        by_line.setdefault(word.line, []).append(word)
    rows = list(by_line.values())
    is_by_line = len(rows) == n_points + n_faces
    readings = []  # the ways to part the words into each point's, and those of the faces
    if is_by_line:
        readings.append((rows[:n_points], [word for row in rows[n_points:] for word in row]))
    flat = list(words)
    for size in (size for size in point_sizes if size * n_points <= len(flat)):
        points = [flat[k * size : (k + 1) * size] for k in range(n_points)]
        readings.append((points, flat[size * n_points :]))
    for points, rest in readings:
        for coloured in (True, False):
            if (faces := _faces(rest, coloured)) is not None and len(faces) == n_faces:
                indices = [_checked(face, n_points, file) for face in faces]
                first = int(any(n_points in face for face in indices))  # some files count from 1
                places = ([word.text for word in point[:dimensions]] for point in points)
                return indices, dict(enumerate(places, first))
    for row in rows[n_points:] if is_by_line else ():
        if _faces(row, coloured=True) is None:
            shown = " ".join(word.text for word in row)
            raise InputError(
                f"{file}, line {row[0].line}: {shown!r} is no face like '3 0 1 2'; mend it"
            )
    raise InputError(
        f"{file} announces {n_points} points and {n_faces} faces, which its {len(rows)} lines of "
        "data do not hold: correct the counts"
    )


def _header(words: deque[Word], file: Path) -> tuple[int, int, int, list[int]]:
    """Take off the header. Returns the counts, the dimensions, and a point's possible sizes."""
    parts: dict[str, str | None] = {}
    if words and (keyword := _KEYWORD.fullmatch(words[0].text)):
        parts, line = keyword.groupdict(), words.popleft().line
        words.extendleft([Word(keyword["count"], line)] if keyword["count"] else [])
    if words and words[0].text.upper() == "BINARY":
        raise InputError(f"{file} is a binary OFF mesh: save it as text")
    needed = 3 if parts.get("n") else 2
    if len(words) < needed or not all(words[k].text.isdecimal() for k in range(needed)):
        raise InputError(
            f"{file} is neither a JSON list of faces nor an OFF mesh: an OFF mesh is text that "
            "starts with OFF and the numbers of points and faces"
        )
    dimensions = int(words.popleft().text) if parts.get("n") else 3
    points, faces = words.popleft(), words.popleft()
    alone = len(words) < 2 or words[1].line > words[0].line
    if words and (words[0].line == faces.line or (alone and words[0].text.isdecimal())):
        words.popleft()  # the number of edges, which nothing needs and some files leave out
    size = dimensions * (2 if parts.get("N") else 1) + bool(parts.get("four"))
    size += 2 * bool(parts.get("ST"))
    sizes = [size + 4, size + 3] if parts.get("C") else [size]
    return int(points.text), int(faces.text), dimensions, sizes


def _faces(words: list[Word], coloured: bool) -> list[list[Word]] | None:
    """Each face is its size and its points. If `coloured`, the rest of its line is its colour."""
    faces, k = [], 0
    while k < len(words):
        size = int(words[k].text) if words[k].text.isdecimal() else 0
        face = words[k + 1 : k + 1 + size]
        if size < 3 or len(face) < size or not all(word.text.isdecimal() for word in face):
            return None
        faces.append(face)
        k += 1 + size
        while coloured and k < len(words) and words[k].line == face[-1].line:
            k += 1
    return faces


def _checked(face: list[Word], n_points: int, file: Path) -> list[int]:
    points = [int(word.text) for word in face]
    if max(points) > n_points:  # some files count from 1
        raise InputError(
            f"{file}, line {face[0].line}: there are only {n_points} points; correct the face"
        )
    return points
