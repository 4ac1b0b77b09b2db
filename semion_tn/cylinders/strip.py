r"""One layer of the ground state between two rows of hexagons, and its symmetry.

The state is Σ_h ∏(−B_p)^(h_p) on the empty lattice, or on one loop along the axis if it *winds*. So
its amplitude is a product over vertices, each of which reads the bits h of three hexagons. The
vertices between two rows are a *strip*::

    row after      x−1 ---- x ---- x+1
                     \ down/ \     /
                      \   /   \   /
                       \ / up  \ /
    row before          x ----- x+1

A line here crosses an edge, which is occupied where the two bits differ. `up` at x is vertex 2p of
the torus and `down` is 2p + 1. Both are indexed by three bits::

    up[x, before x, before x+1, after x]        down[x, before x, after x−1, after x]

Flipping every h leaves the edges as they were. So there is a symmetry U, which flips a whole row
and gives it a phase. An anyon along the axis is a winding or none, and an eigenvalue μ of U::

                     one sign of μ    the other
    no winding            1             s+s-
    a winding             s+            s-
"""

from collections.abc import Collection
from functools import cached_property
from typing import NamedTuple

import numpy as np

from semion_tn.code.relations import require_code_space
from semion_tn.code.semion import SemionCode, plaquette_sign, require_corner_rule
from semion_tn.code.toric import model_name, model_named
from semion_tn.engines.anyons import LABELS, Anyons, anyons, gauge_phase, loop_weight, place_of
from semion_tn.lattice.torus import torus
from semion_tn.support.arrays import Amplitudes, Ints
from semion_tn.support.errors import InputError, ModelError
from semion_tn.tensor.layers import vertex_tensor

ModelLike = str | SemionCode | type[SemionCode]

ROWS = 5  # of the torus that names the edges: enough for a hexagon, its legs, and a row each side

# The two kinds of vertex:
UP = 0
DOWN = 1

# For each kind of vertex, the places of its three bits in `Lattice.vertex_plaquettes`.
_PLACES = {UP: (1, 2, 0), DOWN: (0, 2, 1)}
_ANYONS_BY_WINDING = (("1", "s+s-"), ("s+", "s-"))
_INNER_HEXAGON = 4  # of 3x3. None of its vertices wraps, so they order their plaquettes alike.

# The homology classes of the torus's loops. H goes round the cylinder, and V along its axis.
_EMPTY = 0
_H = 1
_V = 2
_H_AND_V = 3


def as_model(model: ModelLike) -> SemionCode:
    """A user's model as a code on some lattice, of which only the rule for the corners is used.

    Raises:
        InputError: if it is no known name, and no subclass or instance of `SemionCode`.
        ModelError: if its plaquettes do not come from `corner_phase`.
    """
    if isinstance(model, str):
        model = model_named(model)
    if isinstance(model, type) and issubclass(model, SemionCode):
        model = model("3x3")
    if not isinstance(model, SemionCode):
        raise InputError(f"the model is {model!r}: give 'semion', 'toric', or a SemionCode")
    require_corner_rule(model)
    return model


class _OnTorus(SemionCode):
    """The corner rule of another model, on the torus of lx × ly hexagons."""

    def __init__(self, model: SemionCode, lx: int, ly: int) -> None:
        super().__init__(torus(lx, ly))
        self._model = model
        self._sign = plaquette_sign(model)

    @property
    def name(self) -> str:
        return f"{self.lattice.name} ({model_name(self._model)})"

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        return self._model.corner_phase(a, b, leg, mark)


class Layer(NamedTuple):
    """The vertices of one strip, in the ket or in the bra.

    Attributes:
        phases: [UP or DOWN, x, three bits h], what the vertex gives to the amplitude.
        bits: [UP or DOWN, x, three bits h, edge of the vertex], 1 where that edge is occupied.
    """

    phases: Amplitudes
    bits: Ints

    def between_uniform_rows(self, before: int, after: int) -> complex:
        """The phase of the whole strip, if each of its two rows has one bit h throughout."""
        up, down = self.phases
        return complex(np.prod(up[:, before, before, after] * down[:, before, after, after]))

    def flip_phases(self) -> Amplitudes:
        """The phase u(h) that U gives to a row h, as factors [x, h_(x−1), h_x] to be multiplied.

        Flipping both rows leaves the edges as they were, so it changes the strip's phase t by a
        factor from each row. With zeros before, that gives u(h) = t(1 → h̄) / t(0 → h).
        """
        up, down = self.phases
        # A step of −1 along an axis flips its bit.
        up_ratios = up[:, 1, 1, ::-1] / up[:, 0, 0, :]  # [x, h_x]
        down_flipped = down[:, 1, ::-1, ::-1]
        down_plain = down[:, 0, :, :]
        return up_ratios[:, None, :] * down_flipped / down_plain

    def flipped(self, eigenvalue: complex) -> "Layer":
        """This strip, followed by U / eigenvalue on the row after it."""
        up, down = self.phases
        up_bits, down_bits = self.bits
        factors = self.flip_phases()
        factors[0] /= eigenvalue  # once for the whole row
        down = down * factors[:, None, :, :]  # `down` reads the same two bits of the row after
        # Flip the bits of the row after: the last of `up`, and the last two of `down`.
        return Layer(
            phases=np.array([up[:, :, :, ::-1], down[:, :, ::-1, ::-1]]),
            bits=np.array([up_bits[:, :, :, ::-1], down_bits[:, :, ::-1, ::-1]]),
        )


