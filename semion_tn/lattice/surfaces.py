"""Lattices of any genus, as duals of triangulations."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Sequence
from numbers import Real
from typing import Any

from semion_tn.errors import InputError, whole_number
from semion_tn.lattice.graph import Lattice, Triple
from semion_tn.lattice.torus import BYTES_PER_PLAQUETTE
from semion_tn.memory import require_memory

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


def surface(triangles: Iterable[Sequence[Hashable]], *, name: str = "surface") -> Lattice:
    """The lattice dual to a closed, connected, orientable triangulation.

    Triangle v becomes vertex v, and its marked edge is the side opposite its first point. The
    points, in sorted order, become plaquettes. All triangles are oriented like the first.

    >>> surface(["abc", "abd", "acd", "bcd"], name="tetrahedron")
    <Lattice tetrahedron: genus 0, 6 qubits, 4 vertices, 4 plaquettes>
    """
    labelled = [tuple(triangle) for triangle in triangles]
    if not labelled:
        raise InputError(f"{name} has no triangles: list at least four")
    for triangle in labelled:
        if len(triangle) != 3 or len(set(triangle)) != 3:
            raise InputError(f"{name} has the face {list(triangle)}: give three different points")
    if repeated := [t for t, count in Counter(map(frozenset, labelled)).items() if count > 1]:
        raise InputError(
            f"{name} lists the triangle {sorted(repeated[0], key=_order)} twice: remove one"
        )
    labels = sorted({point for triangle in labelled for point in triangle}, key=_order)
    index = {label: p for p, label in enumerate(labels)}
    faces = [(index[a], index[b], index[c]) for a, b, c in labelled]

    sharing = defaultdict(list)
    for v, face in enumerate(faces):
        for side in _sides(face):
            sharing[side].append(v)
    for (a, b), users in sharing.items():
        where = f"the side from {labels[a]!r} to {labels[b]!r}"
        if len(users) == 1:
            raise InputError(f"{name} has a boundary: {where} is in one triangle; close the hole")
        if len(users) > 2:
            raise InputError(
                f"{name} is not a manifold: {where} is in {len(users)} triangles; keep two"
            )
    if (point := _pinched_point(faces)) is not None:
        raise InputError(
            f"{name} is not a manifold: separate sheets touch at the point {labels[point]!r}; "
            "give each sheet its own point"
        )
    _orient(faces, sharing, name)

    edge = {side: e for e, side in enumerate(sorted(sharing))}
    edges = [(edge[a], edge[b], edge[c]) for a, b, c in map(_sides, faces)]
    first = {p: v for v, face in reversed(list(enumerate(faces))) for p in face}
    return Lattice(name, faces, edges, [first[p] for p in range(len(labels))])


def _order(label: Hashable) -> tuple[bool, Any]:
    """Numbers first, by value, whether or not they are written as text."""
    if isinstance(label, str) and label.isdecimal():
        return False, (int(label), label)
    return (False, (label, "")) if isinstance(label, Real) else (True, str(label))


def _sides(face: Triple) -> list[tuple[int, int]]:
    """The side opposite each point."""
    return [(min(face[k - 2], face[k - 1]), max(face[k - 2], face[k - 1])) for k in range(3)]


def _pinched_point(faces: Sequence[Triple]) -> int | None:
    """A point whose triangles form more than one fan, if there is one."""
    links: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
    for face in faces:
        for point, (a, b) in zip(face, _sides(face), strict=True):
            links[point][a].append(b)
            links[point][b].append(a)
    for point, link in links.items():
        pending = [next(iter(link))]
        while pending:
            pending += link.pop(pending.pop(), [])
        if link:
            return point
    return None


def _orient(faces: list[Triple], sharing: dict[tuple[int, int], list[int]], name: str) -> None:
    """Turn triangles over, in place, until neighbours run along their shared side oppositely."""
    queue, reached = [0], {0}
    for v in queue:
        for k, side in enumerate(_sides(faces[v])):
            u = sum(sharing[side]) - v
            agrees = faces[u][faces[u].index(faces[v][k - 2]) - 1] == faces[v][k - 1]
            if u not in reached:
                if not agrees:
                    faces[u] = (faces[u][0], faces[u][2], faces[u][1])
                reached.add(u)
                queue.append(u)
            elif not agrees:
                raise InputError(
                    f"{name} is not orientable: the semion code needs a two-sided surface"
                )
    if len(reached) < len(faces):
        raise InputError(
            f"{name} is in several pieces: only {len(reached)} of its {len(faces)} triangles are "
            "joined to the first; keep one piece"
        )
