"""`plan` and `contract`: from a network to the order of its contraction, its cost, and its value.

    network ──▶ checked ──▶ in bits ──▶ reduced ──▶ tree ──▶ sliced tree ──▶ Plan ──▶ value
                `network`   `bits`      `reduction`  `trees`                          `slices`

A quimb network whose dimensions are not powers of 2 skips the bits and the reduction. Slicing is
needed only if the tree's peak is past the budget's memory.
"""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from semion_tn.support.memory import ALWAYS_FITS, format_bytes, parse_bytes, require_memory
from semion_tn.support.progress import busy
from semion_tn.support.text import counted
from semion_tn.tensor.bits import dimensions, from_quimb, growth_in_bits, in_bits, padded_dimension
from semion_tn.tensor.budget import DEFAULT_BUDGET, Budget, format_operations
from semion_tn.tensor.network import Array, Network, checked_network, scalar_tensor
from semion_tn.tensor.reduction.rounds import reduced
from semion_tn.tensor.scaled import Scaled, TooWideError
from semion_tn.tensor.slices import sum_of_slices
from semion_tn.tensor.trees import TIME_OF_A_ROUND, best_tree, shape_of, sliced_tree, time_of

if TYPE_CHECKING:
    import quimb.tensor as qtn

_COPIES = 2  # a pairwise contraction also holds transposed copies of its operands
_WIDE_COPIES = 3  # with an exponent for each entry, it holds them in more forms
_EXPONENT_BYTES = 8
_REAL_BYTES = 8
_MOST_PADDING = 2  # a few odd dimensions among powers of 2 grow a network by less than this
_QUICKLY_REDUCED = 1000  # tensors, which are reduced in well under a second


@dataclass(frozen=True)
class Plan:
    """How a network will be contracted, and at what cost. Nothing runs until `contract`.

    `plan` makes one.

    Attributes:
        width: log2 of the number of entries in the largest tensor.
        operations: multiplications, over all slices.
        peak_bytes: the memory for one slice: twice cotengra's peak, to allow for transposed copies.
        slices: the number of independent parts, whose values are added.
        network: the network, after reduction.
        tree: the order of the contraction, as cotengra's `ContractionTree`.
        budget: the limits that the plan was made for.
        shape: the shape of the result.
    """

    width: int
    operations: int
    peak_bytes: int
    slices: int
    network: Network = field(repr=False)
    tree: Any = field(repr=False)
    budget: Budget = field(repr=False)
    shape: tuple[int, ...] | None = field(default=None, repr=False)

    def contract(self) -> Array:
        """Run the contraction.

        Returns:
            The network's value: a real or complex array with one axis for each output. Without
            outputs, its shape is ().

        Raises:
            TooLargeError: if the plan is past the budget's operations or the free memory, or the
                result is past the range of a float.
            WorkerLostError: if the budget's cluster cannot finish the slices.
        """
        value = self._scaled_value().floats(self.network.exponent)
        value = np.broadcast_to(value, _output_shape(self.network))
        if self.shape is not None and self.shape != value.shape:
            value = _with_bits_joined(value, self.shape)
        return value.copy()

    def _scaled_value(self) -> Scaled:
        """The value, without the factor that the network's exponent gives."""
        try:
            return self._run(wide=False)
        except TooWideError:
            pass  # leaving the handler frees the arrays of the failed run
        # An exponent for each entry takes more memory, so the slices are planned again.
        wide_plan = _plan_for(self.network, self.budget, self.shape, wide=True)
        return wide_plan._run(wide=True)

    def _run(self, *, wide: bool) -> Scaled:
        """Check the limits and add up the slices. With `wide`, each entry has its own exponent."""
        self.budget.require_operations(self.operations, self.width)
        runs_in_this_process = self.budget.client is None or self.slices == 1
        if runs_in_this_process:
            require_memory(self.peak_bytes, "the contraction", "lower --memory, to slice it")
        arrays = [array for _, array in self.network.tensors]
        return sum_of_slices(self.tree, arrays, self.budget.client, self.peak_bytes, wide=wide)

    def __getstate__(self) -> dict[str, Any]:
        """Leave the client out of a pickle, so that the plan runs where it is loaded."""
        return {**vars(self), "budget": replace(self.budget, client=None)}

    def __repr__(self) -> str:
        return (
            f"<Plan: width {self.width}, {format_operations(self.operations)} operations, "
            f"peak {format_bytes(self.peak_bytes)}, {counted(self.slices, 'slice')}>"
        )


