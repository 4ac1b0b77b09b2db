"""The code-space projector as a quimb PEPO, and the ground states as PEPS.

There is one tensor for each qubit, and no hyper-index. The tensor of a vertex sits on its marked
edge, with a bond of dimension 8 to each of its other edges: that edge's bit, and h_p on each side.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from semion_tn.code.semion import CodeLike, SemionCode, as_code, require_corner_rule
from semion_tn.memory import require_memory
from semion_tn.tensor.layers import HALF_MINUS_B, vertex_tensor
from semion_tn.tensor.network import Array, import_quimb

if TYPE_CHECKING:
    import quimb.tensor as qtn


def pepo(code: CodeLike) -> qtn.TensorNetworkGenOperator:
    """The projector ∏(1 − B_p)/2 ∏(1 + Q_v)/2, whose site e is the qubit on edge e.

    >>> pepo("4x4").nsites, pepo("4x4").max_bond()
    (48, 8)
    """
    qtn, code = import_quimb(), as_code(code)
    require_corner_rule(code)
    edges = range(code.lattice.n_edges)
    require_memory(len(edges) << 18, f"the PEPO on {code.lattice.name}", "use a smaller lattice")
    network = qtn.TensorNetwork([_site_tensor(code, e) for e in edges])
    return network.view_as_(
        qtn.TensorNetworkGenOperator,
        sites=tuple(edges),
        site_tag_id="I{}",
        upper_ind_id="k{}",
        lower_ind_id="b{}",
    )


def peps(code: CodeLike, homology_class: int = 0) -> qtn.TensorNetworkGenVector:
    """A normalised ground state: the PEPO applied to the loops of one homology class."""
    qtn, code = import_quimb(), as_code(code)
    lattice = code.lattice
    loops = lattice.class_representative(homology_class)
    bit = [int(e in loops) for e in range(lattice.n_edges)]
    fixed: dict[str, int | slice] = {f"b{e}": bit[e] for e in range(lattice.n_edges)}
    for v, (_, *others) in enumerate(lattice.vertex_edges):  # half of each bond is now unused
        fixed |= {f"v{v}e{e}": slice(4 * bit[e], 4 * bit[e] + 4) for e in others}
    state = pepo(code).isel(fixed)
    state.multiply_each_(2 ** ((lattice.n_plaquettes - 1) / (2 * lattice.n_edges)))
    return state.view_as_(qtn.TensorNetworkGenVector, site_ind_id="k{}")


def _site_tensor(code: SemionCode, edge: int) -> qtn.Tensor:
    import opt_einsum

    qtn, lattice = import_quimb(), code.lattice
    wire = np.zeros((8, 2, 2))  # [(bit, h_p, h_q), bit after, bit before]
    for bit, hp, hq in np.ndindex(2, 2, 2):
        wire[4 * bit + 2 * hp + hq, bit ^ hp ^ hq, bit] = 1
    operands: list[object] = [wire, ["own", f"k{edge}", f"b{edge}"]]
    bonds = []
    for v in lattice.edge_vertices[edge]:
        marked, *others = lattice.vertex_edges[v]
        if marked == edge:
            names = [f"v{v}e{e}" for e in others]
            operands += [_bundled(code, v), ["own", *names]]
        else:
            names = [f"v{v}e{edge}"]
            operands += [np.eye(8), ["own", *names]]
        bonds += names
    indices = [*bonds, f"k{edge}", f"b{edge}"]
    return qtn.Tensor(opt_einsum.contract(*operands, indices), indices, tags=f"I{edge}")


def _bundled(code: SemionCode, vertex: int) -> Array:
    """The vertex tensor with one index of dimension 8 for each of its edges."""
    lattice = code.lattice
    around, phases = lattice.vertex_plaquettes[vertex], vertex_tensor(code, vertex, on_shell=True)
    bundled = np.zeros((8, 8, 8), complex)
    for entry in np.ndindex(phases.shape):
        h = dict(zip(around, entry[:3], strict=True))
        sides = [lattice.edge_plaquettes[e] for e in lattice.vertex_edges[vertex]]
        bonds = [4 * bit + 2 * h[p] + h[q] for bit, (p, q) in zip(entry[3:], sides, strict=True)]
        weights = [HALF_MINUS_B[h[p]] for p in around if lattice.corners[p][0] == vertex]
        bundled[tuple(bonds)] = phases[entry] * np.prod(weights)
    return bundled
