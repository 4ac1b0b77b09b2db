"""Lattices of any genus, from meshes.

A mesh has points, sides and faces, and a lattice has vertices, edges and plaquettes. There are two
ways from one to the other::

                a mesh of triangles       a mesh with three faces at each point
                gives its dual            is the lattice itself
    point       plaquette                 vertex
    side        edge                      edge
    face        vertex                    plaquette

`surface` numbers the points, has `manifold` check the mesh and `rims` close its boundaries, turns
the faces to agree, and then reads off what meets at each vertex.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any, NamedTuple

from semion_tn.lattice.cells import Embedding, Incidence, Triple
from semion_tn.lattice.embedding import embedded, middles, places_of
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.manifold import Face, Side, faces_at_sides, oriented, side_between, sides_of
from semion_tn.lattice.rims import capped, coned, rims_of
from semion_tn.lattice.torus import BYTES_PER_PLAQUETTE
from semion_tn.support.errors import InputError, whole_number
from semion_tn.support.memory import require_memory

_TETRAHEDRON = [(0, 1, 2), (0, 2, 3), (0, 3, 1), (1, 3, 2)]


def genus_surface(genus: int) -> Lattice:
    """Build the lattice `genusG`, which has 18g + 3 qubits, or for genus 0 the tetrahedron.

    It is the dual of a chain of seven-point tori. Each is glued to the next along a triangle that
    is cut out of both.

    Raises:
        InputError: if the genus is not a whole number.
        TooLargeError: if the lattice would not fit in memory.
    """
    if whole_number("the genus", genus, least=0) == 0:
        return surface(_TETRAHEDRON, name="sphere")
    require_memory(4 * genus * BYTES_PER_PLAQUETTE, f"genus {genus}", "choose a smaller genus")

    one_torus = _seven_point_torus()
    triangles = list(one_torus)
    for handle in range(1, genus):
        # Cut out the chain's last triangle, and the new torus's first, which is (0, 1, 3). Those
        # three points are glued to the chain's, in the opposite sense. The other four are new.
        opening = triangles.pop()
        in_chain = dict(zip((1, 0, 3), opening, strict=True))
        n_points = 4 * handle + 3
        for k, point in enumerate((2, 4, 5, 6)):
            in_chain[point] = n_points + k
        added = [(in_chain[a], in_chain[b], in_chain[c]) for a, b, c in one_torus[1:]]

        # The triangle (2, 5, 4) goes last, so that the next opening keeps clear of this one.
        next_opening = added.pop(4)
        triangles += [*added, next_opening]
    return surface(triangles, name=f"genus{genus}")


def _seven_point_torus() -> list[Triple]:
    """List the 14 triangles of the smallest triangulated torus, in which all points are joined."""
    triangles = []
    for point in range(7):
        triangles.append((point, (point + 1) % 7, (point + 3) % 7))
        triangles.append((point, (point + 3) % 7, (point + 2) % 7))
    return triangles


def surface(
    triangles: Iterable[Sequence[Hashable]],
    *,
    name: str = "surface",
    points: Any = None,
    holes: Iterable[int] = (),
) -> Lattice:
    """Build the lattice of a connected, orientable mesh. All faces are oriented like the first.

    A mesh of triangles gives its dual. Triangle v becomes vertex v, and its marked edge is the side
    opposite its first point. The points, in sorted order, become plaquettes.

    Any other mesh must have three faces at each point, and is the lattice itself. Face p becomes
    plaquette p. The points, in sorted order, become vertices, and each marks the edge that leads
    away from its first face.

    In both kinds the sides, in sorted order, become the edges.

    Each boundary of the mesh is closed by one more plaquette, which is a hole. These come last,
    the longest last of all. In a mesh of the second kind, a point that only one face has is no
    vertex: its two sides are one edge.

    Args:
        triangles: the faces, each as the labels of its points in order round it. Labels may be
            numbers or text. Numbers sort first and by value, as do whole numbers written as text.
        name: the lattice's name in messages and results.
        points: a mapping or an array in which points[label] is (x, y, z). With it, `draw` shows
            the mesh in three dimensions. It changes nothing else.
        holes: the indices of plaquettes that are to be holes, besides the boundaries.

    Returns:
        The lattice.

    Raises:
        InputError: if the mesh is not one orientable manifold of either kind, if `points` does not
            place every label or places all in one plane, or if `holes` are not different
            plaquettes that leave one to measure.

    >>> surface(["abc", "abd", "acd", "bcd"], name="tetrahedron")
    <Lattice tetrahedron: genus 0, 6 qubits, 4 vertices, 4 plaquettes>
    >>> surface(["abcd", "efgh", "abfe", "bcgf", "cdhg", "daeh"], name="cube")
    <Lattice cube: genus 0, 12 qubits, 8 vertices, 6 plaquettes>
    """
    labelled_faces = _checked_faces(triangles, name)
    faces, labels = _numbered(labelled_faces)
    are_triangles = all(len(face) == 3 for face in faces)
    face_kind = "triangle" if are_triangles else "face"
    places = None if points is None else places_of(points, labels)
    faces_at = faces_at_sides(faces, labels, name, face_kind)

    rims = rims_of(faces_at)
    if rims:
        _refuse_stray_label(labelled_faces, name)
        closed = coned(faces, labels, rims) if are_triangles else capped(faces, labels, rims, name)
        faces = closed.faces
        labels = closed.labels
        if places is not None:
            places = middles(places, closed.origins)
        faces_at = faces_at_sides(faces, labels, name, face_kind)

    faces = oriented(faces, faces_at, name)
    sides = sorted(faces_at)
    edge_of = {side: edge for edge, side in enumerate(sides)}
    if are_triangles:
        incidence = _incidence_of_dual(faces, edge_of)
    else:
        incidence = _incidence_of_mesh(faces, edge_of, labels, name)
    embedding = None if places is None else embedded(places, faces, sides, is_dual=are_triangles)

    lattice = _lattice(name, incidence, embedding, holes)  # this checks the user's holes
    if not rims:
        return lattice
    boundaries = range(lattice.n_plaquettes - len(rims), lattice.n_plaquettes)
    return _lattice(name, incidence, embedding, holes={*lattice.holes, *boundaries})


def _lattice(
    name: str, incidence: Incidence, embedding: Embedding | None, holes: Iterable[int]
) -> Lattice:
    """Build a lattice from what meets at each of its vertices."""
    return Lattice(
        name,
        vertex_plaquettes=incidence.vertex_plaquettes,
        vertex_edges=incidence.vertex_edges,
        first_corners=incidence.first_corners,
        embedding=embedding,
        holes=holes,
    )


def _checked_faces(given: Iterable[Sequence[Hashable]], name: str) -> list[tuple[Hashable, ...]]:
    """Return a user's faces as tuples, if there are some and each has 3 or more distinct points."""
    faces = [tuple(face) for face in given]
    if not faces:
        raise InputError(f"{name} has no triangles or other faces: list some")
    for face in faces:
        if len(face) < 3 or len(set(face)) < len(face):
            raise InputError(
                f"{name} has the face {list(face)}: give three different points or more, each once"
            )
    return faces


