"""Which qubit each site of our quimb networks holds, so that no operator acts on another.

quimb lines two networks up by the numbers of their sites. So each tensor has a tag with its site
and its qubit. Tags stay with a tensor however a network is copied, gated, joined or stored.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from semion_tn.support.errors import InputError

if TYPE_CHECKING:
    import quimb.tensor as qtn

_TAG = re.compile(r"site (\d+) (holds|acts on) qubit (\d+)")


class _Mark(NamedTuple):
    site: int
    qubit: int
    is_state: bool


def mark_state(network: qtn.TensorNetwork, qubits: Iterable[int]) -> Any:
    """Tag a state, or the PEPO, whose site i is `qubits[i]`."""
    for site, qubit in enumerate(qubits):
        network[f"I{site}"].add_tag(f"site {site} holds qubit {qubit}")
    return network


def mark_operator(network: qtn.TensorNetwork, qubits: Mapping[int, int]) -> None:
    """Tag the sites on which an MPO acts."""
    for site, qubit in qubits.items():
        network[f"I{site}"].add_tag(f"site {site} acts on qubit {qubit}")


def require_same_qubits(*networks: qtn.TensorNetwork) -> None:
    """Refuse an MPO whose site i is joined to site i of a state, if they are different qubits.

    An MPO that was moved to other sites by hand is left alone.
    """
    marks = {tag: mark for part in networks for tag in part.tag_map if (mark := _mark(tag))}
    held = {mark.site: mark.qubit for mark in marks.values() if mark.is_state}
    agreed = {(mark.site, mark.qubit) for mark in marks.values() if mark.is_state}
    doubtful = {
        tag: mark
        for tag, mark in marks.items()
        if mark.site in held and (mark.site, mark.qubit) not in agreed
    }

    def states_of(tensor: qtn.Tensor) -> list[_Mark]:
        return [marks[tag] for tag in tensor.tags if tag in marks and marks[tag].is_state]

    def beneath(start: qtn.Tensor) -> list[_Mark]:
        """The sites of states that a tensor is joined to, directly or through gates."""
        found, seen, pending = [], {id(start)}, [start]
        while pending:
            for tensor in _found(networks, "ind_map", pending.pop().inds):
                if id(tensor) not in seen:
                    seen.add(id(tensor))
                    found += (own := states_of(tensor))
                    if not own and doubtful.keys().isdisjoint(tensor.tags):
                        pending.append(tensor)
        return found

    for tag, (site, qubit, _) in doubtful.items():
        for tensor in _found(networks, "tag_map", [tag]):
            # Once it is contracted into a state, its neighbours there say nothing.
            reached = [] if states_of(tensor) else beneath(tensor)
            # Gates on several qubits may lead to both. Then the names of its indices tell.
            is_moved = any(mark.qubit == qubit for mark in reached) and not any(
                re.search(rf"\D{site}_*$", str(index)) for index in tensor.inds
            )
            if not is_moved and any(mark.site == site for mark in reached):
                raise InputError(
                    f"site {site} of the MPO is qubit {qubit}, and it would act on qubit "
                    f"{held[site]}: give `mpo` by_qubit=True for a PEPS or PEPO, or the `sites` "
                    "of an MPS"
                )


@lru_cache(maxsize=1 << 16)
def _mark(tag: object) -> _Mark | None:
    found = _TAG.fullmatch(tag) if isinstance(tag, str) else None
    return found and _Mark(int(found[1]), int(found[3]), found[2] == "holds")


def _found(networks: Iterable[qtn.TensorNetwork], by: str, keys: Iterable[str]) -> list[qtn.Tensor]:
    """The tensors with any of some tags or indices."""
    return [
        network.tensor_map[number]
        for network in networks
        for key in keys
        for number in getattr(network, by).get(key, ())
    ]