class Strip:
    """The strips of one model's ground states, on an infinite cylinder of some circumference.

    Attributes:
        code: the model on a torus of that circumference and `ROWS` rows, which names the edges.
        layers: the strip without a winding, and the strip with one.

    Raises:
        ModelError: if the model has no ground state on that torus.
    """

    def __init__(self, model: SemionCode, circumference: int) -> None:
        self.circumference = circumference
        self.code = _OnTorus(model, circumference, ROWS)
        require_code_space(self.code)
        bulk = _OnTorus(model, 3, 3)
        tensors = [
            vertex_tensor(bulk, 2 * _INNER_HEXAGON + kind, on_shell=True) for kind in (UP, DOWN)
        ]
        loop_along_axis = self.code.lattice.cycles[1]
        self.layers = [self._layer(tensors, ()), self._layer(tensors, loop_along_axis)]

    def edges(self, row: int) -> Ints:
        """The edges of `code` at the strip after `row`: [UP or DOWN, x, edge of the vertex]."""
        n_vertices = 2 * self.circumference
        vertex_edges = self.code.lattice.vertex_edges[row * n_vertices : (row + 1) * n_vertices]
        return np.reshape(vertex_edges, (self.circumference, 2, 3)).swapaxes(0, 1)

    def _layer(self, tensors: list[Amplitudes], loop: Collection[int]) -> Layer:
        """The strip of the state whose plaquettes act on the occupied edges `loop`.

        Args:
            tensors: for each kind of vertex, its phase by its three bits h, in the lattice's order,
                and then by the bits that its three edges have in `loop`.
        """
        on_loop = np.isin(self.edges(0), list(loop)).astype(int)  # [kind, x, edge of the vertex]
        phases = np.empty((2, self.circumference, 2, 2, 2), complex)
        bits = np.empty((*phases.shape, 3), int)
        for kind, first, second, third in np.ndindex(2, 2, 2, 2):
            h = np.array([first, second, third])[np.argsort(_PLACES[kind])]  # the lattice's order
            # The sign in (−B_p)^h goes to the one `up` vertex whose first bit is that hexagon's.
            sign = (-1) ** first if kind == UP else 1
            phases[kind, :, first, second, third] = sign * tensors[kind][*h, *on_loop[kind].T]
            # Edge k of a vertex is the leg of its plaquette k, so the other two plaquettes flip it.
            flips = np.roll(h, 1) ^ np.roll(h, 2)
            bits[kind, :, first, second, third] = on_loop[kind] ^ flips
        return Layer(phases, bits)

    def of_anyon(self, label: str) -> tuple[Layer, Layer]:
        """The two terms of (1 + U/μ)·strip, which keeps the states with that anyon on the axis.

        Raises:
            InputError: if the label is neither one of `labels` nor one of `LABELS`.
        """
        anyon = LABELS[place_of(label, self.labels)]
        return self._terms_by_anyon[anyon]

    @property
    def labels(self) -> tuple[str, ...]:
        """The model's names for the anyons, in the order of the semion code's `LABELS`."""
        return LABELS if self._anyons is None else self._anyons.labels

    @cached_property
    def _anyons(self) -> Anyons | None:
        """The model's anyons, or None if it has no strings to find them with."""
        try:
            return anyons(self.code, engine="algebra")
        except ModelError:
            return None

    @cached_property
    def _terms_by_anyon(self) -> dict[str, tuple[Layer, Layer]]:
        """The strip and U/μ times the strip, for each of `LABELS`."""
        terms = {}
        for layer, pair in zip(self.layers, _ANYONS_BY_WINDING, strict=True):
            for anyon in pair:
                terms[anyon] = (layer, layer.flipped(self.eigenvalues[anyon]))
        return terms

    @cached_property
    def eigenvalues(self) -> dict[str, complex]:
        """μ, the eigenvalue of U, for each of `LABELS`."""
        eigenvalues = {}
        for winding, wanted_loop in enumerate(self._loop_coefficients()):
            layer = self.layers[winding]
            # U² is the number u(0)·u(1), and u(0) = 1. So μ is one of the two roots of u(1).
            root = np.sqrt(np.prod(layer.flip_phases()[:, 1, 1]))
            # A row of ones next to a row of zeros has a loop round the cylinder between them.
            loop_with_root = layer.between_uniform_rows(1, 0) / root
            sign = 1 if (loop_with_root / wanted_loop).real > 0 else -1
            first_anyon, second_anyon = _ANYONS_BY_WINDING[winding]
            eigenvalues[first_anyon] = complex(sign * root)
            eigenvalues[second_anyon] = complex(-sign * root)
        return eigenvalues

    def _loop_coefficients(self) -> tuple[complex, complex]:
        """For the states "1" and "s+", the coefficient with the loop H over that without it.

        They only choose between two signs, so that the labels are those of `anyons`. A model that
        is a code only without charges has no strings, and is labelled as the semion code is.
        """
        if self._anyons is None:
            loops_of = self.code.lattice.class_representative
            phase_of = {a: gauge_phase(self.code, loops_of(a)) for a in (_H, _V, _H_AND_V)}
            in_vacuum = loop_weight(self.code) * phase_of[_H]
            in_semion = (1 + 1j) * phase_of[_H_AND_V] / phase_of[_V]
            return in_vacuum, in_semion
        vacuum = self._anyons.coefficients("1")
        semion = self._anyons.coefficients("s+")
        return vacuum[_H] / vacuum[_EMPTY], semion[_H_AND_V] / semion[_V]