def _numbered(labelled_faces: Sequence[Sequence[Hashable]]) -> tuple[list[Face], list[Hashable]]:
    """Number the points in the order of their labels. Return the faces, and each point's label."""
    distinct_labels: set[Hashable] = set()
    for face in labelled_faces:
        distinct_labels.update(face)
    labels = sorted(distinct_labels, key=_sort_key)

    point_of = {label: point for point, label in enumerate(labels)}
    faces = []
    for face in labelled_faces:
        faces.append(tuple(point_of[label] for label in face))
    return faces, labels


def _sort_key(label: Hashable) -> tuple[bool, Any]:
    """Sort numbers first and by value, whether or not they are written as text, and then text."""
    if isinstance(label, str) and label.isdecimal():
        return False, (int(label), label)
    if isinstance(label, Real):
        return False, (label, "")
    return True, str(label)


def _is_finite_number(label: Hashable) -> bool:
    """Tell whether a label is a finite number, or a whole number that is written as text."""
    if isinstance(label, str):
        return label.isdecimal()
    return isinstance(label, Real) and math.isfinite(label)


def _refuse_stray_label(labelled_faces: Sequence[Sequence[Hashable]], name: str) -> None:
    """Refuse a mesh with a boundary in which a single entry is not a number.

    That entry is a missing value, such as NaN. It opens a boundary, which would pass for a hole.
    """
    strays = []
    for face in labelled_faces:
        strays += [label for label in face if not _is_finite_number(label)]
    if len(strays) == 1:
        raise InputError(
            f"{name} has a boundary at {strays[0]!r}, its only point that is no number: correct it"
        )


def _incidence_of_dual(triangles: Sequence[Face], edge_of: dict[Side, int]) -> Incidence:
    """Read off the dual of an oriented mesh of triangles: a vertex for each triangle."""
    vertex_plaquettes: list[Triple] = []
    vertex_edges: list[Triple] = []
    first_triangle: dict[int, int] = {}  # at each point
    for vertex, (a, b, c) in enumerate(triangles):
        opposite_a, opposite_b, opposite_c = sides_of((a, b, c))
        vertex_plaquettes.append((a, b, c))
        vertex_edges.append((edge_of[opposite_a], edge_of[opposite_b], edge_of[opposite_c]))
        for point in (a, b, c):
            first_triangle.setdefault(point, vertex)
    first_corners = [first_triangle[point] for point in range(len(first_triangle))]
    return Incidence(vertex_plaquettes, vertex_edges, first_corners)


class _Corner(NamedTuple):
    """The passage of a face through one of its points."""

    face: int
    came_from: int  # the face's point before this one


def _incidence_of_mesh(
    faces: Sequence[Face], edge_of: dict[Side, int], labels: Sequence[Hashable], name: str
) -> Incidence:
    """Read off an oriented mesh that is the lattice itself: a vertex for each point.

    Raises:
        InputError: if some point does not have three faces.
    """
    # corners[point][neighbour] belongs to the face that goes on from `point` to `neighbour`.
    corners: list[dict[int, _Corner]] = [{} for _ in labels]
    for index, face in enumerate(faces):
        for k in range(len(face)):
            corners[face[k - 1]][face[k]] = _Corner(face=index, came_from=face[k - 2])

    vertex_plaquettes: list[Triple] = []
    vertex_edges: list[Triple] = []
    for point, towards in enumerate(corners):
        if len(towards) != 3:
            raise InputError(
                f"{name} has {len(towards)} faces at the point {labels[point]!r}, and not all its "
                "faces are triangles: triangulate it, or give a mesh with three faces at each point"
            )
        # The neighbours a, b and c go anticlockwise. The first face lies between a and b, and so
        # opposite the edge to c.
        a = next(iter(towards))
        b = towards[a].came_from
        c = towards[b].came_from
        edge_to = {neighbour: edge_of[side_between(point, neighbour)] for neighbour in towards}
        vertex_plaquettes.append((towards[a].face, towards[b].face, towards[c].face))
        vertex_edges.append((edge_to[c], edge_to[a], edge_to[b]))
    return Incidence(vertex_plaquettes, vertex_edges, first_corners=[face[0] for face in faces])
