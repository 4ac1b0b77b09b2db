"""The projector on the code space as a quimb PEPO, and the ground states as PEPS.

This is the projector of `layers`, regrouped to suit quimb: there is one tensor for each qubit, and
no index is on more than two tensors. The tensor of a vertex v is absorbed by the site of its marked
edge, the first of `lattice.vertex_edges[v]`. A bond leads from there to each of its other edges:

                             k{m}   "v{v}e{e}"   site e
                               │   ╱
    marked edge m of v:     site m                            k: the qubit after the projector
                               │   ╲                          b: the qubit before it
                             b{m}   "v{v}e{f}"   site f

The bond to edge e has the dimension 8. Its value is 4·bit + 2·h_p + h_q, with the bit of e before
the projector, and the bits h of the two plaquettes p and q beside e.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from semion_tn.algebra import gf2
from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import CodeLike, SemionCode, as_code, require_corner_rule
from semion_tn.code.superposition import StateLike, coefficients_of
from semion_tn.lattice.cells import free_plaquettes
from semion_tn.lattice.graph import Lattice
from semion_tn.legacy.keywords import formerly
from semion_tn.support.memory import require_memory
from semion_tn.tensor.layers import projector_weights, vertex_tensor
from semion_tn.tensor.network import Array, import_quimb
from semion_tn.tensor.sites import mark_state

if TYPE_CHECKING:
    import quimb.tensor as qtn

_BYTES_PER_SITE = 1 << 18  # four bonds of dimension 8, and two physical indices


def pepo(code: CodeLike) -> qtn.TensorNetworkGenOperator:
    """Write the projector on the code space, ∏(1 − B_p)/2 ∏(1 + Q_v)/2, as an exact PEPO.

    A hole has no factor in it. Contract networks made from it with `contract`.

    Note that quimb's `.H` only conjugates: it gives the transpose of this Hermitian operator,
    unless the indices k{e} and b{e} are swapped too.

    Args:
        code: a model, or a lattice or its name for the semion code on it.

    Returns:
        A quimb `TensorNetworkGenOperator` of bond dimension 8, whose site e is the qubit on edge e.
        That has the tag f"I{e}", and the indices f"k{e}" after the projector and f"b{e}" before it.

    Raises:
        InputError: if `code` names no lattice.
        ModelError: if the model's B_p are not the products of its corner phases.
        TooLargeError: if the tensors do not fit in memory.

    >>> projector = pepo("4x4")
    >>> projector.nsites, projector.max_bond()
    (48, 8)
    """
    from semion_tn.tensor.guarded import PEPO

    qtn = import_quimb()
    code = as_code(code)
    require_corner_rule(code)
    edges = range(code.lattice.n_edges)
    require_memory(
        len(edges) * _BYTES_PER_SITE, f"the PEPO on {code.lattice.name}", "use a smaller lattice"
    )
    network = qtn.TensorNetwork([_site_tensor(code, e) for e in edges])
    mark_state(network, edges)
    return network.view_as_(
        PEPO,
        sites=tuple(edges),
        site_tag_id="I{}",
        upper_ind_id="k{}",
        lower_ind_id="b{}",
    )


def _bond_name(vertex: int, edge: int) -> str:
    """The index between the site that holds a vertex's tensor, and another edge of that vertex."""
    return f"v{vertex}e{edge}"


def _bond_value(bit: int, h_p: int, h_q: int) -> int:
    """The value of an edge's bond, from the edge's bit and those of the plaquettes beside it."""
    return 4 * bit + 2 * h_p + h_q


def _site_tensor(code: SemionCode, edge: int) -> qtn.Tensor:
    """The PEPO's tensor on one edge: its flip, and the tensor of each vertex that marks it."""
    import opt_einsum

    lattice = code.lattice
    flip = np.zeros((8, 2, 2))  # [the value of the edge's bond, its bit after, its bit before]
    for bit, h_p, h_q in np.ndindex(2, 2, 2):
        flip[_bond_value(bit, h_p, h_q), bit ^ h_p ^ h_q, bit] = 1

    # The index "middle" is the value of this edge's bond, which both its ends read.
    physical = [f"k{edge}", f"b{edge}"]
    operands: list[object] = [flip, ["middle", *physical]]
    bonds = []
    for v in lattice.edge_vertices[edge]:
        marked_edge, *other_edges = lattice.vertex_edges[v]
        if marked_edge == edge:
            end_bonds = [_bond_name(v, e) for e in other_edges]
            end_tensor = _vertex_over_bonds(code, v)
        else:  # the vertex's tensor is on another site, so the value is passed on to that
            end_bonds = [_bond_name(v, edge)]
            end_tensor = np.eye(8)
        operands += [end_tensor, ["middle", *end_bonds]]
        bonds += end_bonds
    indices = bonds + physical
    array = opt_einsum.contract(*operands, indices)
    return import_quimb().Tensor(array, indices, tags=f"I{edge}")


