"""From a decoder's answer to the string operators that undo the error."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.gf2 import packed
from semion_tn.code.semion import CodeLike, as_code
from semion_tn.decoding.graph import flux_ends, match
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.sampler import parities
from semion_tn.sampling.samples import checked_bits, checked_syndrome
from semion_tn.support.errors import InputError

Edges = tuple[int, ...]


def recovery_edges(
    code: CodeLike, vertices: ArrayLike, fluxes: ArrayLike, logical: ArrayLike
) -> tuple[Edges, Edges]:
    """Edges (x, z) whose strings remove one shot's syndrome and lie in the class `logical`.

    After rounds, the syndrome is the sum modulo 2 of the layers of detectors.
    `code.recovery(x=x, z=z)` is the operator. Any other strings with the same ends and class act
    alike on the state, up to a phase.

    >>> from semion_tn import Sampler
    >>> shot = Sampler("4x4").measure(z=[15, 16])
    >>> recovery_edges("4x4", shot.vertices[0], shot.fluxes[0], shot.logical[0])
    ((), (20,))
    """
    code = as_code(code)
    geo, lattice = geometry(code), code.lattice
    vertices, fluxes = checked_syndrome(lattice, np.atleast_2d(vertices), np.atleast_2d(fluxes))
    logical = checked_bits("logical bits", np.atleast_2d(logical), 2 * geo.n_cycles)
    if len(vertices) != 1 or len(logical) != 1:
        raise InputError(
            f"there are {max(len(vertices), len(logical))} shots: recover one at a time"
        )
    classes = logical[0]
    found = []
    for ends, defects, wanted, across, along in (
        (geo.edge_vertices, vertices, classes[: geo.n_cycles], geo.dual_cycles, geo.cycles),
        (flux_ends(geo), fluxes, classes[geo.n_cycles :], geo.cycles, geo.dual_cycles),
    ):
        edges = match(ends, defects)
        missing = parities(edges, across)[0] ^ packed(wanted)
        loops = np.bitwise_count(along & missing) & 1
        found.append(tuple(np.flatnonzero(edges[0] ^ loops).tolist()))
    return found[0], found[1]
