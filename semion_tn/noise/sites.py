"""The one description of an experiment: where a round can go wrong, and how often."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from semion_tn.code.semion import SemionCode
from semion_tn.noise.program import MEASUREMENT, PAULIS, SPARE, Program, X, Y, Z, bare_program
from semion_tn.support.arrays import Bits, Floats, Ints


@dataclass(frozen=True, eq=False)
class FaultSites:
    """The samplers, the exported circuit and the error model all read this, and never a noise.

    Attributes:
        rounds: how many are noisy, before a perfect measurement. With None the qubits are hit once,
            and then measured perfectly.
        program: one round. Site k is the operation `program.sites[k]`.
        rates: [site, Pauli], each time that the site is passed. σᶻ on an ancilla is a wrong result.
        has_gates: whether faults also occur inside measurements. If not, the sites are the edges,
            and then the stabilizers.
        erasure: [edge], the odds that a known, random Pauli operator takes the place of its own.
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
        return self.program.kinds[self.program.sites]

    @cached_property
    def chances(self) -> Floats:
        """[site]: that of a fault that matters, in one round."""
        once, layers = self.rates.sum(axis=1), self.program.repeats[self.program.sites]
        waited = 3 / 4 * (1 - (1 - 4 / 3 * once) ** layers)  # so much depolarizing is exactly one
        is_off = (self.kinds == SPARE) | (self.kinds == MEASUREMENT) & (not self.rounds)
        return np.where(is_off, 0, np.where(layers > 1, waited, once))

    @cached_property
    def hazards(self) -> Floats:
        """The running sum of −ln(1 − chance) over the sites."""
        return np.cumsum(-np.log1p(-self.chances))

    @property
    def on_edges(self) -> tuple[Floats, Floats, Floats]:
        """Without gates: px, py and pz on each edge."""
        own = self.rates[: self.code.lattice.n_edges]
        return own[:, X], own[:, Y], own[:, Z]

    def as_paulis(self, erased: Bits | None = None) -> Floats:
        """For decoders: [px or py or pz, round, edge], with each rotation taken for a random σᶻ.

        It is the mean over the erasures, unless `erased` says which qubits were, in each round.
        """
        (px, py, pz), turned = self.on_edges, np.sin(self.angles) ** 2
        shifts = turned * np.array([py - px, px - py, 1 - px - py - 2 * pz])
        lost = np.broadcast_to(
            self.erasure if erased is None else erased, (self.rounds or 1, len(px))
        )
        kept = 1 - lost.astype(float)
        return (np.array(self.on_edges) + shifts)[:, None] * kept + (1 - kept) / 4

    @property
    def wrong_results(self) -> Floats:
        """Without gates: q for each stabilizer."""
        return self.rates[self.code.lattice.n_edges :, Z] * bool(self.rounds)


def on_qubits(code: SemionCode, rounds: int | None, *px_py_pz_q: Floats | float) -> FaultSites:
    """Errors between rounds. Each rate is one number, or one for each edge or stabilizer."""
    program, n = bare_program(code.lattice), code.lattice.n_edges
    rates = np.zeros((len(program.sites), 4))
    rates[:n, X], rates[:n, Y], rates[:n, Z], rates[n:, Z] = px_py_pz_q
    return FaultSites(code, rounds, program, rates, False, np.zeros(n), np.zeros(n))


def in_circuit(
    code: SemionCode, rounds: int | None, program: Program, by_kind: Mapping[int, float]
) -> FaultSites:
    """Faults in the measuring circuit. Each site shares its rate evenly among its Paulis."""
    rates = np.zeros((len(program.sites), 16))
    for kind, rate in by_kind.items():
        low, high = PAULIS[kind]
        rates[program.kinds[program.sites] == kind, low:high] = rate / (high - low)
    return FaultSites(code, rounds, program, rates, True, *np.zeros((2, code.lattice.n_edges)))
