"""The code-space projector as a quimb PEPO, and the ground states as PEPS.

There is one tensor for each qubit, and no hyper-index. The tensor of a vertex sits on its marked
edge, with a bond of dimension 8 to each of its other edges: that edge's bit, and h_p on each side.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import CodeLike, SemionCode, as_code, require_corner_rule
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.support.keywords import formerly
from semion_tn.support.memory import require_memory
from semion_tn.tensor.layers import projector_weights, vertex_tensor
from semion_tn.tensor.network import Array, import_quimb
from semion_tn.tensor.sites import mark_state

if TYPE_CHECKING:
    import quimb.tensor as qtn

_BYTES_PER_SITE = 1 << 18  # four bonds of dimension 8, and two physical indices


def pepo(code: CodeLike) -> qtn.TensorNetworkGenOperator:
    """The projector ∏(1 − B_p)/2 ∏(1 + Q_v)/2, whose site e is the qubit on edge e.

    A hole has no factor in it.

    Contract networks made from it with `contract`. Note that quimb's `.H` only conjugates: it gives
    the transpose of this Hermitian operator, unless the indices k{e} and b{e} are swapped too.

    >>> pepo("4x4").nsites, pepo("4x4").max_bond()
    (48, 8)
    """
    from semion_tn.tensor.guarded import PEPO

    qtn, code = import_quimb(), as_code(code)
    require_corner_rule(code)
    edges = range(code.lattice.n_edges)
    require_memory(
        len(edges) * _BYTES_PER_SITE, f"the PEPO on {code.lattice.name}", "use a smaller lattice"
    )
    network = qtn.TensorNetwork([_site_tensor(code, e) for e in edges])
    return mark_state(network, edges).view_as_(
        PEPO,
        sites=tuple(edges),
        site_tag_id="I{}",
        upper_ind_id="k{}",
        lower_ind_id="b{}",
    )


@formerly(homology_class="state")
def peps(code: CodeLike, state: StateLike = 0) -> qtn.TensorNetworkGenVector:
    """A normalised ground state: the PEPO applied to the loops of one homology class.

    In place of a class, give a coefficient for each to get their superposition. Contract networks
    made from it with `contract`: quimb's own contraction runs out of memory past 3x3.
    """
    from semion_tn.tensor.guarded import PEPS

    code = as_code(code)
    require_code_space(code)
    lattice, coefficients = code.lattice, coefficients_of(code, state)
    classes = np.flatnonzero(coefficients).tolist()
    loops = lattice.class_representative(classes[0])
    varying = {e for a in classes for e in loops ^ lattice.class_representative(a)}
    bit = {e: int(e in loops) for e in range(lattice.n_edges) if e not in varying}
    fixed: dict[str, int | slice] = {f"b{e}": bit[e] for e in bit}
    for v, (_, *others) in enumerate(lattice.vertex_edges):  # half of such a bond is now unused
        fixed |= {f"v{v}e{e}": slice(4 * bit[e], 4 * bit[e] + 4) for e in others if e in bit}
    found = pepo(code).isel(fixed)
    _weigh_classes(found, code, coefficients, sorted(varying))
    doublings, is_odd = divmod(len(free_plaquettes(lattice)), 2)  # spread over the sites
    for k, factor in enumerate([2.0] * doublings + [2**0.5] * is_odd):
        site = found[f"I{k * lattice.n_edges // (doublings + is_odd)}"]
        site.modify(data=site.data * factor)
    return found.view_as_(PEPS, site_ind_id="k{}")


def _weigh_classes(
    state: qtn.TensorNetwork, code: SemionCode, coefficients: Array, varying: list[int]
) -> None:
    """Sum over the input bits of the edges `varying`, with each class's coefficient.

    The vertices allow only loops there. The few edges that a spanning forest leaves out tell those
    apart, and one site reads their bits.
    """
    lattice = code.lattice
    forest: dict[int, int] = {}
    ends = {e: sum(1 << v for v in lattice.edge_vertices[e]) for e in varying}
    telling = [e for e in varying if not gf2.extend(forest, ends[e])]
    require_memory(_BYTES_PER_SITE << len(telling), "this superposition", "use fewer classes")
    for e in set(varying).difference(telling):
        state[f"I{e}"].sum_reduce_(f"b{e}")
    weights = np.zeros((2,) * len(telling), complex)
    for a in np.flatnonzero(coefficients).tolist():
        loops = lattice.class_representative(a)
        weights[tuple(int(e in loops) for e in telling)] = coefficients[a]
    bonds = {f"b{e}": f"class{k}" for k, e in enumerate(telling)}
    state.reindex_(bonds)
    reader = state[f"I{min(telling, default=0)}"]
    weighted = reader @ import_quimb().Tensor(weights, tuple(bonds.values()))
    reader.modify(data=weighted.data, inds=weighted.inds)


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
    owned = {p: projector_weights(lattice, p) for p in around if lattice.corners[p][0] == vertex}
    bundled = np.zeros((8, 8, 8), complex)
    for entry in np.ndindex(phases.shape):
        h = dict(zip(around, entry[:3], strict=True))
        sides = [lattice.edge_plaquettes[e] for e in lattice.vertex_edges[vertex]]
        bonds = [4 * bit + 2 * h[p] + h[q] for bit, (p, q) in zip(entry[3:], sides, strict=True)]
        weights = [own[h[p]] for p, own in owned.items()]
        bundled[tuple(bonds)] = phases[entry] * np.prod(weights)
    return bundled
