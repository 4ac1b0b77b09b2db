"""The transfer operator: a strip of the ket and one of the bra, joined through the gates.

`strip` gives one layer's vertices, each of which reads three bits h. Here the ket's vertex and the
bra's are multiplied into one tensor, which reads three *digits*: twice the ket's bit, plus the
bra's. An edge between the layers weighs ⟨bra's bit|G†G|ket's bit⟩, and each of its two vertices
takes the square root of that. A hexagon's two vertices then make one of the faces that `kernel`
applies::

    Layer of the ket --.
                        >-- vertices [UP or DOWN, x, three digits] --> faces --> Row
    Layer of the bra --'
"""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse.linalg import LinearOperator

from semion_tn.cylinders.gates import Gate, chosen_gate
from semion_tn.cylinders.kernel import N_DIGITS, sum_of_chains, workspace
from semion_tn.cylinders.strip import Layer, ModelLike, Strip, as_model
from semion_tn.support.arrays import Amplitudes
from semion_tn.support.errors import InputError, TooLargeError, whole_number
from semion_tn.support.memory import require_memory

_BYTES_PER_AMPLITUDE = 16
_VECTORS_OF_A_PRODUCT = 7  # the source, its copy, the lanes and the result
_LARGEST_LOG = 600  # of a scale that leaves a float room for that of the vector
_PAST_ANY_MEMORY = 64  # hexagons

# Some of the axes of `Row.faces`:
_BLOCK_AXIS = 0
_SITE_AXIS = 1
_NEW_AXIS = 4
_OLD_AXIS = 5
_LANE_AXIS = 6

# An array [kind, x, three bits] of one layer, with room for the other layer's bit beside each bit:
_AS_KET = np.s_[:, :, :, None, :, None, :, None]
_AS_BRA = np.s_[:, :, None, :, None, :, None, :]


class Row(LinearOperator):  # type: ignore[misc]
    """One row of hexagons, as a linear operator that stores only its faces.

    In a sector of anyons the first hexagon's digit is 0, and there is one block, whose four lanes
    all act on the vector. Otherwise there are four blocks. Block b gives the part of the result
    whose first digit is b, and its lane l acts on the part of the vector whose first digit is l.

    Args:
        faces: indexed [block, site, left, right, new, old, lane].
        factor: a number that multiplies the whole row.
        backwards: take the sites from the last to the first, as an adjoint does.
    """

    def __init__(self, faces: Amplitudes, factor: complex = 1, *, backwards: bool = False) -> None:
        self.faces = np.ascontiguousarray(faces, complex)
        self.factor = factor
        self._backwards = backwards
        size = faces.shape[_BLOCK_AXIS] * N_DIGITS ** faces.shape[_SITE_AXIS]
        super().__init__(complex, (size, size))

    def _matvec(self, vector: Amplitudes) -> Amplitudes:
        n_blocks = len(self.faces)
        sources = np.ascontiguousarray(vector, complex).reshape(n_blocks, -1)
        out = np.empty_like(sources)
        work = workspace(sources.shape[1])
        for block_faces, block_out in zip(self.faces, out, strict=True):
            sum_of_chains(block_faces, sources, block_out, work, self._backwards)
        if self.factor != 1:
            out *= self.factor
        return out.ravel()

    def _adjoint(self) -> Row:
        faces = self.faces.conj().swapaxes(_NEW_AXIS, _OLD_AXIS)
        if len(faces) > 1:  # the first hexagon's new and old digits are the block and the lane
            faces = faces.swapaxes(_BLOCK_AXIS, _LANE_AXIS)
        return Row(faces, self.factor.conjugate(), backwards=not self._backwards)

    def _rmatvec(self, vector: Amplitudes) -> Amplitudes:
        return self._adjoint()._matvec(vector)

    def size_of_terms(self) -> float:
        """Estimate the norm that the row would have if nothing cancelled in its products.

        Rounding errors are relative to this. It comes from one step of the power method, on the
        row with the modulus of every entry.
        """
        positive = Row(np.abs(self.faces), abs(self.factor), backwards=self._backwards)
        image = positive.matvec(np.ones(self.shape[0])).real
        if not image.any():
            return 0
        # Before each norm, the vector is divided by its largest entry, or squares could underflow.
        image /= image.max()
        back = positive.rmatvec(image / np.linalg.norm(image)).real
        if not back.any():
            return 0
        return float(back.max() * np.linalg.norm(back / back.max()))


