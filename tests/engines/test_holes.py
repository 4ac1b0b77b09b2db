"""Every way to reach the code space, on lattices with holes."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings

import semion_tn as st
from semion_tn.engines.objects import ObjectEngine
from tests.support import code_on, holed_lattices, random_vector

ENGINES = ("algebra", "statevector", "tensor")
CUBE = st.surface(["abcd", "efgh", "abfe", "bcgf", "cdhg", "daeh"], name="cube")
# Holes that come first, that touch, that surround a plaquette, and that lie on a handle's loop.
SMALL = [
    st.load_lattice("cylinder3x1"),
    st.load_lattice("sphere").with_holes([0, 1, 3]),
    CUBE.with_holes([0, 2, 3, 4, 5]),
    CUBE.with_holes([2]),
    st.torus(2, 2).with_holes([0, 2]),
]


def name_of(lattice):
    return lattice.name


def dense_states(code):
    """The ground states as columns, from SciPy's matrices of the stabilizers."""
    lattice = code.lattice
    representatives = [lattice.class_representative(a) for a in range(2**lattice.n_logical)]
    states = np.array([st.State(lattice.n_edges, loops).vector for loops in representatives]).T
    for stabilizer in code.stabilizers:
        states = states + st.sparse_matrix(stabilizer, lattice.n_edges) @ states
    return states / np.linalg.norm(states, axis=0)


@pytest.mark.parametrize("engine", ENGINES)
def test_each_hole_but_the_last_doubles_the_degeneracy(engine):
    assert st.degeneracy(CUBE.with_holes([0, 1, 2]), engine=engine).dimension == 4
    assert st.degeneracy("cylinder3x2", engine=engine).dimension == 2


@pytest.mark.parametrize("engine", ["algebra", "tensor"])
def test_the_last_hole_adds_no_degeneracy_on_larger_lattices(engine):
    genus2_with_a_hole = st.load_lattice("genus2").with_holes([3])
    assert st.degeneracy(genus2_with_a_hole, engine=engine).dimension == 16
    assert st.degeneracy("cylinder9x8", engine=engine).dimension == 2


@pytest.mark.parametrize("lattice", SMALL, ids=name_of)
def test_engines_agree_with_dense_states(lattice):
    code = code_on(lattice)
    plaquettes = code.plaquette_operators
    operator = (
        sum(plaquettes)
        + 0.3j * st.Operator.x(lattice.rings[lattice.holes[0]])
        + 0.7 * code.z_string([0, 1]) @ plaquettes[1]
        + code.z_string([2])
    )
    states = dense_states(code)
    expected = states.conj().T @ st.sparse_matrix(operator, lattice.n_edges) @ states

    engines = [st.make_engine(code, name) for name in ENGINES]
    engines.append(ObjectEngine(code, st.Budget()))
    for engine in engines:
        assert engine.dimension() == pytest.approx(2**lattice.n_logical)
        assert np.allclose(engine.matrix(operator), expected)
        assert engine.unstabilised() == []


class Superposition(NamedTuple):
    code: st.SemionCode
    coefficients: np.ndarray
    vector: np.ndarray


@pytest.fixture(scope="module", params=SMALL, ids=name_of)
def superposition(request):
    """A random sum of the ground states of a small lattice, with its dense vector."""
    code = code_on(request.param)
    coefficients = random_vector(code.lattice.n_logical)
    return Superposition(code, coefficients, dense_states(code) @ coefficients)


def test_the_state_vector_is_the_dense_one(superposition):
    code, coefficients, vector = superposition
    assert np.allclose(st.ground_state(code, coefficients).vector, vector)


def test_the_mps_is_the_dense_vector(superposition):
    code, coefficients, vector = superposition
    assert np.allclose(st.mps(code, coefficients).to_dense().ravel(), vector)


def test_the_peps_is_the_dense_vector(superposition):
    code, coefficients, vector = superposition
    physical_indices = [f"k{edge}" for edge in range(code.lattice.n_edges)]
    assert np.allclose(st.contract(st.peps(code, coefficients), physical_indices).ravel(), vector)


def test_an_amplitude_is_that_of_the_dense_vector(superposition):
    code, coefficients, vector = superposition
    assert st.amplitude(code, [], coefficients) == pytest.approx(vector[0])


def test_a_density_matrix_is_that_of_the_dense_vector(superposition):
    code, coefficients, vector = superposition
    by_first_four_qubits = vector.reshape(16, -1)
    expected = by_first_four_qubits @ by_first_four_qubits.conj().T
    assert np.allclose(st.reduced_density_matrix(code, range(4), coefficients), expected)


def test_an_expectation_in_a_sector_is_that_of_the_dense_vector(superposition):
    code, coefficients, vector = superposition
    probe = sum(code.plaquette_operators) + code.z_string([0, 4])
    expected = np.vdot(vector, st.sparse_matrix(probe, code.lattice.n_edges) @ vector)
    sector = st.Sector(code)
    assert sector.expectation(probe, sector.ground_state(coefficients)) == pytest.approx(expected)


