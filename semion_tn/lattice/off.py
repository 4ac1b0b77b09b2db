"""The faces and points of a mesh in Geomview's OFF format.

A file usually looks like this::

    OFF              the keyword, which may have prefixes, or be missing
    4 4 6            the numbers of points, faces and edges
    0.0 0.0 1.0      a line for each point: its place, and perhaps a normal or a colour
    …
    3 0 1 2 255 0 0  a line for each face: its size, its points, and perhaps a colour
    …

But the format does not fix where lines break, and programs differ in what they write. So the text
is split into words, and each plausible way to read them is tried until one gives the number of
faces that the header announces.
"""

import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from semion_tn.support.errors import InputError

# The prefixes add to each point: ST a place in a texture, C a colour, N a normal, 4 a homogeneous
# coordinate. With n, the number of dimensions comes before the counts. Only N and n heed the case.
_KEYWORD = re.compile(
    r"""
    (?P<texture>ST)?
    (?P<colour>C)?
    (?P<normal>(?-i:N))?
    (?P<homogeneous>4)?
    (?P<dimensions>(?-i:n(?=OFF)))?
    n?OFF
    (?P<first_number>\d*)  # some programs leave out the space after the keyword
    """,
    re.IGNORECASE | re.VERBOSE,
)


class Word(NamedTuple):
    """One word of the file, and the number of its line."""

    text: str
    line: int


class _Header(NamedTuple):
    """What the start of the file announces."""

    n_points: int
    n_faces: int
    dimensions: int
    words_per_point: list[int]  # each number of words that a point may have


class _Reading(NamedTuple):
    """One way to share out the words after the header."""

    points: list[list[Word]]  # the words of each point
    face_words: list[Word]  # all the words that are left for the faces


def off_mesh(text: str, file: Path) -> tuple[list[list[int]], dict[int, list[str]]]:
    """Read the text of an OFF file. Points and faces may have a line each, or be laid out freely.

    Args:
        text: the whole text, with plain newlines.
        file: where it came from, for messages.

    Returns:
        The points of each face, and the coordinates of each point, still as text.

    Raises:
        InputError: if the text is not an OFF mesh, or does not hold what its header announces.
    """
    words = _words_of(text)
    header = _take_header(words, file)
    body = list(words)
    for reading in _readings(body, header):
        for has_colours in (True, False):
            faces = _faces(reading.face_words, has_colours)
            if faces is not None and len(faces) == header.n_faces:
                return _mesh(reading.points, faces, header, file)
    raise _refusal(body, header, file)


def _words_of(text: str) -> deque[Word]:
    """Split the text into words, leaving out the comments."""
    words: deque[Word] = deque()
    for line_number, line in enumerate(text.split("\n"), start=1):
        before_comment, _, _ = line.partition("#")
        words.extend(Word(word, line_number) for word in before_comment.split())
    return words


def _lines_of(words: list[Word]) -> list[list[Word]]:
    """Group words by their lines. Empty lines are left out."""
    lines: dict[int, list[Word]] = {}
    for word in words:
        lines.setdefault(word.line, []).append(word)
    return list(lines.values())


def _take_header(words: deque[Word], file: Path) -> _Header:
    """Remove the header from the start of `words`, and return what it announces."""
    prefixes = _take_keyword(words)
    if words and words[0].text.upper() == "BINARY":
        raise InputError(f"{file} is a binary OFF mesh: save it as text")

    n_numbers = 3 if "dimensions" in prefixes else 2
    if len(words) < n_numbers or not all(words[k].text.isdecimal() for k in range(n_numbers)):
        raise InputError(
            f"{file} is neither a JSON list of faces nor an OFF mesh: an OFF mesh is text that "
            "starts with OFF and the numbers of points and faces"
        )
    dimensions = 3
    if "dimensions" in prefixes:
        dimensions = int(words.popleft().text)
    point_count = words.popleft()
    face_count = words.popleft()
    if _starts_with_edge_count(words, face_count.line):
        words.popleft()  # nothing needs it

    return _Header(
        n_points=int(point_count.text),
        n_faces=int(face_count.text),
        dimensions=dimensions,
        words_per_point=_words_per_point(prefixes, dimensions),
    )