class Cylinder:
    """The transfer operators of one model with one gate, at one circumference.

    Attributes:
        log_scale: each true transfer operator is e^log_scale times the `Row` that is given for it.
    """

    def __init__(self, strip: Strip, gate: Gate) -> None:
        self.strip = strip
        self.gate = gate
        # Each hexagon has two vertices in two layers, and a bit h that would double the norm.
        self.log_scale = strip.circumference * (4 * gate.log_scale - math.log(2))
        self._plain_half_edge = np.sqrt(gate.around(np.eye(2)))

    def sector(
        self, ket: str, bra: str, inserted: Mapping[int, Amplitudes] | None = None, row: int = 0
    ) -> Row:
        """The row with an anyon on the axis of each layer. The symmetry lets the first digit be 0.

        Each layer is a sum of two terms, so the row is a sum of four chains, one in each lane.

        Args:
            ket: the label of the anyon in the ket.
            bra: the label of the anyon in the bra.
            inserted: 2×2 matrices to put between the ket and the bra, by edge of `strip.code`.
            row: which strip of `strip.code` this is. Matrices on other strips are ignored.
        """
        half_edges = self._half_edges(inserted or {}, row)
        ket_layers = self.strip.of_anyon(ket)
        bra_layers = self.strip.of_anyon(bra)
        chains = []
        for ket_layer in ket_layers:
            for bra_layer in bra_layers:
                vertices = self._joined(ket_layer, bra_layer, half_edges)
                chains.append(_chain(vertices, before=0, after=0))
        only_block = np.stack(chains, axis=-1)
        return Row(only_block[None])

    def whole(self) -> Row:
        """The row with no winding and no projection: the four sectors of "1" and "s+s-" at once."""
        vertices = self.vertices()
        blocks = []
        for after in range(N_DIGITS):
            chains = [_chain(vertices, before=before, after=after) for before in range(N_DIGITS)]
            blocks.append(np.stack(chains, axis=-1))
        return Row(np.array(blocks))

    def vertices(self) -> Amplitudes:
        """The tensors that `whole` is made of, indexed [UP or DOWN, x, three digits]."""
        without_winding = self.strip.layers[0]
        return self._joined(without_winding, without_winding, self._half_edges({}, 0))

    def _half_edges(self, inserted: Mapping[int, Amplitudes], row: int) -> Amplitudes:
        """The root of each edge's weight: [UP or DOWN, x, edge of the vertex, ket's bit, bra's]."""
        edges = self.strip.edges(row)
        half_edges = np.tile(self._plain_half_edge, (*edges.shape, 1, 1))
        for edge, matrix in inserted.items():
            half_edges[edges == edge] = np.sqrt(self.gate.around(matrix))
        return half_edges

    def _joined(self, ket: Layer, bra: Layer, half_edges: Amplitudes) -> Amplitudes:
        """Both layers of each vertex times its half edges: [UP or DOWN, x, three digits]."""
        both_layers = self._weighted(ket)[_AS_KET] * self._weighted(bra)[_AS_BRA].conj()
        # In the flat `half_edges`, each half edge has four entries, by 2·ket's bit + bra's bit.
        first_entries = np.arange(0, half_edges.size, 4).reshape(2, -1, 1, 1, 1, 3)
        entries = (first_entries + 2 * ket.bits)[_AS_KET] + bra.bits[_AS_BRA]
        three_half_edges = half_edges.take(entries).prod(axis=-1)
        return (both_layers * three_half_edges).reshape(2, -1, N_DIGITS, N_DIGITS, N_DIGITS)

    def _weighted(self, layer: Layer) -> Amplitudes:
        """The phases of a layer's vertices, times the gate's weight for an empty or a full one."""
        is_occupied = layer.bits.any(axis=-1)
        return layer.phases * np.where(is_occupied, self.gate.occupied, self.gate.empty)


