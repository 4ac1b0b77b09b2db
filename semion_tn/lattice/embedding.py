"""Where the cells of a mesh lie in space, for pictures."""

from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from semion_tn.lattice.cells import Embedding
from semion_tn.support.arrays import Floats
from semion_tn.support.errors import InputError


def is_solid(places: Sequence[Any]) -> bool:
    """Whether each is (x, y, z), and they span space. Some files only hold placeholders."""
    try:
        array = np.array(places, float)
    except (TypeError, ValueError, OverflowError):
        return False
    if array.shape[1:] != (3,) or not (np.abs(array) < 1e150).all():
        return False
    return bool(np.linalg.matrix_rank(array - array[0]) == 3)


def places_of(points: Any, labels: Sequence[Hashable]) -> Floats:
    """A user's (x, y, z) for each label."""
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


def embedded(
    places: Floats, faces: Iterable[Sequence[int]], sides: Iterable[Sequence[int]], is_dual: bool
) -> Embedding:
    """The points are the plaquettes of a dual lattice, and otherwise its vertices."""
    centres, middles = (
        np.array([places[list(c)].mean(axis=0) for c in own]) for own in (faces, sides)
    )
    return Embedding(centres, middles, places) if is_dual else Embedding(places, middles, centres)
