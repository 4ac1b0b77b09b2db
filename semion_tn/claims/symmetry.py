"""What makes the ground state a double semion in the language of tensor networks."""

from typing import Any

import numpy as np

from semion_tn.claims.claim import (
    Finding,
    budget_of,
    close,
    exhaustive,
    local_claim,
    require_hexagonal_torus,
)
from semion_tn.engines.base import Engine
from semion_tn.support.text import number

_LENGTHS = (2, 3, 4)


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
    mpos = [symmetry_mpo(length, model=engine.code) for length in _LENGTHS]
    pulled = sum(pulls_through(engine, mpo) for mpo in mpos)
    squared = sum(squares_to_1(engine, mpo) for mpo in mpos)
    last = mpos[-1]
    site = last[1].transpose(last.bond(0, 1), last.bond(1, 2), "k1", "b1").data
    factor = associator(site)
    text = "pulls through {0} of {3} rows, squares to 1 on {1} of {3}, associator {2}"
    found = "undefined" if np.isnan(factor) else number(factor)
    return Finding(
        text.format(len(mpos), len(mpos), -1, len(mpos)),
        text.format(pulled, squared, found, len(mpos)),
    )


def pulls_through(engine: Engine, mpo: Any) -> bool:
    """Whether it does the same before a row as after it. The qubits between the rows stay open."""
    from semion_tn.cylinders.strip import Strip

    length = mpo.L
    layer = Strip(engine.code, length).layers[0]

    def row(before: str, after: str) -> list[tuple[tuple[str, ...], Any]]:
        """Of the edges between the two rows, each `up` holds its edge 1 and each `down` its 2."""
        tensors: list[tuple[tuple[str, ...], Any]] = []
        for x in range(length):
            up = f"{before}{x}", f"{before}{(x + 1) % length}", f"{after}{x}", f"up{x}"
            down = f"{before}{x}", f"{after}{(x - 1) % length}", f"{after}{x}", f"down{x}"
            qubits = np.eye(2)[layer.bits[0, x, ..., 1]], np.eye(2)[layer.bits[1, x, ..., 2]]
            tensors += zip((up, down), layer.phases[:, x, ..., None] * qubits, strict=True)
        return tensors

    outputs = "in", "out", "up", "down"
    first = _contracted(engine, [*_on(mpo, "in", "mid"), *row("mid", "out")], outputs, length)
    second = _contracted(engine, [*row("in", "mid"), *_on(mpo, "mid", "out")], outputs, length)
    return bool(first.any()) and close(first, second)


def squares_to_1(engine: Engine, mpo: Any) -> bool:
    """Whether two copies of it are the identity."""
    tensors = [*_on(mpo, "in", "mid"), *_on(mpo, "mid", "out")]
    square = _contracted(engine, tensors, ("in", "out"), mpo.L)
    return close(square.reshape(2**mpo.L, -1), np.eye(2**mpo.L))


def _on(mpo: Any, before: str, after: str) -> list[tuple[tuple[str, ...], Any]]:
    """Its tensors, from the bits f"{before}{x}" to the bits f"{after}{x}"."""
    names = {f"b{x}": f"{before}{x}" for x in mpo.sites} | {
        f"k{x}": f"{after}{x}" for x in mpo.sites
    }
    sites = (site.squeeze() for site in mpo)  # a bond of dimension 1 is no bit
    return [(tuple(names.get(i, before + i) for i in site.inds), site.data) for site in sites]


def _contracted(engine: Engine, tensors: list[Any], outputs: tuple[str, ...], length: int) -> Any:
    from semion_tn.tensor.network import Network
    from semion_tn.tensor.planning import contract

    indices = tuple(f"{name}{x}" for name in outputs for x in range(length))
    return contract(Network(tuple(tensors), indices), budget=budget_of(engine))