def _chain(vertices: Amplitudes, *, before: int, after: int) -> Amplitudes:
    """The faces [site, left, right, new, old] of a row whose first hexagon has the given digits.

    Site s is hexagon s + 1. The first hexagon has no face, so the two ends of the chain take its
    vertices, and they do not depend on the neighbour that they lack.
    """
    up, down = vertices  # up[x, old, right, new] and down[x, old, left, new]
    faces = np.einsum("xorn,xoln->xlrno", up[1:], down[1:])
    # To the left of the first site is the digit `after`. Hexagon 0's `up` reads that site's old.
    by_old_digit = up[0, before, :, after]
    faces[0] = faces[0, after] * by_old_digit
    # To the right of the last site is the digit `before`. Hexagon 0's `down` reads that site's new.
    by_new_digit = down[0, before, :, after]
    faces[-1] = faces[-1, :, before, None] * by_new_digit[:, None]
    return faces


def checked_circumference(circumference: object, n_vectors: int) -> int:
    """A user's circumference as an int, if `n_vectors` vectors of one sector fit in memory."""
    n_hexagons = whole_number("the circumference", circumference, least=2)
    what = f"a cylinder of circumference {n_hexagons}"
    remedy = "each hexagon fewer takes a quarter"
    if n_hexagons > _PAST_ANY_MEMORY:  # even the number of bytes could be too large to compute
        raise TooLargeError(f"{what} needs over 4^{n_hexagons} bytes: {remedy}")
    sector_size = N_DIGITS ** (n_hexagons - 1)
    require_memory(_BYTES_PER_AMPLITUDE * n_vectors * sector_size, what, remedy)
    return n_hexagons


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

    Without `ket` and `bra`, ψ is ground state 0. An index then has a digit in base 4 for each of
    the L hexagons, the first most significant: twice the ket's bit h, plus the bra's. The trace of
    the nth power is twice the norm on the torus of n rows.

    With an anyon for each, the first digit is 0 and is left out. The trace is then ⟨bra|G†G|ket⟩
    between the states of `anyons`, each with a positive first coefficient.

    Args:
        circumference: the number L of hexagons round the cylinder, 2 or more.
        beta_x: β_x of the gate G = exp(β_x σˣ + β_z σᶻ), which acts on every qubit.
        beta_z: β_z of that gate.
        gate: any 2×2 matrix as G, in place of the exponential.
        model: "semion", "toric", or a subclass of `SemionCode` with its own `corner_phase`. An
            instance serves too, whatever its lattice.
        ket: the label of the anyon on the axis of the ket, like "1" or "s+".
        bra: the label of the anyon on the axis of the bra. Give both labels, or neither.

    Returns:
        A linear operator of complex128, with an adjoint `.H`. Its shape is (4^L, 4^L), or with
        anyons (4^(L − 1), 4^(L − 1)).

    Raises:
        InputError: if an argument is not as described, there is both a `gate` and a β, the gate
            takes the state 0 to zero, or the row's scale is past the range of a float.
        ModelError: if the model has no ground state at this circumference, or its plaquettes do not
            come from `corner_phase`.
        TooLargeError: if a product with a vector would not fit in memory.

    >>> row = transfer_operator(3, beta_x=0.2, beta_z=0.05)
    >>> print(f"{np.trace((row**3) @ np.eye(64)).real / 2:.9f}")
    9.671314479
    """
    if (ket is None) != (bra is None):
        raise InputError("only one of ket and bra has an anyon: name both, like '1', or neither")
    # Without anyons the vectors are longer, though the lanes are not.
    n_vectors = 2 * _VECTORS_OF_A_PRODUCT if ket is None else _VECTORS_OF_A_PRODUCT
    circumference = checked_circumference(circumference, n_vectors)
    strip = Strip(as_model(model), circumference)
    cylinder = Cylinder(strip, chosen_gate(beta_x, beta_z, gate))
    if abs(cylinder.log_scale) > _LARGEST_LOG:
        raise InputError(
            f"a row has the scale e^{cylinder.log_scale:.4g}, past the range of a float: "
            "give a `gate` with entries near 1, or use `transfer`, which works in logarithms"
        )
    row = cylinder.whole() if ket is None or bra is None else cylinder.sector(ket, bra)
    return Row(row.faces, factor=math.exp(cylinder.log_scale))
