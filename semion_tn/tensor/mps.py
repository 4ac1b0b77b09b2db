"""The ground states as quimb matrix product states."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import CodeLike, SemionCode, as_code, require_corner_rule
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.support.progress import busy
from semion_tn.tensor.chains import Refusal, Site, Table, chain_of, dense, joined, shrunk
from semion_tn.tensor.layers import projector_weights, vertex_tensor
from semion_tn.tensor.mpo import checked_sites
from semion_tn.tensor.network import parity
from semion_tn.tensor.sites import mark_state

if TYPE_CHECKING:
    import quimb.tensor as qtn


def mps(
    code: CodeLike, state: StateLike = 0, sites: Iterable[int] | None = None
) -> qtn.MatrixProductState:
    """A normalised ground state as an exact MPS, whose site i is qubit `sites[i]`.

    By default the sites are the edges in order, which goes row by row. The bond dimension grows
    as 4^LX, and not with LY, so use a torus like "3x20". To start quimb's DMRG from it, conjugate
    the Hamiltonian: see `mpo`.

    Args:
        state: a homology class, or a coefficient for each.

    >>> [mps(name).max_bond() for name in ("2x5", "2x50")]
    [32, 32]
    """
    code = as_code(code)
    require_corner_rule(code)
    require_code_space(code)
    lattice, edges = code.lattice, range(code.lattice.n_edges)
    sites = checked_sites(lattice.checked("edge", edges if sites is None else sites), edges)
    refusal = Refusal(f"the MPS on {lattice.name}", "use short rows, as on 3x20, or use `peps`")
    coefficients = coefficients_of(code, state)
    parts: list[list[Site]] = [[] for _ in sites]
    with busy("Building the MPS"):
        for a in np.flatnonzero(coefficients).tolist():
            chain = shrunk(chain_of(_tables(code, a), sites, refusal))
            for i, (left, bit, right, entry) in enumerate(chain):
                # The classes lie side by side: inside the chain, each has its own states.
                left, right = (len(coefficients) * bond.astype(int) for bond in (left, right))
                left, right = left + a * (i > 0), right + a * (i < len(sites) - 1)
                parts[i].append(Site(left, bit, right, entry * (1 if i else coefficients[a])))
        arrays = dense(shrunk(list(map(joined, parts))), (2,), refusal)
    from semion_tn.tensor.guarded import MPS

    return mark_state(MPS(arrays, shape="lrp"), sites)


def _tables(code: SemionCode, homology_class: int) -> list[Table]:
    """One ground state, over the edges' numbers and the bits f"h{p}"."""
    lattice = code.lattice
    loops = lattice.class_representative(homology_class)
    free = set(free_plaquettes(lattice))
    tables: list[Table] = [
        ((f"h{p}",), projector_weights(lattice, p) * (2**0.5 if p in free else 1))
        for p in range(lattice.n_plaquettes)
    ]
    for v, around in enumerate(lattice.vertex_plaquettes):
        x, y, z = (int(e in loops) for e in lattice.vertex_edges[v])
        tables.append(
            ([f"h{p}" for p in around], vertex_tensor(code, v, on_shell=True)[..., x, y, z])
        )
    for e, (p, q) in enumerate(lattice.edge_plaquettes):
        tables.append(((e, f"h{p}", f"h{q}"), parity("e", "p", "q", odd=e in loops)[1]))
    return tables
