"""The symmetry of the PEPS on its bonds, as a quimb MPO, and the associator of such an MPO."""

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

    `model` is as for `transfer`.

    >>> symmetry_mpo(6).max_bond(), symmetry_mpo(6, model="toric").max_bond()
    (2, 1)
    """
    strip = Strip(as_model(model), whole_number("the circumference", circumference, least=2))
    pair = strip.layers[0].flip_phases()[0]  # without a winding, all are alike
    root = np.sqrt(pair[0, 0] * pair[1, 1])
    if abs(np.linalg.det(pair)) < _ROUNDING:  # it is a product, and the bond has nothing to carry
        left, right = pair[:1] / pair[0, 0], pair[:, :1]
    else:
        left, right = pair, np.eye(2)
    site = np.einsum("ld,dr,ud->lrud", left / root, right, _FLIP)
    sign = np.sign((root**strip.circumference / strip.eigenvalues["1"]).real)
    sites = [sign * site, *(site.copy() for _ in range(strip.circumference - 1))]
    return import_quimb().MatrixProductOperator(sites, shape="lrud")


def associator(site: Amplitudes) -> complex:
    """ω(g, g, g) of an MPO [left, right, up, down] that flips each bit and squares to 1.

    Two copies fuse to 1 through a vector on their two bonds. So three fuse to one in two ways:
    the upper two first, or the lower two. Behind a few sites those differ by the factor ω, in which
    the scale of the vector cancels (Chen, Liu and Wen, arXiv:1106.4752). NaN if there is none.
    """

    def stacked(upper: Amplitudes, lower: Amplitudes) -> Amplitudes:
        both = np.einsum("abum,cdmv->acbduv", upper, lower)
        return both.reshape(len(upper) * len(lower), -1, 2, 2)

    two = stacked(site, site)
    values, vectors = np.linalg.eig(two[:, :, 0, 0])
    fusion, single = vectors[:, np.argmax(np.abs(values)), None], np.eye(len(site))
    three = stacked(two, site)
    behind_two_sites = np.einsum("abuv,bcwx->uvwxac", three, three)
    upper_first = (behind_two_sites @ np.kron(fusion, single)).ravel()
    lower_first = (behind_two_sites @ np.kron(single, fusion)).ravel()
    factor = complex(np.vdot(lower_first, upper_first) / np.vdot(lower_first, lower_first))
    return factor if np.allclose(upper_first, factor * lower_first) else complex(np.nan)
