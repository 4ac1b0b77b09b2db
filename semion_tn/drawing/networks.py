"""A PEPS or PEPO, drawn on the lattice whose edges are its sites."""

import math
from collections import defaultdict
from itertools import cycle, product
from typing import Any

import numpy as np

from semion_tn.drawing import colours
from semion_tn.drawing.pen import Pen
from semion_tn.support.errors import InputError

_LEG = 0.21  # an open index, as a step from its site
_BONDS = (colours.BLUE, colours.VERMILION, colours.GREEN, colours.PURPLE)


def draw_network(pen: Pen, network: Any) -> None:
    """Each site's tensors as one numbered disc, with its bonds and its open indices."""
    sites = _sites(pen, network)
    places = {e: pen.middles([e]) for e in set(sites.values())}
    bonds: dict[tuple[int, int], int] = defaultdict(lambda: 1)
    legs: dict[int, int] = defaultdict(int)
    for index, tensors in network.ind_map.items():
        first, *others = sorted(sites[tensor] for tensor in tensors)
        legs[first] += not others
        for other in set(others) - {first}:
            bonds[first, other] *= network.ind_size(index)
    for size, colour in zip(sorted(set(bonds.values())), cycle(_BONDS)):
        lines = [
            list(min(product(places[a], places[b]), key=lambda ends: math.dist(*ends)))
            for (a, b), own in bonds.items()
            if own == size
        ]
        pen.lines(lines, f"bond of dimension {size}", colour, 1 + math.log2(size))
    stubs = [
        [at, at + _LEG * (-1) ** k * np.eye(len(at))[0]]
        for e, count in legs.items()
        for at in places[e]
        for k in range(count)
    ]
    pen.lines(stubs, "physical index", colours.BLACK, 1.5)
    discs = [at for own in places.values() for at in own]
    pen.dots(discs, "tensor, with its qubit", colours.YELLOW, 15, "o")
    for e, own in places.items():
        for at in own:
            pen.label(at, str(e), 7)


def _sites(pen: Pen, network: Any) -> dict[int, int]:
    """The edge that each tensor belongs to."""
    tags = getattr(network, "tag_map", {})
    sites = {tensor: e for e in range(pen.lattice.n_edges) for tensor in tags.get(f"I{e}", ())}
    if not sites or len(sites) < network.num_tensors:
        raise InputError(
            "`network` has a tensor with no tag like I15 for an edge of this lattice: give a "
            "network made from `peps` or `pepo`"
        )
    return sites