class _Forms(NamedTuple):
    """The forms in which a user's network could be contracted."""

    given: Network  # checked, and otherwise as it came
    reduced: Network | None  # None if the reduction was skipped
    is_padded: bool = False  # whether the reduction had to start from larger tensors


def plan(
    network: Network | qtn.TensorNetwork,
    output_inds: Iterable[str] | None = None,
    *,
    budget: Budget = DEFAULT_BUDGET,
    reduce: bool = True,
) -> Plan:
    """Plan the exact contraction of a network, to see its cost before running it.

    `contract` describes the steps. Networks of the same shape share one search.

    Args:
        network: a `Network`, or a quimb tensor network or tensor.
        output_inds: the indices to leave open, in order. By default they are a `Network`'s outputs,
            or the indices that only one tensor of a quimb network has.
        budget: the memory to slice for, and the operations that the plan may run.
        reduce: False skips the reduction, to check it on a small network.

    Returns:
        The `Plan`. One that needs too many operations is returned too, unless it would also have to
        be sliced, and is refused when it is run.

    Raises:
        InputError: if `network` is no network of finite numbers, or lacks one of the outputs, or
            has an MPO on the wrong qubits.
        TooLargeError: if the result does not fit in memory, or no slicing fits the budget.

    Warns:
        UserWarning: if the network fits the budget only without factors that cancel to about 12
            digits. The plan then leaves those out.

    >>> from semion_tn import trace_network
    >>> trace = plan(trace_network("4x4"))
    >>> trace.slices, float(trace.contract())
    (1, 4.0)
    """
    if isinstance(network, Network):
        forms = _forms_of_network(network, output_inds, reduce=reduce)
    else:
        forms = _forms_of_quimb(network, output_inds, reduce=reduce)
    result_shape = _output_shape(forms.given)
    require_memory(_REAL_BYTES * math.prod(result_shape), "the result", "leave fewer indices open")

    chosen = _quickest_form(forms, budget)
    if forms.reduced is not None and not _fits_operations(chosen, budget):
        simpler = _leniently_reduced(forms.reduced, budget)
        if simpler is not None:
            chosen = simpler
    return _plan_for(chosen, budget, result_shape)


def contract(
    network: Network | qtn.TensorNetwork,
    output_inds: Iterable[str] | None = None,
    *,
    budget: Budget = DEFAULT_BUDGET,
    reduce: bool = True,
) -> Any:
    """Compute the exact value of a tensor network.

    Its indices are split into bits, and it is reduced, planned, and sliced to fit the budget. A
    network whose dimensions are not powers of 2 goes to cotengra as it is. (If only a few are not,
    as in the MPO of a sum, they are padded with zeros where that is cheaper.)

    Entries may have any range: nothing overflows or underflows on the way.

    Args:
        network: a `Network`, or a quimb tensor network or tensor.
        output_inds: the indices to leave open, in order. By default they are a `Network`'s outputs,
            or the indices that only one tensor of a quimb network has.
        budget: the limits on the memory and the operations, and the cluster to run slices on.
        reduce: False skips the reduction, to check it on a small network.

    Returns:
        A real or complex array with one axis for each output. Without outputs, a float or a complex
        number.

    Raises:
        InputError: if `network` is no network of finite numbers, or lacks one of the outputs, or
            has an MPO on the wrong qubits.
        TooLargeError: if the contraction is past the budget or the free memory, or the result is
            past the range of a float.
        WorkerLostError: if the budget's cluster cannot finish the slices.

    Warns:
        UserWarning: if the network fits the budget only without factors that cancel to about 12
            digits. The value then leaves those out.

    >>> from semion_tn import peps
    >>> round(contract(peps("6x6").make_norm()), 12)
    1.0
    """
    value = plan(network, output_inds=output_inds, budget=budget, reduce=reduce).contract()
    if value.ndim == 0:
        return value.item()
    return value


def contract_split(network: Network, budget: Budget) -> tuple[Array, int]:
    """A network's value of any size: an array whose largest entry is near 1, and a power of 2."""
    network_plan = plan(network, budget=budget)
    value, doublings = network_plan._scaled_value().split()
    value = np.broadcast_to(value, (2,) * len(network.outputs))
    return value, doublings + network_plan.network.exponent


def _forms_of_network(
    network: Network, output_inds: Iterable[str] | None, *, reduce: bool
) -> _Forms:
    """Check a `Network`, and reduce it if that is asked for."""
    outputs = network.outputs if output_inds is None else tuple(output_inds)
    given = checked_network(replace(network, outputs=outputs))
    if not reduce:
        return _Forms(given=given, reduced=None)
    return _Forms(given=given, reduced=_reduced_with_notice(given))


