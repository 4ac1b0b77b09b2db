"""Operators and their sums as quimb matrix product operators."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import starmap
from typing import TYPE_CHECKING

import numpy as np

from semion_tn.algebra.operator import Operator, OperatorSum, as_sum, checked_qubits
from semion_tn.algebra.phases import spread
from semion_tn.algebra.terms import OperatorLike
from semion_tn.support.errors import InputError
from semion_tn.support.progress import progress
from semion_tn.tensor.chains import Refusal, Site, chain_of, dense, joined, shrunk
from semion_tn.tensor.network import Array, import_quimb
from semion_tn.tensor.sites import mark_operator

if TYPE_CHECKING:
    import quimb.tensor as qtn

_TOO_LARGE = Refusal("this MPO", "order the sites along the path, or use shorter pieces")
# The states of a sum's bond: no term has begun, one has ended, and then those of each term.
_WAITING, _DONE, _FIRST_OWN = 0, 1, 2


def mpo(
    operator: OperatorLike, sites: Iterable[int] | None = None, *, by_qubit: bool = False
) -> qtn.MatrixProductOperator:
    """An operator, or a sum, as an exact MPO whose site i is qubit `sites[i]`.

    Each bond carries the bits that later phase tables still have to read, so no dense matrix is
    built. The terms of a sum share every state of a bond that they can.

    Two traps of quimb's: `.H` only conjugates, so use `mpo(operator.adjoint())` for the adjoint.
    And its DMRG minimises the transpose, so give it `mpo(hamiltonian).conj()`.

    Args:
        sites: by default `operator.qubits`. For a string those follow the path, and the bond
            dimension does not grow with its length. For a sum they are in ascending order.
        by_qubit: name each site by its qubit instead, so that it applies to `peps`. The result is
            then a general operator network, as `pepo` is, and a sum's sites may follow its strings.
            Without it, an MPO is refused on a state whose site i is another qubit.

    >>> from semion_tn import SemionCode
    >>> code = SemionCode("20x20")
    >>> row = code.lattice.loops[0][0].edges
    >>> [mpo(code.string(row[:n])).max_bond() for n in (5, 30)]
    [16, 16]
    >>> mpo(sum(Operator.z([q, q + 1]) + 0.5 * Operator.x([q]) for q in range(99))).max_bond()
    3
    """
    operator = operator if isinstance(operator, Operator) else as_sum(operator)
    if by_qubit and sites is None and isinstance(operator, OperatorSum):
        sites = _narrow_order(operator)
    sites = checked_sites(operator.qubits if sites is None else sites, operator.qubits)
    chain = _of_one(operator, sites) if isinstance(operator, Operator) else _of_sum(operator, sites)
    qtn = import_quimb()
    result = qtn.MatrixProductOperator(dense(chain, (2, 2), _TOO_LARGE), shape="lrud")
    place = {q: i for i, q in enumerate(sites)}
    if by_qubit:
        result.reindex_({f"{side}{i}": f"{side}{q}" for q, i in place.items() for side in "kb"})
        result.retag_({f"I{i}": f"I{q}" for q, i in place.items()})
        result = result.view_as(qtn.TensorNetworkGenOperator, sites=sites)
    if by_qubit or not _is_only_reordered(operator, place):
        mark_operator(result, {q if by_qubit else place[q]: q for q in operator.qubits})
    return result


def _is_only_reordered(operator: Operator | OperatorSum, place: dict[int, int]) -> bool:
    """Whether moving each qubit to its place changes nothing, as for Z1 Z0 on the sites 0 and 1."""

    def described(name: Callable[[int], int]) -> Counter[Hashable]:
        def moved(qubits: Sequence[int], table: Array) -> Hashable:
            named = list(map(name, qubits))
            return frozenset(named), spread(table, named, sorted(named)).tobytes()

        return Counter(
            (weight, frozenset(map(name, term.flips)), frozenset(starmap(moved, term.factors())))
            for weight, term in as_sum(operator).terms
        )

    places = [place[q] for q in operator.qubits]
    is_permuted = places != list(operator.qubits) and set(places) == set(operator.qubits)
    return is_permuted and described(int) == described(place.__getitem__)


def checked_sites(sites: Iterable[int], needed: Iterable[int]) -> tuple[int, ...]:
    """A user's order of qubits, if it has each of the `needed` ones once."""
    sites = checked_qubits(sites)
    if not sites:
        raise InputError("there are no sites, as for a multiple of 1: give some, like sites=[0, 1]")
    if len(set(sites)) < len(sites):
        raise InputError("the sites repeat a qubit: list each qubit once")
    if missing := sorted(set(needed).difference(sites)):
        raise InputError(f"the sites lack qubit {missing[0]}, which is needed: add it")
    return sites


def _narrow_order(operator: OperatorSum) -> list[int]:
    """Ascending, or as the terms meet them, longest term first: whichever carries fewer bits."""
    terms = sorted((term for _, term in operator.terms), key=lambda term: -len(term.qubits))

    def bond_states(order: list[int]) -> int:
        place, total = {q: i for i, q in enumerate(order)}, 0
        for term in terms:
            read_until = {q: place[q] for q in term.qubits}
            for qubits, _ in term.factors()[1:]:
                last = max(map(place.__getitem__, qubits))
                read_until |= {q: max(read_until[q], last) for q in qubits}
            cuts = Counter(i for q, last in read_until.items() for i in range(place[q], last))
            total += 1 << max(cuts.values(), default=0)
        return total

    met = list(dict.fromkeys(q for term in terms for q in term.qubits))
    return min(sorted(met), met, key=bond_states)


def _of_one(operator: Operator, sites: Sequence[int]) -> list[Site]:
    """A site's physical value has two bits: the qubit after the operator, and before it."""
    return [
        site._replace(physical=2 * (site.physical ^ (q in operator.flips)) + site.physical)
        for q, site in zip(sites, chain_of(operator.factors(), sites, _TOO_LARGE), strict=True)
    ]


def _of_sum(operator: OperatorSum, sites: Sequence[int]) -> list[Site]:
    """Each term leads from the waiting state to the done one, by states of its own."""

    def idle(state: int) -> Site:
        return Site(np.full(2, state), np.array([0b00, 0b11]), np.full(2, state), np.ones(2))

    parts = [[idle(_WAITING)] for _ in sites[:-1]] + [[]]
    for site_parts in parts[1:]:
        site_parts.append(idle(_DONE))
    place = {q: i for i, q in enumerate(sites)}
    offset = _FIRST_OWN
    for weight, term in progress(operator.terms or [(0, Operator())], "terms"):
        own = [place[q] for q in term.qubits] or [0]
        first, last = min(own), max(own)
        chain = _of_one(term, sites[first : last + 1])
        for i, (left, physical, right, entry) in enumerate(chain, first):
            left = left + (_WAITING if i == first else offset)
            right = right + (_DONE if i == last else offset)
            parts[i].append(Site(left, physical, right, entry * (weight if i == last else 1)))
        offset += max(int(site.right.max()) for site in chain) + 1
    return shrunk(list(map(joined, parts)))
