"""Checking that a mesh is one oriented surface, and turning its faces to agree.

A mesh is a list of faces, and a face lists its points in order round it. Points are numbered from
0 here, and keep the user's labels only for messages. A surface has at most two faces at any side,
and the faces at any point form a single fan.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

from semion_tn.support.errors import InputError

Face = tuple[int, ...]  # its points, in order round it
Side = tuple[int, int]  # its two points, the lower one first


def side_between(point: int, other_point: int) -> Side:
    """Name the side that joins two points, whichever way it is walked."""
    return min(point, other_point), max(point, other_point)


def sides_of(face: Face) -> list[Side]:
    """List a face's sides. Side k joins points k − 2 and k − 1, so in a triangle it faces k."""
    return [side_between(face[k - 2], face[k - 1]) for k in range(len(face))]


def faces_at_sides(
    faces: Sequence[Face], labels: Sequence[Hashable], name: str, face_kind: str
) -> dict[Side, list[int]]:
    """Find the one or two faces at each side, and check that the mesh is a manifold.

    Args:
        faces: the faces of the mesh.
        labels: the user's label of each point, for messages.
        name: the name of the mesh, for messages.
        face_kind: "triangle" or "face", for messages.

    Raises:
        InputError: if a face is listed twice, a side is in more than two faces, or separate sheets
            touch at a point.
    """
    _refuse_repeated_face(faces, labels, name, face_kind)

    faces_at = defaultdict(list)
    for index, face in enumerate(faces):
        for side in sides_of(face):
            faces_at[side].append(index)
    for (start, end), sharing in faces_at.items():
        if len(sharing) > 2:
            raise InputError(
                f"{name} is not a manifold: the side from {labels[start]!r} to {labels[end]!r} is "
                f"in {len(sharing)} {face_kind}s; keep two"
            )

    pinched = _pinched_point(faces)
    if pinched is not None:
        raise InputError(
            f"{name} is not a manifold: separate sheets touch at the point {labels[pinched]!r}; "
            "give each sheet its own point"
        )
    return faces_at


def _refuse_repeated_face(
    faces: Sequence[Face], labels: Sequence[Hashable], name: str, face_kind: str
) -> None:
    """Refuse two faces with the same sides, wherever they start and whichever way they go round."""
    counts = Counter(frozenset(sides_of(face)) for face in faces)
    for sides, count in counts.items():
        if count > 1:
            points = sorted(set().union(*sides))
            shown = [labels[point] for point in points]
            raise InputError(f"{name} lists the {face_kind} {shown} twice: remove one")


def _pinched_point(faces: Sequence[Face]) -> int | None:
    """Find a point whose faces form more than one fan, or return None if there is none."""
    # The link of a point is a graph on its neighbours. Each face at the point joins two of them.
    links: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for face in faces:
        for k in range(len(face)):
            before = face[k - 2]
            point = face[k - 1]
            after = face[k]
            links[point][before].append(after)
            links[point][after].append(before)

    for point, link in links.items():
        if not _is_connected(link):
            return point
    return None


def _is_connected(neighbours: dict[int, list[int]]) -> bool:
    """Tell whether a graph, given by the neighbours of each node, is in one piece."""
    first = next(iter(neighbours))
    reached = {first}
    queue = [first]
    for node in queue:
        for neighbour in neighbours[node]:
            if neighbour not in reached:
                reached.add(neighbour)
                queue.append(neighbour)
    return len(reached) == len(neighbours)


def oriented(faces: Sequence[Face], faces_at: dict[Side, list[int]], name: str) -> list[Face]:
    """Turn faces over until they all go round the same way as the first.

    Two neighbours agree if they run along their shared side in opposite directions. A face that is
    turned over keeps its first point.

    Args:
        faces: the faces of a closed mesh.
        faces_at: the two faces at each side.
        name: the name of the mesh, for messages.

    Raises:
        InputError: if the surface has only one side, or is in several pieces.
    """
    turned = list(faces)
    reached = {0}
    queue = [0]
    for index in queue:
        face = turned[index]
        for k, side in enumerate(sides_of(face)):
            neighbour = sum(faces_at[side]) - index
            agrees = _runs_along(turned[neighbour], start=face[k - 1], end=face[k - 2])
            if neighbour not in reached:
                if not agrees:
                    first, *others = turned[neighbour]
                    turned[neighbour] = (first, *reversed(others))
                reached.add(neighbour)
                queue.append(neighbour)
            elif not agrees:
                raise InputError(
                    f"{name} is not orientable: the semion code needs a two-sided surface"
                )

    if len(reached) < len(faces):
        raise InputError(
            f"{name} is in several pieces: only {len(reached)} of its {len(faces)} faces are "
            "joined to the first; keep one piece"
        )
    return turned


def _runs_along(face: Face, start: int, end: int) -> bool:
    """Tell whether the point `start` comes just before the point `end` in a face."""
    return face[face.index(end) - 1] == start
