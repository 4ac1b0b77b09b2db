"""Every way to reach the code space, on lattices with holes."""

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
each_small = pytest.mark.parametrize("lattice", SMALL, ids=lambda lattice: lattice.name)


def dense_states(code):
    """From SciPy's matrices of the stabilizers, as columns."""
    lattice = code.lattice
    n, classes = lattice.n_edges, range(2**lattice.n_logical)
    states = np.array([st.State(n, lattice.class_representative(a)).vector for a in classes]).T
    for stabilizer in code.stabilizers:
        states = states + st.sparse_matrix(stabilizer, n) @ states
    return states / np.linalg.norm(states, axis=0)


@pytest.mark.parametrize("engine", ENGINES)
def test_degeneracy(engine):
    assert st.degeneracy(CUBE.with_holes([0, 1, 2]), engine=engine).dimension == 4
    assert st.degeneracy("cylinder3x2", engine=engine).dimension == 2
    if engine != "statevector":
        genus2 = st.load_lattice("genus2").with_holes([3])
        assert st.degeneracy(genus2, engine=engine).dimension == 16
        assert st.degeneracy("cylinder9x8", engine=engine).dimension == 2


@each_small
def test_engines_agree_with_dense_states(lattice):
    code = code_on(lattice)
    states, b = dense_states(code), code.plaquette_operators
    ring = st.Operator.x(lattice.rings[lattice.holes[0]])
    operator = sum(b) + 0.3j * ring + 0.7 * code.z_string([0, 1]) @ b[1] + code.z_string([2])
    expected = states.conj().T @ st.sparse_matrix(operator, lattice.n_edges) @ states
    for engine in (*(st.make_engine(code, e) for e in ENGINES), ObjectEngine(code, st.Budget())):
        assert engine.dimension() == pytest.approx(2**lattice.n_logical)
        assert np.allclose(engine.matrix(operator), expected)
        assert engine.unstabilised() == []


@each_small
def test_every_form_of_a_superposition(lattice):
    code, n = code_on(lattice), lattice.n_edges
    coefficients = random_vector(lattice.n_logical)
    expected = dense_states(code) @ coefficients
    assert np.allclose(st.ground_state(code, coefficients).vector, expected)
    assert np.allclose(st.mps(code, coefficients).to_dense().ravel(), expected)
    peps = st.contract(st.peps(code, coefficients), [f"k{e}" for e in range(n)])
    assert np.allclose(peps.ravel(), expected)
    assert st.amplitude(code, [], coefficients) == pytest.approx(expected[0])
    half = expected.reshape(16, -1)
    rho = st.reduced_density_matrix(code, range(4), coefficients)
    assert np.allclose(rho, half @ half.conj().T)
    sector, probe = st.Sector(code), sum(code.plaquette_operators) + code.z_string([0, 4])
    mean = np.vdot(expected, st.sparse_matrix(probe, n) @ expected)
    assert sector.expectation(probe, sector.ground_state(coefficients)) == pytest.approx(mean)


def test_the_entropy_of_half_a_cylinder():
    half = st.ground_state("cylinder3x2", [1, 2j]).vector.reshape(512, 512)
    weights = np.linalg.svd(half, compute_uv=False) ** 2
    weights = weights[weights > 1e-12]
    entropy = st.entanglement_entropy("cylinder3x2", range(9), [1, 2j])
    assert entropy == pytest.approx(-weights @ np.log(weights))


@pytest.mark.parametrize("lattice", SMALL[:2], ids=lambda lattice: lattice.name)
def test_spectra(lattice):
    code, n = code_on(lattice), lattice.n_edges
    field = sum(code.z_string([e]) for e in range(n))
    for hamiltonian in (0.3 * field, 0.3 * field + 0.2 * code.logical("X")):
        hamiltonian += code.hamiltonian
        levels = np.linalg.eigvalsh(st.sparse_matrix(hamiltonian, n).toarray())
        found = st.spectrum(code, hamiltonian, levels=2)
        assert found.levels == pytest.approx(levels[:2])
        assert st.Sector(code).expectation(hamiltonian, found.vector(1)) == pytest.approx(levels[1])


@settings(max_examples=8)
@given(holed_lattices(["3x2"]))
def test_outcomes_leave_out_the_holes(lattice):
    code = code_on(lattice)
    found = [st.flux(code, x=[4], z=[9], engine=engine).outcomes for engine in ENGINES]
    marginal = {}
    for fluxes, p in st.flux("3x2", x=[4], z=[9]).outcomes.items():
        seen = tuple(p for p in fluxes if p in lattice.measured)
        marginal[seen] = marginal.get(seen, 0) + p
    assert found == [marginal] * 3


@pytest.mark.parametrize("engine", ENGINES)
def test_a_flux_in_a_hole_is_the_z_class(engine):
    lattice = st.load_lattice("cylinder3x2")
    x = lattice.rings[6][0]
    found = st.syndromes(lattice, st.Operator.x([x]), engine=engine).logical
    closed = st.flux(lattice.with_holes([]), x=[x]).outcomes
    shares = {(f, bits[1]): p for (_, f), own in found.items() for bits, p in own.items()}
    expected = {(tuple(p for p in f if p < 6), 6 in f): float(p) for f, p in closed.items()}
    assert shares == pytest.approx(expected)


@pytest.mark.parametrize("model", [st.SemionCode, st.ToricCode])
def test_the_logical_operators_of_a_cylinder_are_the_pauli_matrices(model):
    engine = st.make_engine(model("cylinder4x3"))
    x, z = (engine.matrix(engine.code.logical(name)).tolist() for name in "XZ")
    assert (x, z) == ([[0, 1], [1, 0]], [[1, 0], [0, -1]])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"direction": "H"}, "'X' or 'Z' for a hole"),
        ({"direction": "X", "hole": 1}, "from 0 to 0"),
        ({"direction": "Z", "chirality": -1}, "only with"),
    ],
)
def test_a_logical_operator_that_is_not_there(arguments, cause):
    with pytest.raises(st.InputError, match=cause):
        code_on("cylinder3x2").logical(**arguments)


def test_the_anyons_do_not_depend_on_holes_or_on_a_twist():
    for lattice in ("twisted4", st.torus(4, 4).with_holes([0, 10])):
        assert np.allclose(st.anyons(lattice).s_matrix, st.anyons("4x4").s_matrix)


@pytest.mark.parametrize("lattice", ["cylinder3x2", st.torus(4, 3).with_holes([0, 6])], ids=str)
def test_a_decoders_exact_failure_rate_is_that_of_sampled_shots(lattice):
    code, x = code_on(lattice), [1, 11]
    decoder = st.MatchingDecoder(code, st.Noise.named("depolarizing", 0.05))
    exact = st.syndromes(code, code.pauli(x=x)).failure_rate(decoder)
    shots = st.Sampler(code).measure(x=x, shots=4000, seed=1)
    rate = (decoder.decode(shots.vertices, shots.fluxes) != shots.logical).any(axis=1).mean()
    assert 0.05 < exact < 1 and rate == pytest.approx(exact, abs=4 * 0.5 / 4000**0.5)
