"""The transfer operator: a strip of the ket and of the bra, joined through the gates."""

from __future__ import annotations

import math
from collections.abc import Mapping
from itertools import product

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from semion_tn.cylinders.gates import Gate, chosen_gate
from semion_tn.cylinders.kernel import sum_of_chains, workspace
from semion_tn.cylinders.strip import Layer, ModelLike, Strip, as_model
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import InputError, TooLargeError, whole_number
from semion_tn.support.memory import require_memory

_VECTORS_OF_A_PRODUCT = 7  # the source, its copy, the lanes and the result
_LARGEST_LOG = 600  # of a scale that leaves a float room for the vector's own
_PAST_ANY_MEMORY = 64  # hexagons


class Row(LinearOperator):  # type: ignore[misc]
    """A row of hexagons, which stores only the faces [block, site, left, right, new, old, lane].

    With one block, its lanes all act on the vector. With four, block b gives the part of the result
    whose first digit is b, and lane l acts on the part of the vector whose first digit is l.
    """

    def __init__(self, faces: Amplitudes, factor: complex = 1, *, backwards: bool = False) -> None:
        self.faces, self.factor = np.ascontiguousarray(faces, complex), factor
        self._backwards = backwards
        super().__init__(complex, (len(faces) << 2 * faces.shape[1],) * 2)

    def _matvec(self, vector: Amplitudes) -> Amplitudes:
        sources = np.ascontiguousarray(vector, complex).reshape(len(self.faces), -1)
        out, work = np.empty_like(sources), workspace(sources.shape[1])
        for faces, part in zip(self.faces, out, strict=True):
            sum_of_chains(faces, sources, part, work, self._backwards)
        if self.factor != 1:
            out *= self.factor
        return out.ravel()

    def _adjoint(self) -> Row:
        faces = self.faces.conj().swapaxes(4, 5)
        faces = faces.swapaxes(0, 6) if len(faces) > 1 else faces
        return Row(faces, self.factor.conjugate(), backwards=not self._backwards)

    def _rmatvec(self, vector: Amplitudes) -> Amplitudes:
        return self._adjoint()._matvec(vector)

    def size_of_terms(self) -> float:
        """About the norm that it would have if nothing cancelled. Rounding is relative to this."""
        plain = Row(np.abs(self.faces), abs(self.factor), backwards=self._backwards)
        image = plain.matvec(np.ones(self.shape[0])).real
        if not image.any():
            return 0
        image /= image.max()
        back = plain.rmatvec(image / np.linalg.norm(image)).real
        return float(back.max() * np.linalg.norm(back / back.max())) if back.any() else 0


class Cylinder:
    """The rows of one model with one gate. Each is e^log_scale times its `Row`."""

    def __init__(self, strip: Strip, gate: Gate) -> None:
        self.strip, self.gate = strip, gate
        # Each hexagon has two vertices in two layers, and a bit h that would double the norm.
        self.log_scale = strip.circumference * (4 * gate.log_scale - math.log(2))
        self._half_edge = np.sqrt(gate.around(np.eye(2)))

    def sector(
        self, ket: str, bra: str, inserted: Mapping[int, Amplitudes] | None = None, row: int = 0
    ) -> Row:
        """With an anyon in each layer. The symmetry then lets the first digit be 0.

        `inserted` has matrices that stand between the ket and the bra, by their edges on
        `strip.code`. Those next to the strip after `row` count.
        """
        halves = self._halves(inserted or {}, row)
        terms = product(self.strip.of_anyon(ket), self.strip.of_anyon(bra))
        chains = [_chain(self._joined(*layers, halves), 0, 0) for layers in terms]
        return Row(np.stack(chains, axis=-1)[None])

    def whole(self) -> Row:
        """With no winding and no projection: the four sectors of "1" and "s+s-" together."""
        vertices = self.vertices()
        chains = [[_chain(vertices, before, after) for before in range(4)] for after in range(4)]
        return Row(np.moveaxis(np.array(chains), 1, -1))

    def vertices(self) -> Amplitudes:
        """The tensors of `whole`, indexed [UP or DOWN, x, three digits]."""
        layer = self.strip.layers[0]
        return self._joined(layer, layer, self._halves({}, 0))

    def _halves(self, inserted: Mapping[int, Amplitudes], row: int) -> Amplitudes:
        """Each end of an edge takes the root of its weight: [kind, x, edge, ket's bit, bra's]."""
        edges = self.strip.edges(row)
        halves = np.tile(self._half_edge, (*edges.shape, 1, 1))
        for edge, matrix in inserted.items():
            halves[edges == edge] = np.sqrt(self.gate.around(matrix))
        return halves

    def _joined(self, ket: Layer, bra: Layer, halves: Amplitudes) -> Amplitudes:
        """Both layers of each vertex, indexed [kind, x, three digits]."""
        of_ket, of_bra = np.s_[:, :, :, None, :, None, :, None], np.s_[:, :, None, :, None, :, None]
        kets, bras = (
            layer.phases * np.where(layer.bits.any(axis=-1), self.gate.occupied, self.gate.empty)
            for layer in (ket, bra)
        )
        first_entry = np.arange(0, halves.size, 4).reshape(2, -1, 1, 1, 1, 3)
        entries = (first_entry + 2 * ket.bits)[of_ket] + bra.bits[of_bra]
        both = kets[of_ket] * bras[of_bra].conj() * halves.take(entries).prod(axis=-1)
        return both.reshape(2, -1, 4, 4, 4)


