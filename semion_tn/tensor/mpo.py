"""Operators and their sums as quimb matrix product operators.

One operator is a product of phase tables, which `chains.chain_of` turns into a chain, and a set of
flips, which only changes the physical values. A sum is a chain whose bonds have two more states:

                    ┌──▶ the states of term 0 ──┐
    ──▶ waiting ────┼──▶ the states of term 1 ──┼────▶ done ──▶
        (identity)  └──▶ ···                  ──┘      (identity)

Every path from the left end to the right one passes through one term. `merging.shrunk` then merges
the states that the terms can share.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum, checked_qubits
from semion_tn.algebra.phases import spread
from semion_tn.algebra.terms import OperatorLike
from semion_tn.support.errors import InputError
from semion_tn.support.progress import progress
from semion_tn.tensor.chains import Refusal, Site, chain_of, dense, joined
from semion_tn.tensor.merging import shrunk
from semion_tn.tensor.network import import_quimb
from semion_tn.tensor.sites import mark_operator

if TYPE_CHECKING:
    import quimb.tensor as qtn

_TOO_LARGE = Refusal(
    what="this MPO", remedy="order the sites along the path, or use shorter pieces"
)

# The states of a sum's bond.
_WAITING = 0  # no term has begun
_DONE = 1  # a term has ended
_FIRST_STATE_OF_TERMS = 2


def mpo(
    operator: OperatorLike, sites: Iterable[int] | None = None, *, by_qubit: bool = False
) -> qtn.MatrixProductOperator:
    """Write an operator, or a sum, as an exact MPO whose site i is qubit `sites[i]`.

    Each bond carries the bits that later phase tables still have to read, so no dense matrix is
    built. The terms of a sum share every state of a bond that they can.

    Two traps of quimb's: `.H` only conjugates, so use `mpo(operator.adjoint())` for the adjoint.
    And its DMRG minimises the transpose, so give it `mpo(hamiltonian).conj()`.

    Args:
        operator: an operator, or a sum of operators.
        sites: the qubits in the order of the chain, by default `operator.qubits`. For a string
            those follow the path, and the bond dimension does not grow with its length. For a sum
            they are in ascending order.
        by_qubit: name each site by its qubit instead, so that it applies to `peps`. A sum's sites
            may then follow its strings. Without it, an MPO is refused on a state whose site i is
            another qubit.

    Returns:
        A quimb `MatrixProductOperator`, whose site i has the indices f"k{i}" after the operator and
        f"b{i}" before it. With `by_qubit` it is a `TensorNetworkGenOperator`, as `pepo` is.

    Raises:
        InputError: if `operator` is no operator, or its weights add up past a float, or the sites
            are empty, repeat a qubit or lack one of the operator's.
        TooLargeError: if the bonds are too large for the memory.

    >>> from semion_tn import SemionCode
    >>> code = SemionCode("20x20")
    >>> row = code.lattice.loops[0][0].edges
    >>> [mpo(code.string(row[:n])).max_bond() for n in (5, 30)]
    [16, 16]
    >>> mpo(sum(Operator.z([q, q + 1]) + 0.5 * Operator.x([q]) for q in range(99))).max_bond()
    3
    """
    if not isinstance(operator, Operator):
        operator = as_sum(operator)
    if sites is None:
        sites = _default_sites(operator, by_qubit=by_qubit)
    sites = checked_sites(sites, needed=operator.qubits)

    if isinstance(operator, Operator):
        chain = _chain_of_operator(operator, sites)
    else:
        chain = _chain_of_sum(operator, sites)
    arrays = dense(chain, (2, 2), _TOO_LARGE)
    network = import_quimb().MatrixProductOperator(arrays, shape="lrud")

    if by_qubit:
        network = _named_by_qubit(network, sites)
        mark_operator(network, {qubit: qubit for qubit in operator.qubits})
        return network
    site_of = {qubit: site for site, qubit in enumerate(sites)}
    if not _is_only_reordered(operator, site_of):
        mark_operator(network, {site_of[qubit]: qubit for qubit in operator.qubits})
    return network


def checked_sites(sites: Iterable[int], needed: Iterable[int]) -> tuple[int, ...]:
    """A user's order of qubits, if it has each of the `needed` ones, and none twice."""
    sites = checked_qubits(sites)
    if not sites:
        raise InputError("there are no sites, as for a multiple of 1: give some, like sites=[0, 1]")
    if len(set(sites)) < len(sites):
        raise InputError("the sites repeat a qubit: list each qubit once")
    missing = set(needed).difference(sites)
    if missing:
        raise InputError(f"the sites lack qubit {min(missing)}, which is needed: add it")
    return sites


def _default_sites(operator: Operator | OperatorSum, *, by_qubit: bool) -> Sequence[int]:
    """The order of the chain, if the user gives none.

    Where the sites are named by their qubits, no user sees the order, so a sum gets the narrower of
    two: ascending, or as its terms meet the qubits, longest term first.
    """
    if isinstance(operator, Operator) or not by_qubit:
        return operator.qubits
    terms = [term for _, term in operator.terms]
    terms.sort(key=lambda term: -len(term.qubits))
    with_repeats: list[int] = []
    for term in terms:
        with_repeats.extend(term.qubits)
    as_met = list(dict.fromkeys(with_repeats))

    def total_bond_states(order: list[int]) -> int:
        site_of = {qubit: site for site, qubit in enumerate(order)}
        return sum(1 << _most_bits_carried(term, site_of) for term in terms)

    return min(sorted(as_met), as_met, key=total_bond_states)


