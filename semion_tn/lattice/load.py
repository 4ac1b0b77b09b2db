"""Lattices by the names that the command line uses.

A name is first matched against the built-in families, such as "4x4" or "genus2". Anything else is
the path of a surface file.
"""

import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from semion_tn.lattice.cylinder import cylinder
from semion_tn.lattice.embedding import is_solid
from semion_tn.lattice.files import read_mesh
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.surfaces import genus_surface, surface
from semion_tn.lattice.torus import torus, twisted_torus
from semion_tn.support.errors import InputError

LatticeLike = Lattice | str | os.PathLike[str]


class _Family(NamedTuple):
    """A family of built-in lattices. The groups of its `pattern` are the arguments of `build`."""

    pattern: str
    build: Callable[..., Lattice]


_SIZE = r"(\d{1,99})"
_GAP = "[ _-]?"
_BY = r"\s*[x×]\s*"
_FAMILIES = {
    "torus": _Family(f"{_SIZE}{_BY}{_SIZE}", torus),
    "cylinder": _Family(f"cylinder{_GAP}{_SIZE}{_BY}{_SIZE}", cylinder),
    "twisted": _Family(f"twisted{_GAP}{_SIZE}", twisted_torus),
    "genus": _Family(f"sphere|genus{_GAP}{_SIZE}", genus_surface),
}


def family_of(name: str) -> tuple[str, tuple[int, ...]]:
    """Return the family and the sizes of a built-in lattice. Both are empty for any other name.

    >>> family_of("cylinder5x4"), family_of("4x4.json")
    (('cylinder', (5, 4)), ('', ()))
    """
    for family_name, family in _FAMILIES.items():
        match = re.fullmatch(family.pattern, name.strip().lower())
        if match:
            sizes = match.groups(default="0")  # "sphere" has no number, and is genus 0
            return family_name, tuple(int(size) for size in sizes)
    return "", ()


def load_lattice(lattice: LatticeLike) -> Lattice:
    """Build the lattice that has a name, or read the one in a surface file.

    Args:
        lattice: a name like `4x4`, `twisted5`, `cylinder5x4`, `sphere` or `genus2`, with any
            numbers. Or the path of a JSON list of faces or an OFF mesh, which is numbered as
            `surface` says. A `Lattice` is returned as it is.

    Returns:
        The lattice.

    Raises:
        InputError: if there is no such name or file, if a size is too small, or if the file does
            not hold a mesh that `surface` takes.
        TooLargeError: if a built-in lattice of that size would not fit in memory.

    >>> load_lattice("genus2")
    <Lattice genus2: genus 2, 39 qubits, 26 vertices, 11 plaquettes>
    """
    if isinstance(lattice, Lattice):
        return lattice
    if isinstance(lattice, type):
        raise InputError(
            f'{lattice.__name__} is a class: give a model, like {lattice.__name__}("4x4")'
        )
    if isinstance(lattice, str):
        family_name, sizes = family_of(lattice)
        if family_name:
            return _FAMILIES[family_name].build(*sizes)
    if isinstance(lattice, str | os.PathLike) and os.path.isfile(os.path.expanduser(lattice)):
        return _lattice_in_file(Path(lattice).expanduser())
    raise InputError(
        f"no lattice or file is called {str(lattice)!r}: use a size like 4x4, twisted5, "
        "cylinder5x4, sphere, genus2, or the path of a JSON or OFF mesh"
    )


def _lattice_in_file(file: Path) -> Lattice:
    """Read a surface file. Its coordinates are kept only if they place the mesh in space."""
    mesh = read_mesh(file)
    places = {}
    for face in mesh.faces:
        for label in face:
            places[label] = mesh.points.get(label)
    points = places if is_solid(list(places.values())) else None
    return surface(mesh.faces, name=file.name, points=points, holes=mesh.holes)
