"""The symmetry of the PEPS on its bonds, as a quimb MPO, and the associator of such an MPO.

The symmetry U flips the bit h of every hexagon in a row. Its phase is a product over neighbouring
pairs of bits, so the bond of the MPO only has to carry each bit to the next site::

                  up = 1 − h_x
                        |
    left = h_(x−1) --- site --- right = h_x
                        |
                   down = h_x
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from semion_tn.cylinders.strip import ModelLike, Strip, as_model
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import whole_number
from semion_tn.tensor.network import import_quimb

if TYPE_CHECKING:
    import quimb.tensor as qtn

_ROUNDING = 1e-12
_FLIP = np.array([[0, 1], [1, 0]])


def symmetry_mpo(circumference: int, *, model: ModelLike = "semion") -> qtn.MatrixProductOperator:
    """The symmetry U of the PEPS on a closed line of its bonds, as a periodic quimb MPO.

    The PEPS has a bit h on each hexagon, which says whether −B_p is applied. Site x is that bit on
    hexagon x of a row. U flips each, and gives a phase to each pair of neighbours: for the semion
    code a controlled σᶻ, up to phases on single sites. It commutes with a row of the PEPS without
    a winding, and is +1 with the anyon "1" on the axis and −1 with "s+s-".

    Args:
        circumference: the number of hexagons in the row, 2 or more.
        model: "semion", "toric", or a subclass of `SemionCode` with its own `corner_phase`. An
            instance serves too, whatever its lattice.

    Returns:
        A periodic MPO with a site of dimension 2 for each hexagon. Its bonds have dimension 2, or
        1 if the phase is a product over single sites.

    Raises:
        InputError: if the circumference or the model is not as described.
        ModelError: if the model has no ground state at this circumference, or its plaquettes do not
            come from `corner_phase`.

    >>> symmetry_mpo(6).max_bond(), symmetry_mpo(6, model="toric").max_bond()
    (2, 1)
    """
    code = as_model(model)
    circumference = whole_number("the circumference", circumference, least=2)
    strip = Strip(code, circumference)
    without_winding = strip.layers[0]
    pair_phases = without_winding.flip_phases()[0]  # [h_(x−1), h_x], which is the same at every x
    from_left, to_right = _across_bond(pair_phases)

    # Dividing each site by `root` makes U square to 1. A sign then makes it +1 for the anyon "1".
    root = np.sqrt(pair_phases[0, 0] * pair_phases[1, 1])
    site = np.einsum("ld,dr,ud->lrud", from_left / root, to_right, _FLIP)
    sign = np.sign((root**circumference / strip.eigenvalues["1"]).real)
    other_sites = [site.copy() for _ in range(circumference - 1)]
    return import_quimb().MatrixProductOperator([sign * site, *other_sites], shape="lrud")


def _across_bond(pair_phases: Amplitudes) -> tuple[Amplitudes, Amplitudes]:
    """Split the phases [h_(x−1), h_x] over the smallest bond between the two sites.

    Returns:
        The part of site x, indexed [bond, h_x], and that of site x − 1, indexed [h_(x−1), bond].
    """
    if abs(np.linalg.det(pair_phases)) < _ROUNDING:  # a product, so the bond has nothing to carry
        return pair_phases[:1] / pair_phases[0, 0], pair_phases[:, :1]
    return pair_phases, np.eye(2, dtype=complex)


def associator(site: Amplitudes) -> complex:
    """The associator ω(g, g, g) of an MPO that flips each bit and squares to 1.

    Two copies fuse to 1 through a vector on their two bonds. So three fuse to one in two ways:
    the upper two first, or the lower two. Behind a few sites those differ by the factor ω, in which
    the scale of the vector cancels (Chen, Liu and Wen, arXiv:1106.4752).

    Args:
        site: the tensor of every site, indexed [left, right, up, down].

    Returns:
        ω, or NaN if the two ways do not differ by a factor.
    """
    two_copies = _stacked(site, site)
    values, vectors = np.linalg.eig(two_copies[:, :, 0, 0])
    fusion = vectors[:, np.argmax(np.abs(values)), None]
    unfused = np.eye(len(site))

    three_copies = _stacked(two_copies, site)
    two_sites = np.einsum("abuv,bcwx->uvwxac", three_copies, three_copies)
    upper_first = (two_sites @ np.kron(fusion, unfused)).ravel()
    lower_first = (two_sites @ np.kron(unfused, fusion)).ravel()

    factor = complex(np.vdot(lower_first, upper_first) / np.vdot(lower_first, lower_first))
    if not np.allclose(upper_first, factor * lower_first):
        return complex(np.nan)
    return factor


def _stacked(upper: Amplitudes, lower: Amplitudes) -> Amplitudes:
    """The site [left, right, up, down] of the product of two MPOs, with their bonds joined."""
    product = np.einsum("abum,cdmv->acbduv", upper, lower)
    return product.reshape(len(upper) * len(lower), -1, 2, 2)