def _vertex_over_bonds(code: SemionCode, vertex: int) -> Array:
    """The tensor of a vertex over the bonds of its three edges, with the shape (8, 8, 8).

    It is 0 where two bonds disagree on an h_p. It also has the weights of h_p for each plaquette
    whose first corner is this vertex, so that every plaquette is weighed once.
    """
    lattice = code.lattice
    plaquettes = lattice.vertex_plaquettes[vertex]
    sides = [lattice.edge_plaquettes[e] for e in lattice.vertex_edges[vertex]]
    weighed_here = [p for p in plaquettes if lattice.corners[p][0] == vertex]
    phases = vertex_tensor(code, vertex, on_shell=True)

    tensor = np.zeros((8, 8, 8), complex)
    for plaquette_bits in np.ndindex(2, 2, 2):
        h = dict(zip(plaquettes, plaquette_bits, strict=True))
        weight = np.prod([projector_weights(lattice, p)[h[p]] for p in weighed_here])
        for edge_bits in np.ndindex(2, 2, 2):
            bonds = []
            for bit, (p, q) in zip(edge_bits, sides, strict=True):
                bonds.append(_bond_value(bit, h[p], h[q]))
            tensor[tuple(bonds)] = phases[plaquette_bits + edge_bits] * weight
    return tensor


@formerly(homology_class="state")
def peps(code: CodeLike, state: StateLike = 0) -> qtn.TensorNetworkGenVector:
    """Write a normalised ground state as an exact PEPS: `pepo`, applied to the loops of its class.

    Contract networks made from it with `contract`: quimb's own contraction runs out of memory past
    3x3.

    Args:
        code: a model, or a lattice or its name for the semion code on it.
        state: a homology class, or a coefficient for each, which need not be normalised.

    Returns:
        A quimb `TensorNetworkGenVector`, whose site e is the qubit on edge e. That has the tag
        f"I{e}" and the index f"k{e}".

    Raises:
        InputError: if `code` names no lattice, or `state` is no state.
        ModelError: if the model has no code space, or its B_p are not the products of its corners.
        TooLargeError: if the tensors do not fit in memory.

    >>> state = peps("2x2", 3)
    >>> state.nsites, state.max_bond()
    (12, 4)
    """
    from semion_tn.tensor.guarded import PEPS

    code = as_code(code)
    require_code_space(code)
    lattice = code.lattice
    coefficients = coefficients_of(code, state)

    # Most edges have the same bit in the loops of every class that the state has. The rest vary.
    classes = np.flatnonzero(coefficients).tolist()
    first_loops = lattice.class_representative(classes[0])
    varying: set[int] = set()
    for a in classes:
        varying |= first_loops ^ lattice.class_representative(a)
    fixed_bits = {e: int(e in first_loops) for e in range(lattice.n_edges) if e not in varying}

    network = pepo(code).isel(_selection(lattice, fixed_bits))
    _weigh_classes(network, lattice, coefficients, sorted(varying))
    _normalise(network, lattice)
    return network.view_as_(PEPS, site_ind_id="k{}")


def _selection(lattice: Lattice, fixed_bits: dict[int, int]) -> dict[str, int | slice]:
    """What is left of the PEPO's indices, once some edges have fixed bits before the projector.

    The index b{e} of such an edge has one value, and each of its bonds has four of its eight.
    """
    selection: dict[str, int | slice] = {f"b{e}": bit for e, bit in fixed_bits.items()}
    for v, (_marked_edge, *other_edges) in enumerate(lattice.vertex_edges):
        for e in other_edges:
            if e in fixed_bits:
                lowest = _bond_value(fixed_bits[e], h_p=0, h_q=0)
                selection[_bond_name(v, e)] = slice(lowest, lowest + 4)
    return selection


def _weigh_classes(
    network: qtn.TensorNetwork, lattice: Lattice, coefficients: Array, varying: list[int]
) -> None:
    """Sum over the indices b{e} of the edges `varying`, in place, with each class's coefficient.

    The vertices allow only loops on those edges. A few of the edges tell all such loops apart, and
    one site reads their bits and supplies the coefficient. The others are summed freely.
    """
    telling = _edges_that_close_loops(lattice, varying)
    require_memory(_BYTES_PER_SITE << len(telling), "this superposition", "use fewer classes")
    for e in varying:
        if e not in telling:
            network[f"I{e}"].sum_reduce_(f"b{e}")

    weights = np.zeros((2,) * len(telling), complex)
    for a in np.flatnonzero(coefficients).tolist():
        loops = lattice.class_representative(a)
        telling_bits = tuple(int(e in loops) for e in telling)
        weights[telling_bits] = coefficients[a]
    class_bonds = {f"b{e}": f"class{k}" for k, e in enumerate(telling)}
    network.reindex_(class_bonds)
    reading_site = network[f"I{min(telling, default=0)}"]
    weighted = reading_site @ import_quimb().Tensor(weights, tuple(class_bonds.values()))
    reading_site.modify(data=weighted.data, inds=weighted.inds)


def _edges_that_close_loops(lattice: Lattice, edges: list[int]) -> list[int]:
    """The `edges` that a spanning forest of them leaves out, whose bits fix any loops on them."""
    forest: dict[int, int] = {}  # a basis of the sets of vertices at which its paths can end
    left_out = []
    for e in edges:
        ends = sum(1 << v for v in lattice.edge_vertices[e])
        joins_two_trees = gf2.extend(forest, ends)
        if not joins_two_trees:
            left_out.append(e)
    return left_out


def _normalise(network: qtn.TensorNetwork, lattice: Lattice) -> None:
    """Multiply a projected state by √2 for each free plaquette, in place.

    The factors go in pairs, which round nothing, and are spread evenly over the sites.
    """
    n_pairs, n_unpaired = divmod(len(free_plaquettes(lattice)), 2)
    factors = [2.0] * n_pairs
    if n_unpaired:
        factors.append(2**0.5)
    for k, factor in enumerate(factors):
        edge = k * lattice.n_edges // len(factors)
        site = network[f"I{edge}"]
        site.modify(data=site.data * factor)
