"""From a decoder's answer to the string operators that undo the error.

Matching finds some string with the right ends. Loops round the surface, which have no ends, are
then added to it until its class is the one that the decoder predicted.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.algebra.gf2 import packed
from semion_tn.code.semion import CodeLike, SemionCode, as_code
from semion_tn.decoding.graph import Matcher, flux_ends
from semion_tn.sampling.classes import parities
from semion_tn.sampling.geometry import geometry
from semion_tn.sampling.samples import checked_bits, checked_syndrome
from semion_tn.support.arrays import Bits, Ints
from semion_tn.support.errors import InputError
from semion_tn.support.ownership import kept_by_owner

Edges = tuple[int, ...]


def recovery_edges(
    code: CodeLike, vertices: ArrayLike, fluxes: ArrayLike, logical: ArrayLike
) -> tuple[Edges, Edges]:
    """Find strings that remove one shot's syndrome and lie in a given class.

    Any other strings with the same ends and class act alike on the state, up to a phase.

    Args:
        code: a model, or a lattice for the semion code.
        vertices, fluxes: the syndrome of one shot, as rows of zeros and ones. After rounds, it is
            the sum modulo 2 of the layers of detectors.
        logical: the class, as a row of `Samples.logical` or of a decoder's predictions.

    Returns:
        The edges (x, z) of the S⁺ strings and of the S^z strings. `code.recovery(x=x, z=z)` is the
        operator.

    Raises:
        InputError: if the rows do not fit the code, or hold more than one shot.

    >>> from semion_tn import Sampler
    >>> shot = Sampler("4x4").measure(z=[15, 16])
    >>> recovery_edges("4x4", shot.vertices[0], shot.fluxes[0], shot.logical[0])
    ((), (20,))
    """
    code = as_code(code)
    geo = geometry(code)
    vertices = np.atleast_2d(vertices)
    fluxes = np.atleast_2d(fluxes)
    vertices, fluxes = checked_syndrome(code.lattice, vertices, fluxes)
    logical = checked_bits("logical bits", np.atleast_2d(logical), 2 * geo.n_cycles)
    if len(vertices) != 1 or len(logical) != 1:
        raise InputError(
            f"there are {max(len(vertices), len(logical))} shots: recover one at a time"
        )
    x_class = logical[0, : geo.n_cycles]
    z_class = logical[0, geo.n_cycles :]
    charge_matcher, flux_matcher = _unweighted_matchers(code)
    x = _in_class(charge_matcher.match(vertices), x_class, across=geo.dual_cycles, along=geo.cycles)
    z = _in_class(flux_matcher.match(fluxes), z_class, across=geo.cycles, along=geo.dual_cycles)
    return x, z


@kept_by_owner
def _unweighted_matchers(code: SemionCode) -> tuple[Matcher, Matcher]:
    """The matchers of charges and of fluxes that find the fewest edges."""
    geo = geometry(code)
    return Matcher(geo.edge_vertices), Matcher(flux_ends(geo))


def _in_class(string: Bits, wanted: Bits, across: Ints, along: Ints) -> Edges:
    """The edges of a string, once loops are added to put it in the class `wanted`.

    Args:
        string: [1, edge], the string.
        across: [edge], the masks that give a string's class.
        along: [edge], where bit k says that the edge is in a loop that flips only bit k of a class.
    """
    wrong_bits = parities(string, across)[0] ^ packed(wanted)
    loops = np.bitwise_count(along & wrong_bits) & 1
    return tuple(np.flatnonzero(string[0] ^ loops).tolist())
