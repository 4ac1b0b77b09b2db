"""Operators as quimb matrix product operators."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from typing import TYPE_CHECKING

import numpy as np

from semion_tn.algebra.operator import Operator, checked_qubits
from semion_tn.algebra.phases import spread
from semion_tn.errors import InputError
from semion_tn.memory import require_memory
from semion_tn.tensor.network import import_quimb

if TYPE_CHECKING:
    import quimb.tensor as qtn


def mpo(operator: Operator, sites: Iterable[int] | None = None) -> qtn.MatrixProductOperator:
    """The operator as an exact MPO, whose site i is qubit `sites[i]`.

    Each bond carries the bits that later phase tables still have to read, so no dense matrix is
    built. By default the sites are `operator.qubits`. For a string those follow the path, and the
    bond dimension does not grow with its length.

    >>> from semion_tn import SemionCode
    >>> code = SemionCode("20x20")
    >>> row = code.lattice.loops[0][0].edges
    >>> [mpo(code.string(row[:n])).max_bond() for n in (5, 30)]
    [16, 16]
    """
    sites = list(operator.qubits if sites is None else checked_qubits(sites))
    position = {q: i for i, q in enumerate(sites)}
    if len(position) < len(sites) or not sites:
        raise InputError("the sites are empty or repeat a qubit: list each qubit once")
    if missing := [q for q in operator.qubits if q not in position]:
        raise InputError(f"the operator acts on qubit {missing[0]}: add it to the sites")

    ending = defaultdict(list)  # each table is read at the last of its sites
    needed_until = dict(position)
    for qubits, table in operator.factors():
        last = max((position[q] for q in qubits), default=0)
        ending[last].append((qubits, table))
        needed_until.update({q: max(needed_until[q], last) for q in qubits})
    carried: list[list[int]] = [[]]
    for i, q in enumerate(sites):
        carried.append([r for r in (*carried[-1], q) if needed_until[r] > i])
    size = sum(64 << len(carried[i]) + len(carried[i + 1]) for i in range(len(sites)))
    require_memory(size, "this MPO", "order the sites along the path, or use shorter pieces")

    arrays = []
    for i, q in enumerate(sites):
        known = [*carried[i], q]
        phase = np.ones((2,) * len(known), complex)
        for qubits, table in ending[i]:
            phase *= spread(table, qubits, known)
        configuration = np.arange(phase.size)
        right = np.zeros_like(configuration)
        for r in carried[i + 1]:
            right = right << 1 | configuration >> (len(known) - 1 - known.index(r)) & 1
        left, bit = np.divmod(configuration, 2)
        array = np.zeros((phase.size // 2, 1 << len(carried[i + 1]), 2, 2), complex)
        array[left, right, bit ^ (q in operator.flips), bit] = phase.ravel()
        arrays.append(array)
    arrays[-1] = arrays[-1][:, 0]
    arrays[0] = arrays[0][0]
    return import_quimb().MatrixProductOperator(arrays, shape="lrud")