def _forms_of_quimb(network: Any, output_inds: Iterable[str] | None, *, reduce: bool) -> _Forms:
    """Check a quimb network, and reduce it if that is asked for and needs little padding."""
    given = from_quimb(network, output_inds)
    growth = growth_in_bits(given)
    if not reduce or growth >= _MOST_PADDING:
        return _Forms(given=given, reduced=None)
    return _Forms(given=given, reduced=_reduced_with_notice(in_bits(given)), is_padded=growth > 1)


def _reduced_with_notice(network: Network, *, lenient: bool = False) -> Network:
    """Reduce a network, and say so on standard error if that turns out to be slow."""
    if len(network.tensors) <= _QUICKLY_REDUCED:
        return reduced(network, lenient=lenient)
    with busy("Reducing the network"):
        return reduced(network, lenient=lenient)


def _quickest_form(forms: _Forms, budget: Budget) -> Network:
    """The form to contract. That is the reduced one, unless padding has made it the slower."""

    def time_to_contract(network: Network) -> int:
        return time_of(best_tree(shape_of(network), budget.operations))

    if forms.reduced is None:
        return _with_two_tensors(forms.given)
    reduced_form = _with_two_tensors(forms.reduced)
    if not forms.is_padded or time_to_contract(reduced_form) < TIME_OF_A_ROUND:
        return reduced_form  # a search for the other form would cost more than it could save
    return min(reduced_form, _with_two_tensors(forms.given), key=time_to_contract)


def _with_two_tensors(network: Network) -> Network:
    """The network with factors of 1 added, if it has fewer than the two tensors a tree needs."""
    tensors = list(network.tensors)
    while len(tensors) < 2:
        tensors.append(scalar_tensor(1.0))
    return replace(network, tensors=tuple(tensors))


def _fits_operations(network: Network, budget: Budget) -> bool:
    """Whether the network, unsliced, needs no more operations than the budget allows."""
    tree = best_tree(shape_of(network), budget.operations)
    return bool(tree.contraction_cost() <= budget.operations)


def _leniently_reduced(network: Network, budget: Budget) -> Network | None:
    """The network without the factors that many roundings would explain, with a warning.

    The answer is None, with no warning, if that does not bring the network within the budget.
    """
    simpler = _with_two_tensors(_reduced_with_notice(network, lenient=True))
    if shape_of(simpler) == shape_of(network) or not _fits_operations(simpler, budget):
        return None
    warnings.warn(
        "this network fits the budget only if factors that cancel to about 12 digits are taken to "
        "cancel, so the result leaves them out: if they are no rounding errors, make them larger",
        stacklevel=3,  # the caller of `plan`
    )
    return simpler


def _plan_for(
    network: Network, budget: Budget, result_shape: tuple[int, ...] | None, *, wide: bool = False
) -> Plan:
    """Find the tree for a network as it stands, and slice it if its peak is past the budget."""
    shape = shape_of(network)
    itemsize = max(array.itemsize for _, array in network.tensors)
    entry_bytes = _WIDE_COPIES * (itemsize + _EXPONENT_BYTES) if wide else _COPIES * itemsize
    tree = best_tree(shape, budget.operations)

    unsliced_bytes = tree.peak_size() * entry_bytes
    # Asking the system for its free memory takes longer than a small contraction.
    if unsliced_bytes > min(ALWAYS_FITS, parse_bytes(budget.memory)):
        memory = budget.usable_bytes()
        if unsliced_bytes > memory:
            # Slicing only adds operations, so refuse before the time is spent on it.
            budget.require_operations(tree.contraction_cost(), round(tree.contraction_width()))
            tree = sliced_tree(shape, budget.operations, memory, entry_bytes)
    return Plan(
        width=round(tree.contraction_width()),
        operations=tree.contraction_cost(),
        peak_bytes=tree.peak_size() * entry_bytes,
        slices=tree.nslices,
        network=network,
        tree=tree,
        budget=budget,
        shape=result_shape,
    )


def _output_shape(network: Network) -> tuple[int, ...]:
    """The dimension of each of a network's outputs."""
    if not network.outputs:
        return ()
    sizes = dimensions(network)
    return tuple(sizes[index] for index in network.outputs)


def _with_bits_joined(value: Array, shape: tuple[int, ...]) -> Array:
    """Undo `in_bits` on a result: join the bits of each output, and cut off its padding."""
    padded = value.reshape([padded_dimension(size) for size in shape])
    return padded[tuple(slice(size) for size in shape)]