def _take_keyword(words: deque[Word]) -> set[str]:
    """Remove the keyword, if there is one. Return the names in `_KEYWORD` of the parts it has."""
    if not words:
        return set()
    keyword = _KEYWORD.fullmatch(words[0].text)
    if keyword is None:
        return set()
    line = words.popleft().line
    if keyword["first_number"]:
        words.appendleft(Word(keyword["first_number"], line))
    return {name for name, text in keyword.groupdict().items() if text}


def _starts_with_edge_count(words: deque[Word], face_count_line: int) -> bool:
    """Tell whether the word after the number of faces is that of edges, which may be left out."""
    if not words:
        return False
    if words[0].line == face_count_line:
        return True
    is_alone_on_its_line = len(words) == 1 or words[1].line > words[0].line
    return is_alone_on_its_line and words[0].text.isdecimal()


def _words_per_point(prefixes: set[str], dimensions: int) -> list[int]:
    """List the numbers of words that a point may have, given the keyword's prefixes."""
    size = dimensions
    if "normal" in prefixes:
        size += dimensions
    if "homogeneous" in prefixes:
        size += 1
    if "texture" in prefixes:
        size += 2
    if "colour" in prefixes:
        return [size + 4, size + 3]  # with and without an opacity
    return [size]


def _readings(body: list[Word], header: _Header) -> Iterator[_Reading]:
    """Yield the ways to share out the words: first by lines, and then by counting words."""
    n_points = header.n_points
    lines = _lines_of(body)
    if len(lines) == n_points + header.n_faces:
        points = lines[:n_points]
        n_point_words = sum(len(point) for point in points)
        yield _Reading(points, face_words=body[n_point_words:])

    for size in header.words_per_point:
        if size * n_points <= len(body):
            points = [body[k * size : (k + 1) * size] for k in range(n_points)]
            yield _Reading(points, face_words=body[size * n_points :])


def _faces(words: list[Word], has_colours: bool) -> list[list[Word]] | None:
    """Read words as faces, each of which is its size followed by its points.

    Args:
        words: the words of all the faces.
        has_colours: whether the rest of a face's last line is its colour, and not the next face.

    Returns:
        The words of each face's points, or None if the words are not a list of faces.
    """
    faces = []
    k = 0
    while k < len(words):
        if not words[k].text.isdecimal():
            return None
        size = int(words[k].text)
        face = words[k + 1 : k + 1 + size]
        if size < 3 or len(face) < size or not all(word.text.isdecimal() for word in face):
            return None
        faces.append(face)
        k += 1 + size
        if has_colours:
            while k < len(words) and words[k].line == face[-1].line:
                k += 1
    return faces


def _mesh(
    points: list[list[Word]], faces: list[list[Word]], header: _Header, file: Path
) -> tuple[list[list[int]], dict[int, list[str]]]:
    """Turn the words of the points and the faces into the result of `off_mesh`."""
    n_points = header.n_points
    indexed_faces = []
    for face in faces:
        indices = [int(word.text) for word in face]
        if max(indices) > n_points:
            raise InputError(
                f"{file}, line {face[0].line}: there are only {n_points} points; correct the face"
            )
        indexed_faces.append(indices)

    # Some files count their points from 1, and then the last point is number `n_points`.
    counts_from_one = any(n_points in indices for indices in indexed_faces)
    first_index = 1 if counts_from_one else 0
    coordinates = {}
    for index, point in enumerate(points, start=first_index):
        coordinates[index] = [word.text for word in point[: header.dimensions]]
    return indexed_faces, coordinates


def _refusal(body: list[Word], header: _Header, file: Path) -> InputError:
    """Explain why no reading fits: by the line that is no face, or else by the counts."""
    lines = _lines_of(body)
    if len(lines) == header.n_points + header.n_faces:
        for words in lines[header.n_points :]:
            if _faces(words, has_colours=True) is None:
                shown = " ".join(word.text for word in words)
                return InputError(
                    f"{file}, line {words[0].line}: {shown!r} is no face like '3 0 1 2'; mend it"
                )
    return InputError(
        f"{file} announces {header.n_points} points and {header.n_faces} faces, which its "
        f"{len(lines)} lines of data do not hold: correct the counts"
    )
