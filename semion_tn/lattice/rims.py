r"""Closing the boundaries of a mesh, so that each becomes one plaquette: a hole.

A *rim* is a loop of sides that are in only one face. How it is closed depends on what the
plaquettes are. In a mesh of triangles they are the points, so a rim gets a new point and a cone of
triangles. In any other mesh they are the faces, so a rim gets one new face, its cap::

    a ─── b       a ─── b
    │ \ / │       │     │
    │ new │       │ new │
    │ / \ │       │     │
    d ─── c       d ─── c
    a cone        a cap
"""

from collections import Counter, defaultdict
from collections.abc import Hashable
from typing import NamedTuple

from semion_tn.lattice.manifold import Face, Side
from semion_tn.support.errors import InputError


class ClosedMesh(NamedTuple):
    """A mesh whose rims have been closed.

    Attributes:
        faces: its faces, with the new ones last.
        labels: the label of each of its points.
        origins: for each of its points, the points of the open mesh whose middle it is.
    """

    faces: list[Face]
    labels: list[Hashable]
    origins: list[list[int]]


def rims_of(faces_at: dict[Side, list[int]]) -> list[Face]:
    """List the points round each boundary, shortest boundary first, from the faces at each side."""
    neighbours = defaultdict(list)  # the two along the rim, for each point on one
    for start, end in sorted(side for side, faces in faces_at.items() if len(faces) == 1):
        neighbours[start].append(end)
        neighbours[end].append(start)

    unvisited = set(neighbours)
    rims = []
    for start in sorted(neighbours):
        if start not in unvisited:
            continue
        rim = []
        onward = [start]
        while onward:
            point = onward[0]
            rim.append(point)
            unvisited.remove(point)
            onward = [neighbour for neighbour in neighbours[point] if neighbour in unvisited]
        rims.append(tuple(rim))
    return sorted(rims, key=len)


def coned(faces: list[Face], labels: list[Hashable], rims: list[Face]) -> ClosedMesh:
    """Close a mesh of triangles with a new point inside each rim."""
    closed = ClosedMesh(
        faces=list(faces),
        labels=list(labels),
        origins=[[point] for point in range(len(labels))],
    )
    for number, rim in enumerate(rims):
        apex = len(closed.labels)
        closed.labels.append(f"hole {number}")
        closed.origins.append(list(rim))
        for k in range(len(rim)):
            closed.faces.append((apex, rim[k - 1], rim[k]))
    return closed


def capped(faces: list[Face], labels: list[Hashable], rims: list[Face], name: str) -> ClosedMesh:
    """Close a mesh that is the lattice itself with a new face on each rim.

    A point that only one face has would get just two edges. It is left out, which joins its sides.

    Raises:
        InputError: if that leaves a face with fewer than three points.
    """
    n_faces_at: Counter[int] = Counter()
    for face in faces:
        n_faces_at.update(face)
    kept_points = [point for point in sorted(n_faces_at) if n_faces_at[point] > 1]
    new_index = {point: index for index, point in enumerate(kept_points)}

    closed_faces = []
    for face in faces + rims:
        renumbered = tuple(new_index[point] for point in face if point in new_index)
        if len(renumbered) < 3:
            raise InputError(
                f"{name} has the face {[labels[point] for point in face]}, with fewer than three "
                "points that other faces share: remove it, or add a face beside it"
            )
        closed_faces.append(renumbered)
    return ClosedMesh(
        faces=closed_faces,
        labels=[labels[point] for point in kept_points],
        origins=[[point] for point in kept_points],
    )
