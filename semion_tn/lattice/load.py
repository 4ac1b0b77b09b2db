"""Lattices by the names that the command line uses."""

import os
import re
from pathlib import Path

from semion_tn.lattice.cylinder import cylinder
from semion_tn.lattice.embedding import is_solid
from semion_tn.lattice.files import read_mesh
from semion_tn.lattice.graph import Lattice
from semion_tn.lattice.surfaces import genus_surface, surface
from semion_tn.lattice.torus import torus, twisted_torus
from semion_tn.support.errors import InputError

LatticeLike = Lattice | str | os.PathLike[str]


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
    if isinstance(lattice, str):
        name = lattice.strip().lower()
        if size := re.fullmatch(r"(cylinder[ _-]?)?(\d{1,99})\s*[x×]\s*(\d{1,99})", name):
            return (cylinder if size[1] else torus)(int(size[2]), int(size[3]))
        if distance := re.fullmatch(r"twisted[ _-]?(\d{1,99})", name):
            return twisted_torus(int(distance[1]))
        if genus := re.fullmatch(r"sphere|genus[ _-]?(\d{1,99})", name):
            return genus_surface(int(genus[1] or 0))
    if isinstance(lattice, str | os.PathLike) and os.path.isfile(os.path.expanduser(lattice)):
        file = Path(lattice).expanduser()
        faces, points, holes = read_mesh(file)
        is_placed = is_solid([points.get(label) for face in faces for label in face])
        return surface(faces, name=file.name, points=points if is_placed else None, holes=holes)
    raise InputError(
        f"no lattice or file is called {str(lattice)!r}: use a size like 4x4, twisted5, "
        "cylinder5x4, sphere, genus2, or the path of a JSON or OFF mesh"
    )
