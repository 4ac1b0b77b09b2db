"""Strategies and slow, plain reference computations that several tests share."""

import json
import warnings
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from operator import matmul
from pathlib import Path

import numpy as np
from hypothesis import strategies

import semion_tn as st

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
FLUX_CASES = [json.loads(line) for line in (DATA / "flux.jsonl").read_text().splitlines()]
CORNERS = list(product((0, 1), (0, 1), (0, 1), (0, 1, 2)))  # the arguments of corner_phase

code_on = cache(st.SemionCode)  # so that tests share what a code has built


def reference_outcomes(case):
    """The probability of each pattern of fluxes in one of `FLUX_CASES`."""
    outcomes = {}
    for outcome in case["outcomes"]:
        outcomes[tuple(outcome["plaquettes"])] = Fraction(outcome["exact"])
    return outcomes


# Random operators. A *factor* is a pair: an operator, and whether to take its adjoint.


@cache
def building_blocks(lattice):
    """The stabilizers, and several kinds of string and Pauli operator on each edge."""
    code = code_on(lattice)
    edges = range(code.lattice.n_edges)
    rng = np.random.default_rng(0)
    return [
        *code.stabilizers,
        *(code.string([e], chirality=chirality) for e in edges for chirality in (1, -1)),
        *(code.algorithm_1([e], class_phases=rng) for e in edges),
        *(st.Operator.x([e]) for e in edges),
        *(1j * st.Operator.z([e]) for e in edges),
    ]


def factor_lists(lattice):
    """A strategy for lists of one to four factors."""
    blocks = building_blocks(lattice)
    numbers = strategies.integers(0, len(blocks) - 1)
    choices = strategies.tuples(numbers, strategies.booleans())

    def as_factors(chosen):
        return [(blocks[number], is_adjoint) for number, is_adjoint in chosen]

    return strategies.lists(choices, min_size=1, max_size=4).map(as_factors)


def weighted_lists(lattice):
    """A strategy for lists of (weight, factors)."""
    weights = strategies.sampled_from([1, -1, 0.5, 0.3, -2.5, 1j, 0.25 - 0.7j])
    terms = strategies.tuples(weights, factor_lists(lattice))
    return strategies.lists(terms, min_size=1, max_size=4)


def multiplied(factors):
    """The product of factors, by the exact algebra."""
    return st.Operator.product(
        operator.adjoint() if is_adjoint else operator for operator, is_adjoint in factors
    )


def multiplied_sparse(factors, n):
    """The product of factors, as SciPy multiplies their matrices on n qubits."""
    matrices = []
    for operator, is_adjoint in factors:
        matrix = st.sparse_matrix(operator, n)
        matrices.append(matrix.conj().T if is_adjoint else matrix)
    return reduce(matmul, matrices)


def summed(terms):
    """The sum of (weight, factors), by the exact algebra."""
    return sum(weight * multiplied(factors) for weight, factors in terms)


def random_vector(n, seed=0):
    """A normalized complex vector of n qubits."""
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=2**n) + 1j * rng.normal(size=2**n)
    return vector / np.linalg.norm(vector)


# Errors, their outcomes, and decoding.


def z_signature(lattice, edges):
    """The fluxes and the logical bits of σᶻ on `edges`."""
    logical_bits = tuple(len(cycle & set(edges)) % 2 for cycle in lattice.cycles)
    return lattice.dual_boundary(edges), logical_bits


@cache
def z_strings(lattice):
    """One string for each pattern of fluxes and logical class, by its `z_signature`."""
    strings = {z_signature(lattice, []): frozenset()}
    for e in range(lattice.n_edges):
        for edges in list(strings.values()):
            strings.setdefault(z_signature(lattice, edges ^ {e}), edges ^ {e})
    return strings


def exact_outcomes(engine, x, z=()):
    """P(fluxes, logical Z class) as |Tr(Π R† E)/4^g|², for each recovery R."""
    code = engine.code
    without_charges = code.recovery(x=x).adjoint() @ code.pauli(x=x, z=z)
    outcomes = {}
    for signature, edges in z_strings(code.lattice).items():
        amplitude = engine.matrix(code.z_string(edges) @ without_charges).diagonal().mean()
        if abs(amplitude) > 1e-9:
            outcomes[signature] = abs(amplitude) ** 2
    return outcomes


def ones_in(bits):
    """The places of the ones in a row of bits, as a tuple."""
    return tuple(np.flatnonzero(bits).tolist())


def failure_rate(decoder, samples, **told):
    """The share of the shots in which a decoder gets any logical bit wrong."""
    predicted = decoder.decode(samples.vertices, samples.fluxes, **told)
    return (predicted != samples.logical).any(axis=1).mean()


# Other models, lattices and networks.


def mutant(corner, change):
    """The model with one exponent of `corner_phase` changed."""

    class Mutant(st.SemionCode):
        def corner_phase(self, *arguments):
            exponent = super().corner_phase(*arguments)
            return exponent + change if arguments == corner else exponent

    return Mutant


def gauged(exponents):
    """The semion code, conjugated at each vertex by i to the exponent of its three bits."""

    class Gauged(st.SemionCode):
        def corner_phase(self, a, b, leg, mark):
            def exponent(a, b):
                return exponents[np.roll([leg, b, a], mark) @ [4, 2, 1]]

            return super().corner_phase(a, b, leg, mark) + exponent(1 - a, 1 - b) - exponent(a, b)

    return Gauged


@strategies.composite
def holed_lattices(draw, names):
    """One of these lattices, with one to three holes anywhere."""
    lattice = st.load_lattice(draw(strategies.sampled_from(names)))
    plaquettes = strategies.integers(0, lattice.n_plaquettes - 1)
    holes = draw(strategies.sets(plaquettes, min_size=1, max_size=3))
    with warnings.catch_warnings(action="ignore"):  # that these replace a cylinder's own holes
        return lattice.with_holes(holes)


def honeycomb(radius, without=()):
    """The faces of a flat patch of hexagons. A point is named by three times its place."""
    corners = [(1, 1), (-1, 2), (-2, 1), (-1, -1), (1, -2), (2, -1)]
    reach = range(-radius, radius + 1)
    faces = []
    for y, x in product(reach, reach):
        if x + y in reach and (x, y) not in without:
            faces.append([f"{3 * x + dx},{3 * y + dy}" for dx, dy in corners])
    return faces


def ising_network(name):
    """A network that stays wide however it is reduced."""
    tensors = []
    for p, q in st.load_lattice(name).edge_plaquettes:
        coupling = np.array([[1, 0.7], [0.7, 1]])
        tensors.append(((f"s{p}", f"s{q}"), coupling))
    return st.Network(tuple(tensors))


@contextmanager
def local_cluster(**options):
    """A client of a dask cluster on loopback."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, **options}
    with LocalCluster(silence_logs=50, protocol="tcp", **options) as local, Client(local) as client:
        yield client
