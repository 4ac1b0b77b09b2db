"""Where the cells of a mesh lie in space. This serves only for pictures.

A mesh gives the places of its points. Each side and each face is put at the mean of its points.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from semion_tn.lattice.cells import Embedding
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError

_LARGEST_COORDINATE = 1e150  # so that a float can hold its square


def is_solid(places: Sequence[Any]) -> bool:
    """Tell whether every place is three numbers (x, y, z), and they do not all lie in one plane.

    Some files hold only placeholders, such as the same place for every point.
    """
    try:
        coordinates = np.array(places, float)
    except (TypeError, ValueError, OverflowError):
        return False
    if coordinates.shape[1:] != (3,):
        return False
    if not (np.abs(coordinates) < _LARGEST_COORDINATE).all():  # this also catches NaN
        return False
    return bool(np.linalg.matrix_rank(coordinates - coordinates[0]) == 3)


def places_of(points: Any, labels: Sequence[Hashable]) -> Floats:
    """Look up each label in a user's `points`, and return an array of shape (labels, 3).

    Raises:
        InputError: if a label has no (x, y, z), or all lie in one plane.
    """
    try:
        places = [points[label] for label in labels]
    except (LookupError, TypeError):
        places = []
    if not is_solid(places):
        raise InputError(
            "`points` does not place the mesh in space: let points[label] be (x, y, z) for every "
            "label, not all in one plane"
        )
    return np.array(places, float)


def middles(places: Floats, groups: Iterable[Sequence[int]]) -> Floats:
    """Return the mean place of each group of points, with shape (groups, 3)."""
    return np.array([places[list(group)].mean(axis=0) for group in groups])


def embedded(
    places: Floats, faces: Iterable[Sequence[int]], sides: Iterable[Sequence[int]], is_dual: bool
) -> Embedding:
    """Place the cells of the lattice that a mesh gives.

    Args:
        places: (x, y, z) for each point of the mesh.
        faces: the points of each face.
        sides: the two points of each side, in the order of the lattice's edges.
        is_dual: whether the lattice is the mesh's dual, so that the points are its plaquettes and
            the faces its vertices. Otherwise it is the other way round.
    """
    face_middles = middles(places, faces)
    side_middles = middles(places, sides)
    if is_dual:
        return Embedding(vertices=face_middles, edges=side_middles, plaquettes=places)
    return Embedding(vertices=places, edges=side_middles, plaquettes=face_middles)
