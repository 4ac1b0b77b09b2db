"""Each claim must fail on a model that is wrong in the way that the claim would notice."""

from functools import cached_property

import numpy as np
import pytest

import semion_tn as st
from verification.support import bipyramid, only_result


def edges_of(path):
    """The edges of a `Path`, or of a list of edges."""
    return path.edges if isinstance(path, st.Path) else path


class BareStrings(st.SemionCode):
    """Strings are plain σˣ, as in the toric code."""

    def algorithm_1(self, path, **_):
        return st.Operator.x(edges_of(path))


class ScrambledStrings(st.SemionCode):
    """Strings have random phases on Conn(P), not those of Algorithm 1."""

    def algorithm_1(self, path, **_):
        path = self.lattice.path(edges_of(path))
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


def too_small(lattice):
    """The semion code on a narrower torus, which says that it is 3x3."""
    code = st.SemionCode(lattice)
    assert code.lattice.loops  # found while it still knows its shape
    code.lattice.shape = (3, 3)
    return code


# For each claim: a model, and the lattice on which the claim fails for it.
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
    "distance": (too_small, "3x2"),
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


def claims_and_engines():
    """Every claim with each of its engines, but for one pair that has a test below."""
    pairs = []
    for name, claim in st.CLAIMS.items():
        pairs += [(name, engine) for engine in claim.engines]
    pairs.remove(("degeneracy", "statevector"))  # its control has too many qubits
    return pairs


def control_of(name, engine):
    """A claim's wrong model, on a lattice that the engine can hold."""
    model, lattice = CONTROLS[name]
    needs_all_qubits = not st.CLAIMS[name]._is_local or name == "stabilizer-relations"
    if engine == "statevector" and lattice == "4x4" and needs_all_qubits:
        return model("2x2")
    return model(lattice)


@pytest.mark.parametrize(("name", "engine"), claims_and_engines())
def test_the_claim_fails_on_its_control(name, engine):
    result = only_result(name, lattice=control_of(name, engine), engine=engine)
    assert result.status == "fail"
    # Only a check that stopped has a reason. Every other must run to its end, and disagree.
    has_stopped = result.reason is not None
    assert has_stopped == ((name, engine) in STOPPED)


def test_degeneracy_fails_by_state_vector_on_a_frustrated_model():
    assert not st.verify("degeneracy", lattice=Unsigned(bipyramid()), engine="statevector").ok


def test_without_the_beta_phases_plaquettes_do_not_commute():
    result = only_result("stabilizer-relations", lattice=st.OnShellModel("4x4"))
    assert result.computed == "B_0 and B_1 do not commute"


def test_the_toric_code_has_the_same_degeneracy():
    assert only_result("degeneracy", lattice=st.ToricCode("3x3")).status == "pass"


def test_an_x_error_leaves_no_flux_in_the_toric_code():
    result = only_result("table-1", lattice=st.ToricCode("3x3"))
    assert result.computed["0,0,0,0"] == ["1", "1", "1"]


def test_each_anyon_of_the_toric_code_braids_trivially_with_itself():
    result = only_result("s-matrix", lattice=st.ToricCode("3x3"))
    assert np.diag(result.computed).tolist() == [0.5] * 4