def _chain(vertices: Amplitudes, before: int, after: int) -> Amplitudes:
    """The faces [site, left, right, new, old], with the first hexagon's two digits given."""
    up, down = vertices
    faces = np.einsum("xorn,xoln->xlrno", up[1:], down[1:])
    faces[0] = faces[0, after] * up[0, before, :, after]
    faces[-1] = faces[-1, :, before, None] * down[0, before, :, after, None]
    return faces


def checked_circumference(circumference: object, vectors: int) -> int:
    """A user's circumference, if that many vectors of one sector fit."""
    length = whole_number("the circumference", circumference, least=2)
    what, remedy = f"a cylinder of circumference {length}", "each hexagon fewer takes a quarter"
    if length > _PAST_ANY_MEMORY:
        raise TooLargeError(f"{what} needs over 4^{length} bytes: {remedy}")
    require_memory(16 * vectors << 2 * (length - 1), what, remedy)
    return length


def transfer_operator(
    circumference: int,
    *,
    beta_x: float = 0,
    beta_z: float = 0,
    gate: ArrayLike | None = None,
    model: ModelLike = "semion",
    ket: str | None = None,
    bra: str | None = None,
) -> LinearOperator:
    """One row of hexagons of ⟨ψ|G†G|ψ⟩, as a SciPy `LinearOperator` that stores no matrix.

    G is exp(β_x σˣ + β_z σᶻ), or `gate`, on every qubit. `model` is as for `transfer`.

    Without `ket` and `bra`, ψ is ground state 0. An index then has a digit in base 4 for each of
    the L hexagons, the first most significant: twice the ket's bit h, plus the bra's. The trace of
    the nth power is twice the norm on the torus of n rows.

    With an anyon for each, the first digit is 0 and is left out. The trace is then ⟨bra|G†G|ket⟩
    between the states of `anyons`, each with a positive first coefficient.

    >>> row = transfer_operator(3, beta_x=0.2, beta_z=0.05)
    >>> print(f"{np.trace((row**3) @ np.eye(64)).real / 2:.9f}")
    9.671314479
    """
    if (ket is None) != (bra is None):
        raise InputError("only one of ket and bra has an anyon: name both, like '1', or neither")
    length = checked_circumference(circumference, _VECTORS_OF_A_PRODUCT * (1 if ket else 2))
    cylinder = Cylinder(Strip(as_model(model), length), chosen_gate(beta_x, beta_z, gate))
    if abs(cylinder.log_scale) > _LARGEST_LOG:
        raise InputError(
            f"a row has the scale e^{cylinder.log_scale:.4g}, past the range of a float: "
            "give a `gate` with entries near 1, or use `transfer`, which works in logarithms"
        )
    row = cylinder.whole() if ket is None or bra is None else cylinder.sector(ket, bra)
    return Row(row.faces, math.exp(cylinder.log_scale))
