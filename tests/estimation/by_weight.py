"""The failure rate as a sum over the number of faults, to check `estimate` against.

Sets of few faults are enumerated, and larger ones are drawn at random. It uses no chain and no
ladder, and measures with the kernel for errors between rounds, which `estimate` does not use.
"""

import math
from itertools import combinations
from typing import NamedTuple

import numpy as np

import semion_tn as st
from semion_tn.sampling.chunks import measure_errors
from semion_tn.sampling.geometry import geometry

AT_ONCE = 5000
NEGLIGIBLE = 0.003  # of the sum so far: the probability of a weight that ends the sum
FEWEST_REPEATS = 3  # of each enumerated set, whose fluxes may be left to chance


class Rate(NamedTuple):
    value: float
    error: float  # one standard error, which is 0 if every set was enumerated and none is random


class SumByWeight:
    def __init__(self, code, noise, decoder, rounds=None, shots=60_000):
        self.code = code
        self.rounds = rounds
        self.shots = shots  # for each weight
        self.decoder = st.Experiment(code, noise, rounds=rounds).decoder(decoder)
        self.rng = np.random.default_rng(1)
        sites = noise.fault_sites(code, rounds)
        n_rounds = rounds or 1
        site, pauli = np.nonzero(sites.rates * (sites.chances > 0)[:, None])
        # One entry for each fault that can occur.
        self.odds = np.tile(sites.rates[site, pauli] / (1 - sites.chances[site]), n_rounds)
        self.turn = np.repeat(np.arange(n_rounds), len(site))
        self.site = np.tile(site, n_rounds)
        self.pauli = np.tile(pauli, n_rounds)
        self.n_sites = len(sites.chances)
        self.of_no_fault = np.exp(n_rounds * np.log1p(-sites.chances).sum())

    def rate(self):
        total = 0
        variance = 0
        weight = 1
        while self.odds.sum() ** weight / math.factorial(weight) > NEGLIGIBLE * total:
            is_few = math.comb(len(self.odds), weight) * FEWEST_REPEATS <= 2 * self.shots
            term = self.enumerated(weight) if is_few else self.sampled(weight)
            total += term.value
            variance += term.error**2
            weight += 1
        return Rate(self.of_no_fault * total, self.of_no_fault * math.sqrt(variance))

    def enumerated(self, weight):
        sets = np.array(list(combinations(range(len(self.odds)), weight)))
        sets = sets[self.has_distinct_sites(sets)]
        repeats = 2 * self.shots // len(sets)
        shares = self.fails(np.repeat(sets, repeats, axis=0)).reshape(-1, repeats).mean(axis=1)
        odds = self.odds[sets].prod(axis=1)
        variance = odds**2 @ (shares * (1 - shares)) / (repeats - 1)
        return Rate(odds @ shares, math.sqrt(variance))

    def sampled(self, weight):
        """From a mixture that favours common faults, rare ones, and sets of both."""
        proposals = [self.odds**power / (self.odds**power).sum() for power in (1, 0.5, 0)]
        proposals.append(np.mean(proposals, axis=0))
        size = (self.shots // len(proposals), weight)
        sets = np.concatenate([self.rng.choice(len(self.odds), size, p=p) for p in proposals])
        sets = sets[self.has_distinct_sites(sets)]
        density = np.mean([p[sets].prod(axis=1) for p in proposals], axis=0)
        weights = self.odds[sets].prod(axis=1) / density / math.factorial(weight) / self.shots
        terms = weights * self.fails(sets)
        return Rate(terms.sum(), math.sqrt(terms @ terms))

    def has_distinct_sites(self, sets):
        places = np.sort((self.turn * self.n_sites + self.site)[sets], axis=1)
        return (np.diff(places, axis=1) > 0).all(axis=1)

    def fails(self, sets):
        starts = range(0, len(sets), AT_ONCE)
        return np.concatenate([self.fails_at_once(sets[k : k + AT_ONCE]) for k in starts])

    def fails_at_once(self, sets):
        lattice = self.code.lattice
        x = np.zeros((len(sets), self.rounds or 1, self.n_sites), np.uint8)
        z = np.zeros_like(x)
        places = (np.arange(len(sets))[:, None], self.turn[sets], self.site[sets])
        x[places] = self.pauli[sets] & 1
        z[places] = self.pauli[sets] >> 1
        wrong_results = z[..., lattice.n_edges :]
        no_wrong_results = np.zeros(wrong_results.shape[-1]) if self.rounds else None
        shots = measure_errors(
            geometry(self.code),
            x[..., : lattice.n_edges].copy(),
            z[..., : lattice.n_edges].copy(),
            q=no_wrong_results,
            rng=self.rng,
            memory=1 << 30,
        ).samples
        detectors = np.concatenate([shots.vertices, shots.fluxes], axis=-1)
        if self.rounds:
            detectors[:, :-1] ^= wrong_results
            detectors[:, 1:] ^= wrong_results
        vertices, fluxes = np.split(detectors, [lattice.n_vertices], axis=-1)
        return (self.decoder.decode(vertices, fluxes) != shots.logical).any(axis=1)


def holds(estimate, truth, slack=1):
    """Whether the estimate's interval, widened by the factor `slack`, holds the truth."""
    low, high = estimate.interval
    return low / slack <= truth <= high * slack
