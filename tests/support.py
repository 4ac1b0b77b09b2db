"""Strategies and slow, plain reference computations that several tests share."""

import json
from contextlib import contextmanager
from fractions import Fraction
from functools import cache, reduce
from itertools import product
from pathlib import Path

import numpy as np
from hypothesis import strategies

import semion_tn as st

ROOT = Path(__file__).parent.parent
DATA = ROOT / "tests" / "data"
FLUX_CASES = [json.loads(line) for line in (DATA / "flux.jsonl").read_text().splitlines()]
CORNERS = list(product((0, 1), (0, 1), (0, 1), (0, 1, 2)))  # the arguments of corner_phase

code_on = cache(st.SemionCode)


def reference_outcomes(case):
    return {
        tuple(outcome["plaquettes"]): Fraction(outcome["exact"]) for outcome in case["outcomes"]
    }


@cache
def building_blocks(lattice):
    code = code_on(lattice)
    edges = range(code.lattice.n_edges)
    rng = np.random.default_rng(0)
    return [
        *code.stabilizers,
        *(code.string([e], chirality=c) for e in edges for c in (1, -1)),
        *(code.algorithm_1([e], class_phases=rng) for e in edges),
        *(st.Operator.x([e]) for e in edges),
        *(1j * st.Operator.z([e]) for e in edges),
    ]


def factor_lists(lattice):
    """Lists of stabilizers, strings and Paulis, some of them adjoint."""
    blocks = strategies.integers(0, len(building_blocks(lattice)) - 1)
    pairs = strategies.lists(
        strategies.tuples(blocks, strategies.booleans()), min_size=1, max_size=4
    )
    return pairs.map(lambda chosen: [(building_blocks(lattice)[i], dagger) for i, dagger in chosen])


def multiplied(factors):
    return st.Operator.product(op.adjoint() if dagger else op for op, dagger in factors)


def multiplied_sparse(factors, n):
    matrices = [(st.sparse_matrix(op, n), dagger) for op, dagger in factors]
    return reduce(lambda a, b: a @ b, [m.conj().T if dagger else m for m, dagger in matrices])


def random_vector(n, seed=0):
    rng = np.random.default_rng(seed)
    vector = rng.normal(size=2**n) + 1j * rng.normal(size=2**n)
    return vector / np.linalg.norm(vector)


def z_signature(lattice, edges):
    """The fluxes and the logical bits of σᶻ on `edges`."""
    return lattice.dual_boundary(edges), tuple(len(c & set(edges)) % 2 for c in lattice.cycles)


@cache
def z_strings(lattice):
    """One string for each pattern of fluxes and logical class."""
    found = {z_signature(lattice, []): frozenset()}
    for e in range(lattice.n_edges):
        for edges in list(found.values()):
            found.setdefault(z_signature(lattice, edges ^ {e}), edges ^ {e})
    return found


def exact_outcomes(engine, x, z=()):
    """P(fluxes, logical Z class) as |Tr(Π R† E)/4^g|², for each recovery R."""
    code, outcomes = engine.code, {}
    undone = code.recovery(x=x).adjoint() @ code.pauli(x=x, z=z)
    for signature, edges in z_strings(code.lattice).items():
        amplitude = engine.matrix(code.z_string(edges) @ undone).diagonal().mean()
        if abs(amplitude) > 1e-9:
            outcomes[signature] = abs(amplitude) ** 2
    return outcomes


def mutant(corner, change):
    """The model with one exponent of `corner_phase` changed."""

    class Mutant(st.SemionCode):
        def corner_phase(self, *arguments):
            return super().corner_phase(*arguments) + change * (arguments == corner)

    return Mutant


def gauged(exponents):
    """The semion code, conjugated at each vertex by i to the exponent of its three bits."""

    class Gauged(st.SemionCode):
        def corner_phase(self, a, b, leg, mark):
            def exponent(a, b):
                return exponents[np.roll([leg, b, a], mark) @ [4, 2, 1]]

            return super().corner_phase(a, b, leg, mark) + exponent(1 - a, 1 - b) - exponent(a, b)

    return Gauged


@contextmanager
def local_cluster(**options):
    """A client of a dask cluster on loopback."""
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, **options}
    with LocalCluster(silence_logs=50, protocol="tcp", **options) as local, Client(local) as client:
        yield client


def weighted_lists(lattice):
    """Lists of (weight, factors)."""
    weights = strategies.sampled_from([1, -1, 0.5, 0.3, -2.5, 1j, 0.25 - 0.7j])
    return strategies.lists(
        strategies.tuples(weights, factor_lists(lattice)), min_size=1, max_size=4
    )


def summed(terms):
    return sum(weight * multiplied(factors) for weight, factors in terms)


def ising_network(name):
    """A network that stays wide however it is reduced."""
    sides = st.load_lattice(name).edge_plaquettes
    return st.Network(tuple(((f"s{p}", f"s{q}"), np.array([[1, 0.7], [0.7, 1]])) for p, q in sides))


@strategies.composite
def holed_lattices(draw, names):
    """One of these lattices, with one to three holes anywhere."""
    lattice = st.load_lattice(draw(strategies.sampled_from(names)))
    plaquettes = strategies.integers(0, lattice.n_plaquettes - 1)
    return lattice.with_holes(draw(strategies.sets(plaquettes, min_size=1, max_size=3)))


def honeycomb(radius, without=()):
    """The faces of a flat patch of hexagons. A point is named by three times its place."""
    corners = [(1, 1), (-1, 2), (-2, 1), (-1, -1), (1, -2), (2, -1)]
    reach = range(-radius, radius + 1)
    places = [(x, y) for y in reach for x in reach if x + y in reach and (x, y) not in without]
    return [[f"{3 * x + a},{3 * y + b}" for a, b in corners] for x, y in places]