def test_the_entropy_of_half_a_cylinder_lattice_is_that_of_its_state_vector():
    by_halves = st.ground_state("cylinder3x2", [1, 2j]).vector.reshape(512, 512)
    weights = np.linalg.svd(by_halves, compute_uv=False) ** 2
    weights = weights[weights > 1e-12]
    entropy = st.entanglement_entropy("cylinder3x2", range(9), [1, 2j])
    assert entropy == pytest.approx(-weights @ np.log(weights))


@pytest.mark.parametrize("lattice", SMALL[:2], ids=name_of)
def test_the_lowest_levels_in_a_field_are_those_of_the_dense_matrix(lattice):
    code = code_on(lattice)
    field = 0.3 * sum(code.z_string([edge]) for edge in range(lattice.n_edges))
    for perturbation in (field, field + 0.2 * code.logical("X")):
        hamiltonian = perturbation + code.hamiltonian
        levels = np.linalg.eigvalsh(st.sparse_matrix(hamiltonian, lattice.n_edges).toarray())
        spectrum = st.spectrum(code, hamiltonian, levels=2)
        assert spectrum.levels == pytest.approx(levels[:2])
        energy_of_vector = st.Sector(code).expectation(hamiltonian, spectrum.vector(1))
        assert energy_of_vector == pytest.approx(levels[1])


@settings(max_examples=8)
@given(holed_lattices(["3x2"]))
def test_outcomes_leave_out_the_holes(lattice):
    marginal = Counter()
    for fluxes, probability in st.flux("3x2", x=[4], z=[9]).outcomes.items():
        measured_fluxes = tuple(p for p in fluxes if p in lattice.measured)
        marginal[measured_fluxes] += probability
    for engine in ENGINES:
        assert st.flux(code_on(lattice), x=[4], z=[9], engine=engine).outcomes == dict(marginal)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_flux_in_a_hole_is_the_z_class(engine):
    lattice = st.load_lattice("cylinder3x2")
    first_hole = 6  # the measured plaquettes come before it
    edge = lattice.rings[first_hole][0]

    with pytest.warns(UserWarning, match="closes its holes"):
        sphere = lattice.with_holes([])

    expected = {}
    for fluxes, probability in st.flux(sphere, x=[edge]).outcomes.items():
        measured_fluxes = tuple(p for p in fluxes if p < first_hole)
        expected[measured_fluxes, first_hole in fluxes] = float(probability)

    shares = {}
    distribution = st.syndromes(lattice, st.Operator.x([edge]), engine=engine)
    for (_, fluxes), classes in distribution.logical.items():
        for (_, z_bit), probability in classes.items():
            shares[fluxes, z_bit] = probability
    assert shares == pytest.approx(expected)


@pytest.mark.parametrize("model", [st.SemionCode, st.ToricCode])
def test_the_logical_operators_of_a_cylinder_lattice_are_the_pauli_matrices(model):
    code = model("cylinder4x3")
    engine = st.make_engine(code)
    assert engine.matrix(code.logical("X")).tolist() == [[0, 1], [1, 0]]
    assert engine.matrix(code.logical("Z")).tolist() == [[1, 0], [0, -1]]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"direction": "H"}, "'X' or 'Z' for a hole"),
        ({"direction": "X", "hole": 1}, "from 0 to 0"),
        ({"direction": "Z", "chirality": -1}, "only with"),
    ],
)
def test_a_logical_operator_that_is_not_there_is_refused(arguments, cause):
    with pytest.raises(st.InputError, match=cause):
        code_on("cylinder3x2").logical(**arguments)


@pytest.mark.parametrize("lattice", ["twisted4", st.torus(4, 4).with_holes([0, 10])], ids=str)
def test_the_anyons_do_not_depend_on_holes_or_on_a_twist(lattice):
    assert np.allclose(st.anyons(lattice).s_matrix, st.anyons("4x4").s_matrix)


@pytest.mark.parametrize("lattice", ["cylinder3x2", st.torus(4, 3).with_holes([0, 6])], ids=str)
def test_a_decoders_exact_failure_rate_is_that_of_sampled_shots(lattice):
    code = code_on(lattice)
    flipped = [1, 11]
    decoder = st.MatchingDecoder(code, st.Noise.named("depolarizing", 0.05))
    exact = st.syndromes(code, code.pauli(x=flipped)).failure_rate(decoder)
    assert 0.05 < exact < 1

    shots = st.Sampler(code).measure(x=flipped, shots=4000, seed=1)
    is_wrong = (decoder.decode(shots.vertices, shots.fluxes) != shots.logical).any(axis=1)
    largest_standard_error = 0.5 / 4000**0.5
    assert is_wrong.mean() == pytest.approx(exact, abs=4 * largest_standard_error)
