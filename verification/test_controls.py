"""Each claim must fail on a model that is wrong in the way that the claim would notice."""

from functools import cached_property

import numpy as np
import pytest

import semion_tn as st


class BareStrings(st.SemionCode):
    """Strings are plain σˣ, as in the toric code."""

    def algorithm_1(self, path, **_):
        return st.Operator.x(getattr(path, "edges", path))


class ScrambledStrings(st.SemionCode):
    """Strings have random phases on Conn(P), not those of Algorithm 1."""

    def algorithm_1(self, path, **_):
        path = self.lattice.path(getattr(path, "edges", path))
        angles = np.random.default_rng(len(path)).normal(size=(2,) * len(path.conn))
        return st.Operator(path.edges, {path.conn: angles})


class BareRecovery(st.SemionCode):
    """Recovery is by σˣ, not by strings."""

    def recovery(self, *, x=(), z=()):
        return self.pauli(x=x, z=z)


class NoZ(st.SemionCode):
    """σᶻ strings do nothing, so both chiralities are the same."""

    def z_string(self, path):
        return st.Operator()


class NoClassPhases(st.SemionCode):
    """Algorithm 1 ignores its class phases."""

    def algorithm_1(self, path, **options):
        return super().algorithm_1(path, canonical=options.get("canonical", False))


class ProductState(st.SemionCode):
    """Plaquettes do nothing, so the ground state is the empty lattice."""

    @cached_property
    def plaquette_operators(self):
        return (-st.Operator(),) * self.lattice.n_plaquettes


class Unsigned(st.SemionCode):
    """B_p = ∏σˣ. On an odd lattice this is frustrated, as the paper's footnote expects."""

    def corner_phase(self, a, b, leg, mark):
        return 0


def too_small(_):
    """A 3x2 torus that says it is 3x3."""
    code = st.SemionCode("3x2")
    assert code.lattice.loops  # found while it still knows its shape
    code.lattice.shape = (3, 3)
    return code


CONTROLS = {
    "degeneracy": (Unsigned, "3x3"),
    "table-1": (st.ToricCode, "4x4"),
    "s-matrix": (st.ToricCode, "4x4"),
    "logical-algebra": (st.ToricCode, "4x4"),
    "quimb-objects": (st.ToricCode, "3x3"),
    "plaquette-formula": (st.OnShellModel, "4x4"),
    "on-shell-forms": (st.ToricCode, "4x4"),
    "off-shell-failure": (st.OnShellModel, "4x4"),
    "stabilizer-relations": (st.OnShellModel, "4x4"),
    "non-pauli": (st.ToricCode, "4x4"),
    "spectrum": (st.OnShellModel, "2x2"),
    "loop-amplitudes": (st.ToricCode, "2x2"),
    "entanglement-entropy": (ProductState, "4x4"),
    "appendix-a": (st.ToricCode, "4x4"),
    "affected-plaquettes": (st.OnShellModel, "4x4"),
    "theorem-1": (BareStrings, "4x4"),
    "theta-order": (st.OnShellModel, "4x4"),
    "well-defined": (BareStrings, "4x4"),
    "canonical-strings": (ScrambledStrings, "3x3"),
    "concatenation": (BareStrings, "6x6"),
    "negative-strings": (NoZ, "6x6"),
    "path-definitions": (NoZ, "6x6"),
    "theorem-2": (st.ToricCode, "6x6"),
    "ratio-form": (BareStrings, "6x6"),
    "configuration-independence": (ScrambledStrings, "6x6"),
    "cut-independence": (ScrambledStrings, "6x6"),
    "elongation": (st.ToricCode, "6x6"),
    "deformation": (st.ToricCode, "6x6"),
    "closed-chirality": (st.ToricCode, "4x4"),
    "plaquette-loop": (st.ToricCode, "6x6"),
    "relations-proof": (st.OnShellModel, "4x4"),
    "theorem-1-proof": (BareStrings, "4x4"),
    "theorem-2-proof": (st.ToricCode, "4x4"),
    "completeness": (NoZ, "4x4"),
    "class-phase-independence": (ScrambledStrings, "4x4"),
    "topological-spins": (st.ToricCode, "4x4"),
    "fusion-rules": (NoZ, "4x4"),
    "modular-relation": (NoZ, "4x4"),
    "modular-turn": (st.ToricCode, "4x4"),
    "peps-symmetry": (st.ToricCode, "4x4"),
    "distance": (too_small, ""),
    "moving-charges": (st.ToricCode, "4x4"),
    "correction-cycle": (BareRecovery, "genus1"),
    "single-errors": (st.ToricCode, "3x3"),
    "circuits": (ProductState, "4x4"),
    "adaptive-circuit": (ProductState, "4x4"),
    "boundary-anyons": (st.ToricCode, "cylinder3x2"),
    # An erratum's control is a model in which the printed statement is true.
    "odd-lattices": (Unsigned, "3x3"),
    "pauli-coefficient": (NoZ, "2x2"),
    "loop-sum": (ProductState, "2x2"),
    "theorem-1-restated": (NoZ, "4x4"),
    "class-phase-expansion": (NoClassPhases, "4x4"),
}
# These engines see what is wrong with the control before they get to an answer.
STOPPED = {
    ("entanglement-entropy", "tensor"),
    ("loop-sum", "tensor"),
    ("class-phase-independence", "algebra"),
}
CONTROLS_BY_ENGINE = [
    (name, engine)
    for name, claim in st.CLAIMS.items()
    for engine in claim.engines
    if (name, engine) != ("degeneracy", "statevector")
]


@pytest.mark.parametrize(("name", "engine"), CONTROLS_BY_ENGINE)
def test_the_claim_fails_on_its_control(name, engine):
    model, lattice = CONTROLS[name]
    if (engine == "statevector" and lattice == "4x4" and not st.CLAIMS[name]._is_local) or (
        name,
        engine,
    ) == ("stabilizer-relations", "statevector"):
        lattice = "2x2"
    (result,) = st.verify(name, lattice=model(lattice), engine=engine).results
    assert result.status == "fail"
    assert (result.reason is None) != ((name, engine) in STOPPED)  # or it ran on, and disagreed


def test_degeneracy_fails_by_state_vector_on_a_frustrated_model():
    bipyramid = st.surface(["012", "023", "031", "412", "423", "431"])
    assert not st.verify("degeneracy", lattice=Unsigned(bipyramid), engine="statevector").ok


def test_without_the_beta_phases_plaquettes_do_not_commute():
    (result,) = st.verify("stabilizer-relations", lattice=st.OnShellModel("4x4")).results
    assert result.computed == "B_0 and B_1 do not commute"


def test_the_toric_code_is_a_good_code_with_other_anyons():
    results = st.verify("degeneracy", "table-1", "s-matrix", lattice=st.ToricCode("3x3")).results
    assert results[0].status == "pass"
    assert results[1].computed["0,0,0,0"] == ["1", "1", "1"]
    assert np.diag(results[2].computed).tolist() == [0.5] * 4
