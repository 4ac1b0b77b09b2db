"""What makes the ground state a double semion in the language of tensor networks.

The PEPS has a bit on each hexagon. One row of its tensors takes the bits of a closed row of
hexagons to those of the next row. The symmetry U is an MPO on such a row of bits. It *pulls
through* if it does the same before the row of tensors as after it:

    in ──▶ U ──▶ mid ──▶ row ──▶ out     =     in ──▶ row ──▶ mid ──▶ U ──▶ out
                         │ │                          │ │
                        up down                      up down

Each of those names stands for one index at each place x of the row, like "mid0" and "mid1". "up"
and "down" are the qubits between the two rows of hexagons. `cylinders/strip.py` draws the row.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from semion_tn.claims.claim import Finding, budget_of, close, local_claim
from semion_tn.claims.requirements import require_hexagonal_torus
from semion_tn.claims.scopes import exhaustive
from semion_tn.engines.base import Engine
from semion_tn.support.text import number

if TYPE_CHECKING:
    from quimb.tensor import MatrixProductOperator

    from semion_tn.cylinders.strip import Layer

_Tensor = tuple[tuple[str, ...], NDArray[Any]]  # the names of its indices, and its entries

_ROW_LENGTHS = (2, 3, 4)  # hexagons

# The two kinds of vertex in a row, as `Layer` numbers them.
_UP = 0
_DOWN = 1


@local_claim(
    "peps-symmetry",
    "beyond the paper; Chen, Liu and Wen",
    "4x4 tensor",
    title="The PEPS's MPO symmetry has the associator -1",
    scope=exhaustive(
        "every entry of closed rows of 2, 3 and 4 hexagons of the model, with no winding. NumPy "
        "finds the associator from one tensor of the MPO"
    ),
)
def peps_symmetry(engine: Engine) -> Finding:
    """An MPO on the PEPS's bonds pulls through a row of its tensors and squares to 1. Fusing three
    copies in the two orders differs by −1, where the toric code has +1."""
    from semion_tn.cylinders.symmetry import associator, symmetry_mpo

    require_hexagonal_torus(engine)
    mpos = [symmetry_mpo(length, model=engine.code) for length in _ROW_LENGTHS]
    n_pulling_through = sum(pulls_through(engine, mpo) for mpo in mpos)
    n_squaring_to_1 = sum(squares_to_1(engine, mpo) for mpo in mpos)
    factor = associator(_inner_site(mpos[-1]))
    n_rows = len(mpos)
    return Finding(
        expected=_in_words(n_pulling_through=n_rows, n_squaring_to_1=n_rows, associator=-1),
        computed=_in_words(n_pulling_through, n_squaring_to_1, factor),
    )


def _in_words(n_pulling_through: int, n_squaring_to_1: int, associator: complex) -> str:
    """On how many of the rows the MPO has each property, and its associator, which may be NaN."""
    n_rows = len(_ROW_LENGTHS)
    value = "undefined" if np.isnan(associator) else number(associator)
    return (
        f"pulls through {n_pulling_through} of {n_rows} rows, "
        f"squares to 1 on {n_squaring_to_1} of {n_rows}, associator {value}"
    )


def _inner_site(mpo: MatrixProductOperator) -> NDArray[Any]:
    """The entries of an MPO's site 1, indexed [left bond, right bond, upper index, lower index]."""
    left_bond = mpo.bond(0, 1)
    right_bond = mpo.bond(1, 2)
    return mpo[1].transpose(left_bond, right_bond, "k1", "b1").data


def pulls_through(engine: Engine, mpo: MatrixProductOperator) -> bool:
    """Whether an MPO does the same before a row of the PEPS of the engine's model as after it."""
    from semion_tn.cylinders.strip import Strip

    length = mpo.L
    layer = Strip(engine.code, length).layers[0]  # the one without a winding
    mpo_first = _mpo_tensors(mpo, "in", "mid") + _row_tensors(layer, length, "mid", "out")
    row_first = _row_tensors(layer, length, "in", "mid") + _mpo_tensors(mpo, "mid", "out")

    outputs = ("in", "out", "up", "down")
    with_mpo_first = _contracted(engine, mpo_first, outputs, length)
    with_row_first = _contracted(engine, row_first, outputs, length)
    return bool(with_mpo_first.any()) and close(with_mpo_first, with_row_first)


def squares_to_1(engine: Engine, mpo: MatrixProductOperator) -> bool:
    """Whether the product of two copies of an MPO is the identity."""
    tensors = _mpo_tensors(mpo, "in", "mid") + _mpo_tensors(mpo, "mid", "out")
    square = _contracted(engine, tensors, ("in", "out"), mpo.L)
    dimension = 2**mpo.L
    return close(square.reshape(dimension, dimension), np.eye(dimension))


def _row_tensors(layer: Layer, length: int, before: str, after: str) -> list[_Tensor]:
    """One row of the PEPS, from the bits that are named `before` to those named `after`.

    Each vertex reads three bits, and holds one of the qubits between the two rows of hexagons: an
    `up` vertex its edge 1, and a `down` vertex its edge 2.
    """

    def entries(kind: int, x: int, *, edge: int) -> NDArray[Any]:
        """A vertex's phases, with a last axis that is nonzero only at the bit of one edge."""
        bit_of_edge = layer.bits[kind, x, ..., edge]
        return layer.phases[kind, x, ..., None] * np.eye(2)[bit_of_edge]

    tensors: list[_Tensor] = []
    for x in range(length):
        left = (x - 1) % length
        right = (x + 1) % length
        up_indices = (f"{before}{x}", f"{before}{right}", f"{after}{x}", f"up{x}")
        down_indices = (f"{before}{x}", f"{after}{left}", f"{after}{x}", f"down{x}")
        tensors.append((up_indices, entries(_UP, x, edge=1)))
        tensors.append((down_indices, entries(_DOWN, x, edge=2)))
    return tensors


def _mpo_tensors(mpo: MatrixProductOperator, before: str, after: str) -> list[_Tensor]:
    """An MPO's tensors, from the bits that are named `before` to those named `after`."""
    new_names = {}
    for x in mpo.sites:
        new_names[f"b{x}"] = f"{before}{x}"
        new_names[f"k{x}"] = f"{after}{x}"

    tensors: list[_Tensor] = []
    for site in mpo:
        squeezed = site.squeeze()  # a bond of dimension 1 is no bit
        # A bond gets a prefix, so that two copies of the MPO do not share it.
        indices = tuple(new_names.get(index, before + index) for index in squeezed.inds)
        tensors.append((indices, squeezed.data))
    return tensors


def _contracted(
    engine: Engine, tensors: list[_Tensor], outputs: tuple[str, ...], length: int
) -> NDArray[Any]:
    """Contract some tensors. For each name in `outputs`, its `length` indices stay open."""
    from semion_tn.tensor.network import Network
    from semion_tn.tensor.planning import contract

    open_indices = []
    for name in outputs:
        open_indices += [f"{name}{x}" for x in range(length)]
    network = Network(tuple(tensors), tuple(open_indices))
    return contract(network, budget=budget_of(engine))
