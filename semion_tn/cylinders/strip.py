r"""One layer of the ground state between two rows of hexagons, and its symmetry.

The state is Σ_h ∏(−B_p)^(h_p) on the empty lattice, or on one loop along the axis if it winds. So
its amplitude is a product over vertices, each of which reads the bits h of three hexagons::

    row after      x−1 ---- x ---- x+1
                     \ down/ \     /
                      \   /   \   /
                       \ / up  \ /
    row before          x ----- x+1

A line here crosses an edge, which is occupied where the two bits differ. `up` at x is vertex 2p of
the torus and `down` is 2p + 1. Both are indexed by three bits:

    up[x, before x, before x+1, after x]        down[x, before x, after x−1, after x]
"""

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
UP, DOWN = 0, 1

# For `up` and `down`, the places of their three bits in `vertex_plaquettes`.
_PLACES = ((1, 2, 0), (0, 2, 1))
_BY_WINDING = ("1", "s+s-"), ("s+", "s-")
_INNER_HEXAGON = 4  # of 3x3. None of its vertices wraps, so they order their plaquettes alike.


def as_model(model: ModelLike) -> SemionCode:
    """The model on some lattice. Only its rule for the corners is used."""
    if isinstance(model, str):
        model = model_named(model)
    if isinstance(model, type) and issubclass(model, SemionCode):
        model = model("3x3")
    if not isinstance(model, SemionCode):
        raise InputError(f"the model is {model!r}: give 'semion', 'toric', or a SemionCode")
    require_corner_rule(model)
    return model


class _OnTorus(SemionCode):
    """The rule of another model, on a torus of our choice."""

    def __init__(self, model: SemionCode, lx: int, ly: int) -> None:
        super().__init__(torus(lx, ly))
        self._model, self._sign = model, plaquette_sign(model)

    @property
    def name(self) -> str:
        return f"{self.lattice.name} ({model_name(self._model)})"

    def corner_phase(self, a: int, b: int, leg: int, mark: int) -> float:
        return self._model.corner_phase(a, b, leg, mark)


class Layer(NamedTuple):
    """The vertices of a strip in the ket or the bra, indexed [UP or DOWN, x, three bits].

    Attributes:
        phases: what each vertex gives to the amplitude.
        bits: those on its three edges, with the edge as a last axis.
    """

    phases: Amplitudes
    bits: Ints

    def between_uniform_rows(self, before: int, after: int) -> complex:
        """The phase of the whole strip, if each of the two rows has one bit throughout."""
        up, down = self.phases
        return complex(np.prod(up[:, before, before, after] * down[:, before, after, after]))

    def flip_phases(self) -> Amplitudes:
        """The symmetry U flips every h of a row, times the product of these [x, h_(x−1), h_x].

        Flipping both rows leaves the edges as they were, so it changes the strip's phase t by a
        factor from each row. With zeros before, that gives u(h) = t(1 → h̄) / t(0 → h).
        """
        up, down = self.phases
        return (up[:, 1, 1, ::-1] / up[:, 0, 0])[:, None] * down[:, 1, ::-1, ::-1] / down[:, 0]

    def flipped(self, eigenvalue: complex) -> "Layer":
        """This strip, followed by U / eigenvalue."""
        up, down = self.phases
        factors = self.flip_phases()
        factors[0] /= eigenvalue
        phases = up[..., ::-1], (down * factors[:, None])[..., ::-1, ::-1]
        bits = self.bits[UP][..., ::-1, :], self.bits[DOWN][..., ::-1, ::-1, :]
        return Layer(np.array(phases), np.array(bits))


class Strip:
    """A model on a cylinder of some circumference.

    Attributes:
        code: the model on a torus of that circumference and `ROWS` rows.
        layers: without a winding, and with one.
    """

    def __init__(self, model: SemionCode, circumference: int) -> None:
        self.circumference = circumference
        self.code = _OnTorus(model, circumference, ROWS)
        require_code_space(self.code)
        bulk = _OnTorus(model, 3, 3)
        tensors = [vertex_tensor(bulk, 2 * _INNER_HEXAGON + k, on_shell=True) for k in (UP, DOWN)]
        self.layers = [self._layer(tensors, loop) for loop in ((), self.code.lattice.cycles[1])]

    def edges(self, row: int) -> Ints:
        """Those of the vertices after `row`, indexed [UP or DOWN, x, edge]."""
        first = 2 * row * self.circumference
        own = self.code.lattice.vertex_edges[first : first + 2 * self.circumference]
        return np.reshape(own, (-1, 2, 3)).swapaxes(0, 1)

    def _layer(self, tensors: list[Amplitudes], loop: frozenset[int] | tuple[()]) -> Layer:
        on_loop = np.isin(self.edges(0), list(loop)).astype(int)
        phases = np.empty((2, self.circumference, 2, 2, 2), complex)
        bits = np.empty((*phases.shape, 3), int)
        for kind, a, b, c in np.ndindex(2, 2, 2, 2):
            h = np.array([a, b, c])[np.argsort(_PLACES[kind])]
            minus_b = (-1) ** a if kind == UP else 1  # each hexagon has one `up`
            phases[kind, :, a, b, c] = minus_b * tensors[kind][*h, *on_loop[kind].T]
            bits[kind, :, a, b, c] = on_loop[kind] ^ np.roll(h, 1) ^ np.roll(h, 2)
        return Layer(phases, bits)

    def of_anyon(self, label: str) -> tuple[Layer, Layer]:
        """The two terms of (1 + U/μ)·strip, which keeps the states with that anyon on the axis."""
        return self._terms[LABELS[place_of(label, self.labels)]]

    @property
    def labels(self) -> tuple[str, ...]:
        """The model's own names for `LABELS`."""
        return self._anyons.labels if self._anyons else LABELS

    @cached_property
    def _anyons(self) -> Anyons | None:
        try:
            return anyons(self.code, engine="algebra")
        except ModelError:
            return None

    @cached_property
    def _terms(self) -> dict[str, tuple[Layer, Layer]]:
        pairs = zip(self.layers, _BY_WINDING, strict=True)
        return {a: (own, own.flipped(self.eigenvalues[a])) for own, labels in pairs for a in labels}

    @cached_property
    def eigenvalues(self) -> dict[str, complex]:
        """μ, the eigenvalue of U for each anyon."""
        found: dict[str, complex] = {}
        for layer, labels, ratio in zip(self.layers, _BY_WINDING, self._ratios(), strict=True):
            root = np.sqrt(np.prod(layer.flip_phases()[:, 1, 1]))  # U² is u(0)·u(1), and u(0) = 1
            loop = layer.between_uniform_rows(1, 0) / root  # what a loop round the cylinder adds
            signs = (1, -1) if (loop / ratio).real > 0 else (-1, 1)
            found |= {a: complex(sign * root) for a, sign in zip(labels, signs, strict=True)}
        return found

    def _ratios(self) -> tuple[complex, complex]:
        """For the states "1" and "s+", the coefficient with the loop H over that without it.

        They only choose between two signs, so that the labels are those of `anyons`. A model that
        is a code only without charges has no strings, and is labelled as the semion code is.
        """
        if (found := self._anyons) is None:
            loops = map(self.code.lattice.class_representative, (1, 2, 3))
            h, v, both = (gauge_phase(self.code, own) for own in loops)
            return loop_weight(self.code) * h, (1 + 1j) * both / v
        vacuum, semion = found.coefficients("1"), found.coefficients("s+")
        return vacuum[1] / vacuum[0], semion[3] / semion[2]
