"""Minimum-weight perfect matching, of charges and of fluxes separately.

The matched edges of charges give the X class, and those of fluxes the Z class. `HeraldedDecoder`
replaces only the second step.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from semion_tn.decoding.base import Decoder
from semion_tn.decoding.graph import WorkingGraph
from semion_tn.decoding.workspace import graphs_for
from semion_tn.sampling.classes import class_bits, parities
from semion_tn.sampling.samples import in_rows, rounds_of
from semion_tn.support.arrays import Bits, Ints


class MatchingDecoder(Decoder):
    """Matches as for the toric code, blind to where X errors have left fluxes.

    With several rounds it matches in space and time, and weighs each edge by its mean rate. So it
    does for rates that differ among the qubits, and for erasures. Rates below 1e-9 weigh alike.

    Args:
        code: a model, or a lattice for the semion code.
        noise: the noise that sets the weights.
        budget: not used, as nothing is contracted.

    Raises:
        InputError: if `code` is no model or lattice, or `noise` is no noise.

    >>> from semion_tn import Noise, Sampler
    >>> shot = Sampler("4x4").measure(z=[1])
    >>> decoder = MatchingDecoder("4x4", Noise.named("phase-flip", 0.01))
    >>> bool((decoder.decode(shot.vertices, shot.fluxes) == shot.logical).all())
    True
    """

    name = "matching"
    _takes_as_rare = ("X", "Z", "q")

    def predict(self, vertices: Bits, fluxes: Bits, erased: Bits | None = None) -> ArrayLike:
        """Match each shot's charges, and then its fluxes.

        Args:
            vertices, fluxes: the checked arrays [shot, index], or [shot, layer, index].
            erased: which qubits were erased, as in `Samples.erased`.

        Returns:
            The classes of the matched edges, as a uint8 array [shot, 2·n_logical].

        Raises:
            InputError: if `erased` is given with circuit noise.
        """
        geo = self._geometry
        workspace = self._workspace_for(rounds_of(vertices))
        predictions = np.zeros((len(vertices), 2 * geo.n_cycles), np.uint8)
        for shots, graph in graphs_for(workspace, len(vertices), erased):
            matched = graph.charge_matcher.match(in_rows(vertices[shots]))
            x_classes = parities(matched, graph.charges.classes)
            z_classes = self._z_classes(graph, matched, in_rows(fluxes[shots]))
            predictions[shots] = class_bits(geo, x_classes, z_classes)
        return predictions

    def _z_classes(self, graph: WorkingGraph, matched: Bits, fluxes: Bits) -> Ints:
        """The Z class of each shot.

        Args:
            matched: [shot, edge of charges], the edges that matching the charges has chosen.
            fluxes: [shot, node], with all layers in one row.
        """
        return parities(graph.flux_matcher.match(fluxes), graph.fluxes.classes)
