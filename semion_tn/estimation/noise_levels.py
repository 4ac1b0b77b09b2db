"""Noise of any strength on an experiment's fault sites, and shots as lists of faults.

A *level* of noise is an array [site, Pauli] with the probability of each fault in one round. The
experiment's own level is the foot of every ladder.
"""

import math

import numpy as np

from semion_tn.estimation.moves import PAULI_MASK, PAULI_SHIFT, PLACE_SHIFT, Prior, Shots, Windows
from semion_tn.noise.program import NO_QUBIT
from semion_tn.noise.sites import FaultSites
from semion_tn.support.arrays import Flags, Floats, Ints
from semion_tn.support.memory import require_memory
from semion_tn.support.ownership import kept_by_owner

_BYTES_PER_ENTRY = 24  # of a shot's arrays: its own, a proposal, and a copy while resampling


def true_level(sites: FaultSites) -> Floats:
    """[site, Pauli]: the probability of each fault in one round of the experiment itself."""
    totals = sites.rates.sum(axis=1, keepdims=True)
    shares = np.divide(sites.rates, totals, out=np.zeros_like(sites.rates), where=totals > 0)
    return shares * sites.chances[:, None]


def n_rounds(sites: FaultSites) -> int:
    """How many times a shot passes each site."""
    return sites.rounds or 1


def mean_faults(sites: FaultSites, level: Floats) -> float:
    """The mean number of faults in a shot at this level, failing or not."""
    return n_rounds(sites) * float(level.sum())


def odds_at(level: Floats) -> Floats:
    """[site, Pauli]: each fault's probability over that of no fault at its site."""
    return level / (1 - level.sum(axis=1, keepdims=True))


def log_ratio(upper: Floats, lower: Floats) -> Floats:
    """ln(upper/lower) for each fault that can occur, and 0 for the others."""
    is_possible = (upper > 0) & (lower > 0)
    logarithms = np.zeros_like(lower)
    logarithms[is_possible] = np.log(upper[is_possible]) - np.log(lower[is_possible])
    return logarithms


def prior_at(sites: FaultSites, level: Floats) -> Prior:
    """The distribution of all shots at a level, as the compiled moves take it."""
    odds = odds_at(level)
    site_odds = odds.sum(axis=1)
    running_odds = np.cumsum(site_odds[windows_of(sites).members])
    return Prior(
        rounds=n_rounds(sites),
        odds=odds,
        hazards=np.cumsum(np.log1p(site_odds)),
        running_odds=np.concatenate([[0], running_odds]),
    )


@kept_by_owner
def windows_of(sites: FaultSites) -> Windows:
    """A site belongs to a vertex of its last qubit, and so to that vertex's three plaquettes."""
    lattice = sites.code.lattice
    program = sites.program
    vertex_of_qubit = np.array(
        [
            *(ends[0] for ends in lattice.edge_vertices),
            *range(lattice.n_vertices),
            *(lattice.corners[p][0] for p in lattice.measured),
        ]
    )
    first_qubits, second_qubits = program.qubits.T
    last_qubits = np.where(second_qubits == NO_QUBIT, first_qubits, second_qubits)
    vertices = vertex_of_qubit[last_qubits]
    plaquettes = np.array(lattice.vertex_plaquettes)[vertices]
    of_operation = np.column_stack([vertices, lattice.n_vertices + plaquettes])

    of_sites = of_operation[program.sites].ravel()  # four entries for each site
    sizes = np.bincount(of_sites, minlength=lattice.n_vertices + lattice.n_plaquettes)
    site_of = np.zeros(len(program.kinds), np.int64)
    site_of[program.sites] = np.arange(len(program.sites))
    return Windows(
        of_operation=of_operation,
        first_member=np.cumsum([0, *sizes]),
        members=np.argsort(of_sites, kind="stable") // 4,
        site_of=site_of,
        n_vertices=lattice.n_vertices,
    )


def shots_without_faults(sites: FaultSites, n_shots: int, level: Floats) -> Shots:
    """Shots that have no fault yet, with room for as many as this level will ever give them."""
    lattice = sites.code.lattice
    mean = mean_faults(sites, level)
    room = int(mean + 12 * math.sqrt(mean)) + 60 + lattice.n_edges // 10
    n_detectors = (n_rounds(sites) + 1) * len(sites.program.block_of)
    n_uniforms = n_detectors + lattice.n_logical
    size = _BYTES_PER_ENTRY * n_shots * (room + n_uniforms)
    require_memory(size, "a population of shots", "ask for fewer shots, or a smaller experiment")
    return Shots(
        faults=np.zeros((n_shots, room), np.int64),
        counts=np.zeros(n_shots, np.int64),
        uniforms=np.full((n_shots, n_uniforms), np.nan),
    )


def faults_at(sites: FaultSites, turns: Ints | int, site_numbers: Ints, paulis: Ints) -> Ints:
    """The numbers that stand for these Pauli operators, at these sites and in these rounds."""
    places = turns * len(sites.program.kinds) + sites.program.sites[site_numbers]
    return places << PLACE_SHIFT | paulis << PAULI_SHIFT


def shots_with(sites: FaultSites, faults: Ints) -> Shots:
    """A shot for each sorted row of faults[shot, k], unless two of its faults share a place."""
    places = faults >> PLACE_SHIFT
    faults = faults[(np.diff(places, axis=1) > 0).all(axis=1)]
    n_shots, n_faults = faults.shape
    shots = shots_without_faults(sites, n_shots, np.zeros_like(sites.rates))
    shots.faults[:, :n_faults] = faults
    shots.counts[:] = n_faults
    return shots


def chosen(shots: Shots, rows: Ints | slice) -> Shots:
    """Some of the shots: a copy if `rows` is an array, and a view if it is a slice."""
    return Shots(shots.faults[rows], shots.counts[rows], shots.uniforms[rows])


def joined(parts: list[Shots]) -> Shots:
    """The shots of all the parts, which must have the same room, in order."""
    return Shots(
        faults=np.concatenate([part.faults for part in parts]),
        counts=np.concatenate([part.counts for part in parts]),
        uniforms=np.concatenate([part.uniforms for part in parts]),
    )


def is_in_use(shots: Shots) -> Flags:
    """[shot, room]: true where an entry of `shots.faults` is a fault."""
    return np.arange(shots.faults.shape[1]) < shots.counts[:, None]


def looked_up(sites: FaultSites, table: Floats, shots: Shots) -> Floats:
    """[shot, room]: each fault's entry in a table [site, Pauli], and 0 where there is no fault."""
    operations = (shots.faults >> PLACE_SHIFT) % len(sites.program.kinds)
    paulis = shots.faults >> PAULI_SHIFT & PAULI_MASK
    entries = table[windows_of(sites).site_of[operations], paulis]
    return np.where(is_in_use(shots), entries, 0)


def with_only(shots: Shots, is_kept: Flags) -> Shots:
    """The shots with just those faults for which `is_kept`, an array [shot, room], is true."""
    is_kept = is_kept & is_in_use(shots)
    kept_first = np.argsort(~is_kept, axis=1, kind="stable")
    return Shots(
        faults=np.take_along_axis(shots.faults, kept_first, axis=1),
        counts=is_kept.sum(axis=1),
        uniforms=shots.uniforms.copy(),
    )
