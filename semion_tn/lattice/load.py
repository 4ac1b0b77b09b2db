"""Lattices by the names that the command line uses."""

import os
import re
from collections.abc import Callable
from pathlib import Path

from semion_tn.lattice.cylinder import cylinder
from semion_tn.lattice.embedding import is_solid
from semion_tn.lattice.files import read_mesh
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.surfaces import genus_surface, surface
from semion_tn.lattice.torus import torus, twisted_torus
from semion_tn.support.errors import InputError

LatticeLike = Lattice | str | os.PathLike[str]

_SIZE, _GAP, _BY = r"(\d{1,99})", "[ _-]?", r"\s*[x×]\s*"
_FAMILIES: dict[str, tuple[str, Callable[..., Lattice]]] = {
    "torus": (f"{_SIZE}{_BY}{_SIZE}", torus),
    "cylinder": (f"cylinder{_GAP}{_SIZE}{_BY}{_SIZE}", cylinder),
    "twisted": (f"twisted{_GAP}{_SIZE}", twisted_torus),
    "genus": (f"sphere|genus{_GAP}{_SIZE}", genus_surface),
}


def family_of(name: str) -> tuple[str, tuple[int, ...]]:
    """The kind and the sizes of a built-in lattice. Both are empty for any other name.

    >>> family_of("cylinder5x4"), family_of("4x4.json")
    (('cylinder', (5, 4)), ('', ()))
    """
    for family, (pattern, _) in _FAMILIES.items():
        if found := re.fullmatch(pattern, name.strip().lower()):
            return family, tuple(map(int, found.groups("0")))
    return "", ()


def load_lattice(lattice: LatticeLike) -> Lattice:
    """The lattice with a name, or the one in a surface file.

    The names are `4x4`, `twisted5`, `cylinder5x4`, `sphere` and `genus2`, with any numbers.

    >>> load_lattice("genus2")
    <Lattice genus2: genus 2, 39 qubits, 26 vertices, 11 plaquettes>
    """
    if isinstance(lattice, Lattice):
        return lattice
    if isinstance(lattice, type):
        raise InputError(
            f'{lattice.__name__} is a class: give a model, like {lattice.__name__}("4x4")'
        )
    family, sizes = family_of(lattice) if isinstance(lattice, str) else ("", ())
    if family:
        return _FAMILIES[family][1](*sizes)
    if isinstance(lattice, str | os.PathLike) and os.path.isfile(os.path.expanduser(lattice)):
        file = Path(lattice).expanduser()
        faces, points, holes = read_mesh(file)
        is_placed = is_solid([points.get(label) for face in faces for label in face])
        return surface(faces, name=file.name, points=points if is_placed else None, holes=holes)
    raise InputError(
        f"no lattice or file is called {str(lattice)!r}: use a size like 4x4, twisted5, "
        "cylinder5x4, sphere, genus2, or the path of a JSON or OFF mesh"
    )
