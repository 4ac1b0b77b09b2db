"""Lattices of any genus, from meshes."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from semion_tn.lattice.cells import Triple
from semion_tn.lattice.embedding import embedded, places_of
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.torus import BYTES_PER_PLAQUETTE
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory

Face = tuple[int, ...]
Side = tuple[int, int]
# The plaquettes and the edges at each vertex, and each plaquette's first corner.
Incidence = tuple[list[Triple], list[Triple], list[int]]
# A mesh's faces and labels once it is closed, and the old points whose middle each new one is.
Closed = tuple[list[Face], list[Hashable], list[list[int]]]

_SEVEN_POINT_TORUS = [(i, (i + j) % 7, (i + k) % 7) for i in range(7) for j, k in ((1, 3), (3, 2))]


def genus_surface(genus: int) -> Lattice:
    """The tetrahedron for genus 0, and otherwise a chain of seven-point tori: 18g + 3 qubits."""
    if whole_number("the genus", genus, least=0) == 0:
        return surface([(0, 1, 2), (0, 2, 3), (0, 3, 1), (1, 3, 2)], name="sphere")
    require_memory(4 * genus * BYTES_PER_PLAQUETTE, f"genus {genus}", "choose a smaller genus")
    triangles = list(_SEVEN_POINT_TORUS)
    for handle in range(1, genus):
        # Cut out the last triangle, and glue a new torus to the hole by its first, (0, 1, 3).
        points = dict(zip((1, 0, 3), triangles.pop(), strict=True))
        points |= {old: 4 * handle + 3 + new for new, old in enumerate((2, 4, 5, 6))}
        added = [(points[a], points[b], points[c]) for a, b, c in _SEVEN_POINT_TORUS[1:]]
        added.append(added.pop(4))  # (2, 5, 4): the next hole keeps clear of this one
        triangles += added
    return surface(triangles, name=f"genus{genus}")


def surface(
    triangles: Iterable[Sequence[Hashable]],
    *,
    name: str = "surface",
    points: Any = None,
    holes: Iterable[int] = (),
) -> Lattice:
    """The lattice of a connected, orientable mesh. All faces are oriented like the first.

    A mesh of triangles gives its dual. Triangle v becomes vertex v, and its marked edge is the side
    opposite its first point. The points, in sorted order, become plaquettes.

    Any other mesh must have three faces at each point, and is the lattice itself. Face p becomes
    plaquette p. The points, in sorted order, become vertices, and each marks the edge that leads
    away from its first face.

    Each boundary of the mesh is closed by one more plaquette, which is a hole. These come last,
    the longest last of all. In a mesh of the second kind, a point that only one face has is no
    vertex: its two sides are one edge. `holes` makes holes of other plaquettes, by their indices.

    With points[label] = (x, y, z), `draw` shows the mesh in three dimensions.

    >>> surface(["abc", "abd", "acd", "bcd"], name="tetrahedron")
    <Lattice tetrahedron: genus 0, 6 qubits, 4 vertices, 4 plaquettes>
    >>> surface(["abcd", "efgh", "abfe", "bcgf", "cdhg", "daeh"], name="cube")
    <Lattice cube: genus 0, 12 qubits, 8 vertices, 6 plaquettes>
    """
    labelled = [tuple(face) for face in triangles]
    if not labelled:
        raise InputError(f"{name} has no triangles or other faces: list some")
    for face in labelled:
        if not 3 <= len(face) == len(set(face)):
            raise InputError(
                f"{name} has the face {list(face)}: give three different points or more, each once"
            )
    labels = sorted({point for face in labelled for point in face}, key=_order)
    index = {label: p for p, label in enumerate(labels)}
    faces = [tuple(index[point] for point in face) for face in labelled]
    are_triangles = all(len(face) == 3 for face in faces)
    kind = "triangle" if are_triangles else "face"
    places = None if points is None else places_of(points, labels)
    sharing = _faces_at_sides(faces, labels, name, kind)
    if rims := _rims(sharing):
        _refuse_stray_label(labelled, name)
        close = _coned if are_triangles else _capped
        faces, labels, parts = close(faces, labels, rims, name)
        places = None if places is None else np.array([places[own].mean(axis=0) for own in parts])
        sharing = _faces_at_sides(faces, labels, name, kind)
    _orient(faces, sharing, name)
    edge = {side: e for e, side in enumerate(sorted(sharing))}
    cells = _dual(faces, edge) if are_triangles else _trivalent(faces, edge, labels, name)
    embedding = None if places is None else embedded(places, faces, edge, are_triangles)
    lattice = Lattice(name, *cells, embedding=embedding, holes=holes)
    if not rims:
        return lattice
    added = range(lattice.n_plaquettes - len(rims), lattice.n_plaquettes)
    return Lattice(name, *cells, embedding=embedding, holes={*lattice.holes, *added})


def _refuse_stray_label(faces: Sequence[Sequence[Hashable]], name: str) -> None:
    """A missing value in a face opens a boundary, which would pass for a hole."""
    points = [point for face in faces for point in face]
    strays = [p for p in points if _order(p)[0] or (isinstance(p, Real) and not math.isfinite(p))]
    if len(strays) == 1:
        raise InputError(
            f"{name} has a boundary at {strays[0]!r}, its only point that is no number: correct it"
        )


def _rims(sharing: dict[Side, list[int]]) -> list[Face]:
    """The points round each boundary, shortest first."""
    onward = defaultdict(list)
    for a, b in sorted(side for side, users in sharing.items() if len(users) == 1):
        onward[a].append(b)
        onward[b].append(a)
    rims = []
    for start in sorted(onward):
        rim, point = [], start
        while point in onward:
            rim.append(point)
            point = next((other for other in onward.pop(point) if other in onward), start)
        rims += [tuple(rim)] * bool(rim)
    return sorted(rims, key=len)


def _coned(faces: list[Face], labels: list[Hashable], rims: list[Face], name: str) -> Closed:
    """Close a mesh of triangles with a new point inside each rim."""
    cones = [
        (apex, rim[k - 1], rim[k])
        for apex, rim in enumerate(rims, len(labels))
        for k in range(len(rim))
    ]
    parts = [[point] for point in range(len(labels))] + list(map(list, rims))
    return faces + cones, labels + [f"hole {k}" for k in range(len(rims))], parts


def _capped(faces: list[Face], labels: list[Hashable], rims: list[Face], name: str) -> Closed:
    """Close any other mesh with a face on each rim, and leave out the points of only one face."""
    uses = Counter(point for face in faces for point in face)
    kept = {point: v for v, point in enumerate(p for p in sorted(uses) if uses[p] > 1)}
    closed = [tuple(kept[point] for point in face if point in kept) for face in faces + rims]
    for face, left in zip(faces + rims, closed, strict=True):
        if len(left) < 3:
            raise InputError(
                f"{name} has the face {[labels[p] for p in face]}, with fewer than three points "
                "that other faces share: remove it, or add a face beside it"
            )
    return closed, [labels[point] for point in kept], [[point] for point in kept]


def _faces_at_sides(
    faces: Sequence[Face], labels: Sequence[Hashable], name: str, kind: str
) -> dict[Side, list[int]]:
    """The one or two faces at each side, if the mesh is a manifold."""
    for sides, count in Counter(frozenset(_sides(face)) for face in faces).items():
        if count > 1:
            points = [labels[p] for p in sorted({p for side in sides for p in side})]
            raise InputError(f"{name} lists the {kind} {points} twice: remove one")
    sharing = defaultdict(list)
    for f, face in enumerate(faces):
        for side in _sides(face):
            sharing[side].append(f)
    for (a, b), users in sharing.items():
        if len(users) > 2:
            where = f"the side from {labels[a]!r} to {labels[b]!r}"
            raise InputError(
                f"{name} is not a manifold: {where} is in {len(users)} {kind}s; keep two"
            )
    if (point := _pinched_point(faces)) is not None:
        raise InputError(
            f"{name} is not a manifold: separate sheets touch at the point {labels[point]!r}; "
            "give each sheet its own point"
        )
    return sharing


def _dual(triangles: Sequence[Face], edge: dict[Side, int]) -> Incidence:
    edges = [(edge[a], edge[b], edge[c]) for a, b, c in map(_sides, triangles)]
    first = {p: v for v, face in reversed(list(enumerate(triangles))) for p in face}
    around = [(a, b, c) for a, b, c in triangles]
    return around, edges, [first[p] for p in range(len(first))]


def _trivalent(
    faces: Sequence[Face], edge: dict[Side, int], labels: Sequence[Hashable], name: str
) -> Incidence:
    # At each point, by the neighbour that a face goes on to: that face, and where it came from.
    corners: list[dict[int, tuple[int, int]]] = [{} for _ in labels]
    for p, face in enumerate(faces):
        for k in range(len(face)):
            corners[face[k - 1]][face[k]] = p, face[k - 2]
    around: list[Triple] = []
    edges: list[Triple] = []
    for v, onward in enumerate(corners):
        if len(onward) != 3:
            raise InputError(
                f"{name} has {len(onward)} faces at the point {labels[v]!r}, and not all its faces "
                "are triangles: triangulate it, or give a mesh with three faces at each point"
            )
        a = next(iter(onward))  # a, b and c are its neighbours, anticlockwise
        b = onward[a][1]
        c = onward[b][1]
        around.append((onward[a][0], onward[b][0], onward[c][0]))
        edges.append((edge[_side(v, c)], edge[_side(v, a)], edge[_side(v, b)]))
    return around, edges, [face[0] for face in faces]


def _order(label: Hashable) -> tuple[bool, Any]:
    """Numbers first, by value, whether or not they are written as text."""
    if isinstance(label, str) and label.isdecimal():
        return False, (int(label), label)
    return (False, (label, "")) if isinstance(label, Real) else (True, str(label))


def _side(a: int, b: int) -> Side:
    return min(a, b), max(a, b)


def _sides(face: Face) -> list[Side]:
    """Side k joins the two points before point k. In a triangle it is opposite point k."""
    return [_side(face[k - 2], face[k - 1]) for k in range(len(face))]


def _pinched_point(faces: Sequence[Face]) -> int | None:
    """A point whose faces form more than one fan, if there is one."""
    links: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for face in faces:
        for k in range(len(face)):
            before, point, after = face[k - 2], face[k - 1], face[k]
            links[point][before].append(after)
            links[point][after].append(before)
    for point, link in links.items():
        pending = [next(iter(link))]
        while pending:
            pending += link.pop(pending.pop(), [])
        if link:
            return point
    return None


def _orient(faces: list[Face], sharing: dict[Side, list[int]], name: str) -> None:
    """Turn faces over, in place, until neighbours run along their shared side oppositely."""
    queue, reached = [0], {0}
    for v in queue:
        for k, side in enumerate(_sides(faces[v])):
            u = sum(sharing[side]) - v
            agrees = faces[u][faces[u].index(faces[v][k - 2]) - 1] == faces[v][k - 1]
            if u not in reached:
                if not agrees:
                    faces[u] = (faces[u][0], *faces[u][:0:-1])
                reached.add(u)
                queue.append(u)
            elif not agrees:
                raise InputError(
                    f"{name} is not orientable: the semion code needs a two-sided surface"
                )
    if len(reached) < len(faces):
        raise InputError(
            f"{name} is in several pieces: only {len(reached)} of its {len(faces)} faces are "
            "joined to the first; keep one piece"
        )
