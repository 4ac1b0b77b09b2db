"""The ground states as quimb matrix product states.

The ground state of one homology class is a product of small tables, over the bits of the edges and
a summed bit h_p for each plaquette, as in `layers`. `chains.chain_of` turns that into a chain. For
a superposition, the chains of the classes lie side by side, and `merging.shrunk` merges the states
that they can share.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import CodeLike, SemionCode, as_code, require_corner_rule
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.support.progress import busy
from semion_tn.tensor.chains import Refusal, Site, Table, chain_of, dense, joined
from semion_tn.tensor.layers import projector_weights, vertex_tensor
from semion_tn.tensor.merging import shrunk
from semion_tn.tensor.mpo import checked_sites
from semion_tn.tensor.network import Array, parity_array
from semion_tn.tensor.sites import mark_state

if TYPE_CHECKING:
    import quimb.tensor as qtn


def mps(
    code: CodeLike, state: StateLike = 0, sites: Iterable[int] | None = None
) -> qtn.MatrixProductState:
    """Write a normalised ground state as an exact MPS, whose site i is qubit `sites[i]`.

    On the torus LXxLY the bond dimension grows as 4^LX, and not with LY, so use one like "3x20". To
    start quimb's DMRG from the MPS, conjugate the Hamiltonian: see `mpo`.

    Args:
        code: a model, or a lattice or its name for the semion code on it.
        state: a homology class, or a coefficient for each, which need not be normalised.
        sites: every edge once, in the order of the chain. By default they are in ascending order,
            which goes row by row.

    Returns:
        A quimb `MatrixProductState`, whose site i has the index f"k{i}".

    Raises:
        InputError: if `state` is no state, or `sites` does not list each edge once.
        ModelError: if the model has no code space, or its B_p are not the products of its corners.
        TooLargeError: if the bonds are too large for the memory.

    >>> [mps(name).max_bond() for name in ("2x5", "2x50")]
    [32, 32]
    """
    code = as_code(code)
    require_corner_rule(code)
    require_code_space(code)
    lattice = code.lattice
    edges = range(lattice.n_edges)
    if sites is None:
        sites = edges
    sites = checked_sites(lattice.checked("edge", sites), needed=edges)
    coefficients = coefficients_of(code, state)

    refusal = Refusal(
        what=f"the MPS on {lattice.name}", remedy="use short rows, as on 3x20, or use `peps`"
    )
    with busy("Building the MPS"):
        chain = _chain_of_superposition(code, coefficients, sites, refusal)
        arrays = dense(chain, (2,), refusal)

    from semion_tn.tensor.guarded import MPS

    network = MPS(arrays, shape="lrp")
    mark_state(network, sites)
    return network


def _chain_of_superposition(
    code: SemionCode, coefficients: Array, sites: tuple[int, ...], refusal: Refusal
) -> list[Site]:
    """The sum of the ground states of the homology classes, each times its coefficient.

    On an inner bond, state s of class a gets the number s * n_classes + a, so that the classes do
    not mix. The two outer bonds keep their one state, 0, which all the classes share.
    """
    n_classes = len(coefficients)
    last = len(sites) - 1
    parts: list[list[Site]] = [[] for _ in sites]  # each site is the sum of its parts
    for a in np.flatnonzero(coefficients).tolist():
        chain = shrunk(chain_of(_tables_of_class(code, a), sites, refusal))
        for i, site in enumerate(chain):
            left = site.left.astype(int) * n_classes
            right = site.right.astype(int) * n_classes
            if i > 0:
                left += a
            if i < last:
                right += a
            entry = site.entry * coefficients[a] if i == 0 else site.entry
            parts[i].append(Site(left=left, physical=site.physical, right=right, entry=entry))
    return shrunk([joined(site_parts) for site_parts in parts])


def _tables_of_class(code: SemionCode, homology_class: int) -> list[Table]:
    """The normalised ground state of one class: the projector, applied to the loops of that class.

    The bit of edge e is named by the number e, and that of plaquette p by f"h{p}".
    """
    lattice = code.lattice
    loops = lattice.class_representative(homology_class)
    free = set(free_plaquettes(lattice))
    tables: list[Table] = []
    for p in range(lattice.n_plaquettes):
        weights = projector_weights(lattice, p)
        if p in free:  # it would halve the squared norm
            weights = weights * 2**0.5
        tables.append(([f"h{p}"], weights))
    for v, plaquettes in enumerate(lattice.vertex_plaquettes):
        first, second, third = (int(e in loops) for e in lattice.vertex_edges[v])
        phases = vertex_tensor(code, v, on_shell=True)[..., first, second, third]
        tables.append(([f"h{p}" for p in plaquettes], phases))
    for e, (p, q) in enumerate(lattice.edge_plaquettes):
        # The edge starts with its bit in the loops, and each of its two plaquettes may flip it.
        tables.append(([e, f"h{p}", f"h{q}"], parity_array(3, e in loops)))
    return tables
