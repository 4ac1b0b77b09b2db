"""Minimum-weight perfect matching, of charges and of fluxes separately."""

from functools import lru_cache
from threading import get_ident

import numpy as np
from numpy.typing import ArrayLike
from pymatching import Matching

from semion_tn.arrays import Bits, Floats, Ints
from semion_tn.correction.circuit_noise.graphs import Graph, Graphs, graphs_of
from semion_tn.correction.decoders.base import Decoder
from semion_tn.correction.faults import strings_from_flips
from semion_tn.correction.layers import incidence, layered, log_odds
from semion_tn.correction.sampler import class_bits, parities

_DETECTORS_AT_ONCE = 1 << 21


def match(ends: Ints, defects: Bits, weights: Floats | None = None) -> Bits:
    """For each shot, a lightest set of edges that ends on the defects. By default, a smallest."""
    graph = _graph(ends.tobytes(), None if weights is None else weights.tobytes(), get_ident())
    return np.asarray(graph.decode_batch(defects), np.uint8)


@lru_cache(maxsize=32)
def _graph(ends: bytes, weights: bytes | None, thread: int) -> Matching:
    """A graph holds its working state, so each thread has its own."""
    checks = incidence(np.frombuffer(ends, np.int64).reshape(-1, 2))
    return Matching.from_check_matrix(
        checks, None if weights is None else np.frombuffer(weights).copy()
    )


class MatchingDecoder(Decoder):
    """Matches as for the toric code, blind to where X errors have left fluxes.

    With several rounds it matches in space and time, and weighs each edge by its mean rate.
    """

    name = "matching"

    def _check(self, has_rounds: bool) -> None:
        noise = self.noise
        self._note_if_common(
            X=noise.px + noise.py, Z=noise.py + noise.pz, q=noise.measurement_error * has_rounds
        )

    def predict(self, vertices: Bits, fluxes: Bits) -> ArrayLike:
        geo = self._geometry
        if vertices.ndim == 2:
            x = match(geo.edge_vertices, vertices)
            return class_bits(geo, parities(x, geo.dual_cycles), self._z_classes(x, fluxes))
        parts = [np.zeros((0, 2 * geo.n_cycles), np.uint8)]
        step = max(_DETECTORS_AT_ONCE // (vertices.shape[1] * vertices.shape[2]), 1)
        for start in range(0, len(vertices), step):
            charges, own = (a[start : start + step] for a in (vertices, fluxes))
            decode = self._circuit_classes if self.noise.is_circuit else self._layered_classes
            parts.append(class_bits(geo, *decode(charges, own.reshape(len(own), -1))))
        return np.concatenate(parts)

    def _layered_classes(self, charges: Bits, fluxes: Bits) -> tuple[Ints, Ints]:
        """The X and Z classes, from the layers of charges, and those of fluxes in one row."""
        geo = self._geometry
        x = self._in_time(geo.edge_vertices, charges, self.noise.px + self.noise.py)
        x_classes = parities(np.bitwise_xor.reduce(x, axis=1), geo.dual_cycles)
        return x_classes, self._layered_z_classes(x, fluxes)

    def _circuit_classes(self, charges: Bits, fluxes: Bits) -> tuple[Ints, Ints]:
        """`_layered_classes` on the graphs of the circuit's own faults."""
        graphs = graphs_of(self.code, charges.shape[1] - 1)
        matched = self._on_graph(graphs.charges, charges.reshape(len(charges), -1))
        x_classes = parities(matched, graphs.charges.classes)
        return x_classes, self._circuit_z_classes(graphs, matched, fluxes)

    def _on_graph(self, graph: Graph, defects: Bits) -> Bits:
        return match(graph.ends, defects, log_odds(np.minimum(self.noise.p * graph.rates, 0.5)))

    def _circuit_z_classes(self, graphs: Graphs, matched: Bits, fluxes: Bits) -> Ints:
        return parities(self._on_graph(graphs.fluxes, fluxes), graphs.fluxes.classes)

    def _in_time(self, ends: Ints, layers: Bits, rates: Floats | float) -> Bits:
        """The lightest errors [shot, round, edge] that explain detectors [shot, layer, node]."""
        graph = layered(ends, rounds := layers.shape[1] - 1)
        weights = log_odds(
            np.minimum(graph.probabilities(rates, self.noise.measurement_error), 0.5)
        )
        edges = match(graph.ends, layers.reshape(len(layers), -1), weights)[:, : graph.n_errors]
        return np.ascontiguousarray(edges).reshape(len(layers), rounds, -1)

    def _z_classes(self, x: Bits, fluxes: Bits) -> Ints:
        return parities(match(self._geometry.edge_plaquettes, fluxes), self._geometry.cycles)

    def _layered_z_classes(self, x: Bits, fluxes: Bits) -> Ints:
        """From the matched x[shot, round, edge], and the fluxes of all layers in one row."""
        geo, noise = self._geometry, self.noise
        rates = noise.py + noise.pz + (noise.px + noise.py) * strings_from_flips(self.code)
        z = self._in_time(geo.edge_plaquettes, fluxes.reshape(len(x), -1, geo.n_plaquettes), rates)
        return parities(np.bitwise_xor.reduce(z, axis=1), geo.cycles)