def _most_bits_carried(term: Operator, site_of: Mapping[int, int]) -> int:
    """The number of bits on the widest bond of one operator's chain."""
    needed_until = {qubit: site_of[qubit] for qubit in term.qubits}
    _constant, *tables = term.factors()
    for qubits, _ in tables:
        last_site = max(site_of[qubit] for qubit in qubits)
        for qubit in qubits:
            needed_until[qubit] = max(needed_until[qubit], last_site)
    bonds_crossed: list[int] = []  # bond i lies between the sites i and i + 1
    for qubit, last_site in needed_until.items():
        bonds_crossed.extend(range(site_of[qubit], last_site))
    return max(Counter(bonds_crossed).values(), default=0)


def _named_by_qubit(network: qtn.MatrixProductOperator, sites: Sequence[int]) -> qtn.TensorNetwork:
    """Rename site i of an MPO to sites[i], in place, and view it as a general operator network."""
    new_indices = {}
    new_tags = {}
    for site, qubit in enumerate(sites):
        new_indices[f"k{site}"] = f"k{qubit}"
        new_indices[f"b{site}"] = f"b{qubit}"
        new_tags[f"I{site}"] = f"I{qubit}"
    network.reindex_(new_indices)
    network.retag_(new_tags)
    return network.view_as(import_quimb().TensorNetworkGenOperator, sites=sites)


def _is_only_reordered(operator: Operator | OperatorSum, site_of: Mapping[int, int]) -> bool:
    """Whether the sites permute the operator's qubits in a way that leaves the operator as it is.

    An example is Z1 Z0 on the sites 0 and 1. Such an MPO is right on a state whose site i is qubit
    i, so it must not be refused there.
    """
    qubits = list(operator.qubits)
    sites = [site_of[qubit] for qubit in qubits]
    is_permuted = sites != qubits and set(sites) == set(qubits)
    if not is_permuted:
        return False
    unmoved = {qubit: qubit for qubit in qubits}
    return _description(operator, unmoved) == _description(operator, site_of)


def _description(operator: Operator | OperatorSum, moved: Mapping[int, int]) -> Counter[Hashable]:
    """The terms of an operator with each qubit q moved to moved[q], in a form that has no order."""
    terms: Counter[Hashable] = Counter()
    for weight, term in as_sum(operator).terms:
        flips = frozenset(moved[qubit] for qubit in term.flips)
        tables = set()
        for qubits, table in term.factors():
            new_qubits = [moved[qubit] for qubit in qubits]
            ascending_table = spread(table, new_qubits, sorted(new_qubits))
            tables.add((frozenset(new_qubits), ascending_table.tobytes()))
        terms[weight, flips, frozenset(tables)] += 1
    return terms


def _chain_of_operator(operator: Operator, sites: Sequence[int]) -> list[Site]:
    """One operator as a chain. A physical value is 2 * (the bit after it) + (the bit before it)."""
    phase_chain = chain_of(operator.factors(), sites, _TOO_LARGE)
    chain = []
    for qubit, site in zip(sites, phase_chain, strict=True):
        before = site.physical
        after = 1 - before if qubit in operator.flips else before
        chain.append(site._replace(physical=2 * after + before))
    return chain


def _chain_of_sum(operator: OperatorSum, sites: Sequence[int]) -> list[Site]:
    """A sum as a chain, in which each term leads from `_WAITING` to `_DONE` by its own states."""
    parts: list[list[Site]] = [[] for _ in sites]  # each site is the sum of its parts
    for site_parts in parts[:-1]:
        site_parts.append(_identity_site(_WAITING))
    for site_parts in parts[1:]:
        site_parts.append(_identity_site(_DONE))

    terms = operator.terms
    if not terms:
        terms = ((0, Operator()),)
    site_of = {qubit: site for site, qubit in enumerate(sites)}
    first_unused_state = _FIRST_STATE_OF_TERMS
    for weight, term in progress(terms, "terms"):
        # The term spans the sites from its first qubit to its last. A constant sits on site 0.
        term_sites = [site_of[qubit] for qubit in term.qubits]
        first = min(term_sites, default=0)
        last = max(term_sites, default=0)
        chain = _chain_of_operator(term, sites[first : last + 1])
        for i, site in enumerate(chain, first):
            left = site.left + (_WAITING if i == first else first_unused_state)
            right = site.right + (_DONE if i == last else first_unused_state)
            entry = site.entry * weight if i == last else site.entry
            parts[i].append(Site(left=left, physical=site.physical, right=right, entry=entry))
        first_unused_state += max(int(site.right.max()) for site in chain) + 1
    return shrunk([joined(site_parts) for site_parts in parts])


def _identity_site(state: int) -> Site:
    """The site that leaves its qubit alone, and has the same `state` on both its bonds."""
    return Site(
        left=np.full(2, state),
        physical=np.array([0b00, 0b11]),
        right=np.full(2, state),
        entry=np.ones(2),
    )
