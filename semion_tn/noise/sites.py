"""The one description of an experiment: where a round can go wrong, and how often.

A noise fills in `FaultSites`, with `on_qubits` or with `in_circuit`. The samplers, the exported
circuit and the error model all read those, and never the noise. So a new noise changes none of
them.

A *site* is a place in one round where a fault may occur. `rates` has a row for each site, and a
column for each Pauli operator. For errors between rounds, on a lattice with n edges, it is::

                           I   X    Z    Y
    edge 0                 0   px   pz   py
    ...
    edge n − 1             0   px   pz   py
    stabilizer 0           0   0    q    0      σᶻ on its ancilla is a measurement error
    ...

In a circuit the sites are gates, resets, measurements and idle qubits. There are then 16 columns,
and the Pauli operator on a gate's second qubit is in the two higher bits of the column's number.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semion_tn.code.semion import SemionCode
from semion_tn.noise.program import MEASUREMENT, PAULIS, SPARE, Program, X, Y, Z, bare_program
from semion_tn.support.arrays import Bits, Floats, Ints
from semion_tn.support.ownership import Owner

# A formula that subtracts a rate from 1 leaves a smaller rate than this with under eight digits, so
# such a rate gets a formula that does not. Stored shots and answers rest on the last bits of the
# plain formulas, which is why larger rates keep them.
SMALL_RATE = 1e-8


@dataclass(frozen=True, eq=False)
class FaultSites(Owner):
    """The faults of one experiment. It keeps what follows from it, such as its detector graph.

    Attributes:
        code: the code that the faults hit.
        rounds: how many are noisy, before a perfect measurement. With None the qubits are hit once,
            and then measured perfectly.
        program: one round. Site k is the operation `program.sites[k]`.
        rates: [site, Pauli], the probability each time that the site is passed.
        has_gates: whether faults also occur inside measurements. If not, the sites are the edges,
            and then the stabilizers.
        erasure: [edge], the probability that the qubit is erased. It then gets a uniformly random
            Pauli operator in place of its usual error, and decoders are told so.
        angles: [edge], the θ of a rotation exp(−iθσᶻ) that comes before that in every round.
    """

    code: SemionCode
    rounds: int | None
    program: Program
    rates: Floats
    has_gates: bool
    erasure: Floats
    angles: Floats

    @property
    def kinds(self) -> Ints:
        """[site]: the kind of its operation, such as `GATE` or `IDLE`."""
        return self.program.kinds[self.program.sites]

    @property
    def n_stabilizers(self) -> int:
        """The number of detectors in one layer: the vertices, and the measured plaquettes."""
        lattice = self.code.lattice
        return lattice.n_vertices + len(lattice.measured)

    @property
    def has_erasures(self) -> bool:
        """Whether any qubit may be erased."""
        return bool(self.erasure.any())

    @property
    def has_rotations(self) -> bool:
        """Whether any qubit is rotated."""
        return bool(self.angles.any())

    @cached_property
    def chances(self) -> Floats:
        """[site]: the probability of a fault that matters, in one round."""
        in_one_layer = self.rates.sum(axis=1)
        layers = self.program.repeats[self.program.sites]
        chances = np.where(layers > 1, _depolarized(in_one_layer, layers), in_one_layer)
        chances[self.kinds == SPARE] = 0
        if not self.rounds:
            chances[self.kinds == MEASUREMENT] = 0
        return chances

    @cached_property
    def hazards(self) -> Floats:
        """[site]: the running sum of −ln(1 − chance) over the sites."""
        return np.cumsum(-np.log1p(-self.chances))

    @property
    def on_edges(self) -> tuple[Floats, Floats, Floats]:
        """px, py and pz on each edge, for sites without gates."""
        edge_rates = self.rates[: self.code.lattice.n_edges]
        return edge_rates[:, X], edge_rates[:, Y], edge_rates[:, Z]

    @property
    def wrong_results(self) -> Floats:
        """The probability q of a measurement error on each stabilizer, for sites without gates."""
        if not self.rounds:
            return np.zeros(self.n_stabilizers)
        return self.rates[self.code.lattice.n_edges :, Z].copy()

    def as_paulis(self, erased: Bits | None = None) -> Floats:
        """The noise on the qubits as decoders take it, with each rotation as a random σᶻ.

        Args:
            erased: [round, edge], which qubits were erased in one shot. Without it, the rates are
                the mean over all erasures.

        Returns:
            The probabilities [px or py or pz, round, edge].
        """
        px, py, pz = self.on_edges
        # A rotation acts as σᶻ with probability sin²θ. That swaps X with Y, and Z with no error.
        turned = np.sin(self.angles) ** 2
        shifts = turned * np.array([py - px, px - py, 1 - px - py - 2 * pz])
        if_kept = np.array([px, py, pz]) + shifts

        erasure = self.erasure if erased is None else erased
        erasure = np.broadcast_to(erasure, (self.rounds or 1, len(px))).astype(float)
        kept = 1 - erasure
        lost = np.where(erasure < SMALL_RATE, erasure, 1 - kept)
        return if_kept[:, None] * kept + lost / 4


def _depolarized(rates: Floats, layers: Ints) -> Floats:
    """The rate of the one depolarizing channel that equals `layers` of them in a row."""
    mixing = 4 / 3 * rates  # the probability that one layer leaves the qubit random
    mixed = 1 - (1 - mixing) ** layers
    is_small = rates < SMALL_RATE
    mixed[is_small] = -np.expm1(layers[is_small] * np.log1p(-mixing[is_small]))
    return 3 / 4 * mixed


def on_qubits(
    code: SemionCode,
    rounds: int | None,
    px: Floats | float,
    py: Floats | float,
    pz: Floats | float,
    q: Floats | float,
) -> FaultSites:
    """The sites of errors that hit the qubits between rounds.

    Args:
        px, py, pz: the probability of each Pauli error: one number, or one for each edge.
        q: the probability of a measurement error: one number, or one for each stabilizer.
    """
    program = bare_program(code.lattice)
    n_edges = code.lattice.n_edges
    rates = np.zeros((len(program.sites), 4))
    rates[:n_edges, X] = px
    rates[:n_edges, Y] = py
    rates[:n_edges, Z] = pz
    rates[n_edges:, Z] = q
    return FaultSites(
        code=code,
        rounds=rounds,
        program=program,
        rates=rates,
        has_gates=False,
        erasure=np.zeros(n_edges),
        angles=np.zeros(n_edges),
    )


def in_circuit(
    code: SemionCode, rounds: int | None, program: Program, by_kind: Mapping[int, float]
) -> FaultSites:
    """The sites of faults in the measuring circuit.

    Args:
        program: one round of that circuit, from `program_of`.
        by_kind: the probability of a fault at each kind of site, such as `GATE`. A site shares it
            evenly among the Pauli operators that may occur there.
    """
    kinds = program.kinds[program.sites]
    rates = np.zeros((len(program.sites), 16))
    for kind, rate in by_kind.items():
        first_pauli, end_pauli = PAULIS[kind]
        rates[kinds == kind, first_pauli:end_pauli] = rate / (end_pauli - first_pauli)
    return FaultSites(
        code=code,
        rounds=rounds,
        program=program,
        rates=rates,
        has_gates=True,
        erasure=np.zeros(code.lattice.n_edges),
        angles=np.zeros(code.lattice.n_edges),
    )
