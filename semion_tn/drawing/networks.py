"""A PEPS or PEPO, drawn on the lattice whose edges are its sites.

quimb tags the tensors of the site on edge e with "I{e}". All of one site's tensors are drawn as a
single disc on the middle of that edge. All the indices that join two sites are drawn as a single
bond, whose dimension is the product of theirs. An index on one tensor alone is physical, and is
drawn as a short stub.
"""

import math
from collections import defaultdict
from itertools import cycle, product
from typing import Any

import numpy as np

from semion_tn.drawing import colours
from semion_tn.drawing.pen import Line, Pen, Point
from semion_tn.support.errors import InputError

_STUB_LENGTH = 0.21
_BOND_COLOURS = (colours.BLUE, colours.VERMILION, colours.GREEN, colours.PURPLE)


def draw_network(pen: Pen, network: Any) -> None:
    """Draw each site of a quimb network as a numbered disc, with its bonds and its open indices.

    Raises:
        InputError: if a tensor belongs to no edge of the pen's lattice.
    """
    site_of_tensor = _sites_of_tensors(network, pen.lattice.n_edges)
    places_of_site = {site: pen.middles([site]) for site in set(site_of_tensor.values())}

    bond_dimensions: dict[tuple[int, int], int] = defaultdict(lambda: 1)
    n_open_indices: dict[int, int] = {}
    for index, tensors in network.ind_map.items():
        first, *others = sorted(site_of_tensor[tensor] for tensor in tensors)
        n_open_indices.setdefault(first, 0)
        if not others:
            n_open_indices[first] += 1
        for other in set(others) - {first}:
            bond_dimensions[first, other] *= network.ind_size(index)

    _draw_bonds(pen, bond_dimensions, places_of_site)
    _draw_stubs(pen, n_open_indices, places_of_site)
    _draw_sites(pen, places_of_site)


def _sites_of_tensors(network: Any, n_edges: int) -> dict[int, int]:
    """The edge that each tensor belongs to, by quimb's number for the tensor."""
    tensors_by_tag = getattr(network, "tag_map", {})
    site_of_tensor = {}
    for edge in range(n_edges):
        for tensor in tensors_by_tag.get(f"I{edge}", ()):
            site_of_tensor[tensor] = edge
    if not site_of_tensor or len(site_of_tensor) < network.num_tensors:
        raise InputError(
            "`network` has a tensor with no tag like I15 for an edge of this lattice: give a "
            "network made from `peps` or `pepo`"
        )
    return site_of_tensor


def _draw_bonds(
    pen: Pen, bond_dimensions: dict[tuple[int, int], int], places_of_site: dict[int, list[Point]]
) -> None:
    """Draw the bond between each pair of sites, with a colour and a width for each dimension."""
    dimensions = sorted(set(bond_dimensions.values()))
    for dimension, colour in zip(dimensions, cycle(_BOND_COLOURS)):
        lines = []
        for (first, second), bond_dimension in bond_dimensions.items():
            if bond_dimension == dimension:
                lines.append(_shortest_line(places_of_site[first], places_of_site[second]))
        pen.lines(lines, f"bond of dimension {dimension}", colour, 1 + math.log2(dimension))


def _shortest_line(starts: list[Point], ends: list[Point]) -> Line:
    """The line between the nearest copies of two sites."""
    return list(min(product(starts, ends), key=lambda pair: math.dist(*pair)))


def _draw_stubs(
    pen: Pen, n_open_indices: dict[int, int], places_of_site: dict[int, list[Point]]
) -> None:
    """Draw each site's open indices as stubs, to the right and to the left in turn."""
    stubs = []
    for site, count in n_open_indices.items():
        for place in places_of_site[site]:
            x_axis = np.eye(len(place))[0]
            for k in range(count):
                stubs.append([place, place + _STUB_LENGTH * (-1) ** k * x_axis])
    pen.lines(stubs, "physical index", colours.BLACK, 1.5)


def _draw_sites(pen: Pen, places_of_site: dict[int, list[Point]]) -> None:
    """Draw a disc at every place of each site, with the index of its qubit."""
    all_places = [place for places in places_of_site.values() for place in places]
    pen.dots(all_places, "tensor, with its qubit", colours.YELLOW, size=15, marker="o")
    for site, places in places_of_site.items():
        for place in places:
            pen.label(place, str(site), 7)
