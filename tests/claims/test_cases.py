"""The lists of paths are made once for each lattice, and go away with it."""

import gc
import weakref

import semion_tn as st
from semion_tn.claims.cases import meetings, walks


def fresh_lattice():
    """A lattice that nothing else holds."""
    return st.surface(st.torus(3, 3).vertex_plaquettes)


def test_a_lattice_lists_its_walks_only_once():
    lattice = fresh_lattice()
    assert walks(lattice, 2) is walks(lattice, 2)


def test_the_lists_of_paths_do_not_keep_their_lattice_alive():
    lattice = fresh_lattice()
    assert meetings(lattice, 1)
    reference = weakref.ref(lattice)
    del lattice
    gc.collect()
    assert reference() is None
