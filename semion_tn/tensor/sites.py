"""Which qubit each site of our quimb networks holds, so that no operator acts on another.

quimb lines two networks up by the numbers of their sites. The MPO of Z on qubit 3 has one site,
number 0, so quimb would apply it to site 0 of a PEPS without a word:

    MPO     "site 0 acts on qubit 3"
                      │
    state    "site 0 holds qubit 0" ─── "site 1 holds qubit 1" ─── ···

To catch that, each tensor is marked with a tag like these. Tags stay with a tensor however a
network is copied, gated, joined or stored.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    import quimb.tensor as qtn

_TAG = re.compile(r"site (?P<site>\d+) (?P<verb>holds|acts on) qubit (?P<qubit>\d+)")


class _Mark(NamedTuple):
    """What one of our tags says."""

    site: int
    qubit: int
    is_state: bool  # whether the site holds the qubit, rather than acts on it


_Marks = Mapping[str, _Mark]  # by their tags


def mark_state(network: qtn.TensorNetwork, qubits: Iterable[int]) -> None:
    """Tag a state, or the PEPO, whose site i holds `qubits[i]`."""
    for site, qubit in enumerate(qubits):
        network[f"I{site}"].add_tag(f"site {site} holds qubit {qubit}")


def mark_operator(network: qtn.TensorNetwork, qubit_at_site: Mapping[int, int]) -> None:
    """Tag the sites on which an MPO acts."""
    for site, qubit in qubit_at_site.items():
        network[f"I{site}"].add_tag(f"site {site} acts on qubit {qubit}")


def require_same_qubits(*networks: qtn.TensorNetwork) -> None:
    """Refuse an MPO whose site i is joined to site i of a state, if they are different qubits.

    An MPO that was moved to other sites by hand is left alone.
    """
    marks = _marks_in(networks)
    state_marks = {tag: mark for tag, mark in marks.items() if mark.is_state}
    held_qubit = {mark.site: mark.qubit for mark in state_marks.values()}
    held_pairs = {(mark.site, mark.qubit) for mark in state_marks.values()}
    # A site of an MPO is doubtful if some state has that site, but none has its qubit there.
    doubtful = {}
    for tag, mark in marks.items():
        if mark.site in held_qubit and (mark.site, mark.qubit) not in held_pairs:
            doubtful[tag] = mark

    for tag, mark in doubtful.items():
        for tensor in _tensors_with_tag(networks, tag):
            if _marks_on(tensor, state_marks):
                continue  # it is already contracted into a state, whose neighbours say nothing
            reached = _states_reached(tensor, networks, state_marks, doubtful)
            if _acts_on_wrong_qubit(tensor, mark, reached):
                raise InputError(
                    f"site {mark.site} of the MPO is qubit {mark.qubit}, and it would act on qubit "
                    f"{held_qubit[mark.site]}: give `mpo` by_qubit=True for a PEPS or PEPO, or the "
                    "`sites` of an MPS"
                )


def _states_reached(
    start: qtn.Tensor,
    networks: Sequence[qtn.TensorNetwork],
    state_marks: _Marks,
    doubtful: _Marks,
) -> list[_Mark]:
    """The sites of states that the tensor `start` is joined to, directly or through gates.

    The walk stops at the sites of states, and at the other `doubtful` sites of an MPO.
    """
    reached = []
    seen = {start}
    pending = [start]
    while pending:
        for tensor in _tensors_with_indices(networks, pending.pop().inds):
            if tensor in seen:
                continue
            seen.add(tensor)
            states = _marks_on(tensor, state_marks)
            if states:
                reached += states
            elif not _marks_on(tensor, doubtful):
                pending.append(tensor)
    return reached


def _acts_on_wrong_qubit(tensor: qtn.Tensor, mark: _Mark, reached: list[_Mark]) -> bool:
    """Whether a doubtful site of an MPO is applied by its number, given the states it `reached`."""
    reaches_its_site = any(state.site == mark.site for state in reached)
    if not reaches_its_site:
        return False
    reaches_its_qubit = any(state.qubit == mark.qubit for state in reached)
    if not reaches_its_qubit:
        return True
    # Gates on several qubits lead to both. If it was not moved, an index still has its number.
    return any(re.search(rf"\D{mark.site}_*$", str(index)) for index in tensor.inds)


def _marks_in(networks: Iterable[qtn.TensorNetwork]) -> dict[str, _Mark]:
    """Our marks among all the tags of some networks."""
    marks = {}
    for network in networks:
        for tag in network.tag_map:
            mark = _read_tag(tag)
            if mark is not None:
                marks[tag] = mark
    return marks


@lru_cache(maxsize=1 << 16)  # every tag of a state is read again for each operator that it meets
def _read_tag(tag: object) -> _Mark | None:
    """What a tag says, or None if it is not one of ours. In quimb, a tag need not be text."""
    if not isinstance(tag, str):
        return None
    match = _TAG.fullmatch(tag)
    if match is None:
        return None
    is_state = match["verb"] == "holds"
    return _Mark(site=int(match["site"]), qubit=int(match["qubit"]), is_state=is_state)


def _marks_on(tensor: qtn.Tensor, marks: _Marks) -> list[_Mark]:
    """The `marks` whose tags a tensor has."""
    return [marks[tag] for tag in tensor.tags if tag in marks]


def _tensors_with_tag(networks: Iterable[qtn.TensorNetwork], tag: str) -> list[qtn.Tensor]:
    tensors = []
    for network in networks:
        for number in network.tag_map.get(tag, ()):
            tensors.append(network.tensor_map[number])
    return tensors


def _tensors_with_indices(
    networks: Iterable[qtn.TensorNetwork], indices: Sequence[str]
) -> list[qtn.Tensor]:
    """The tensors that have any of `indices`. One that has several is listed for each."""
    tensors = []
    for network in networks:
        for index in indices:
            for number in network.ind_map.get(index, ()):
                tensors.append(network.tensor_map[number])
    return tensors
