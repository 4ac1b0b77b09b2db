"""`verify` says truly what it checked, what it skipped, and what failed."""

import pytest

import semion_tn as st


def test_table_1_is_skipped_off_the_torus_with_the_reason():
    (result,) = st.verify("table-1", lattice="genus2").results
    assert result.status == "skipped"
    assert result.computed is None
    assert "hexagonal torus" in result.reason


def test_a_claim_is_never_labelled_with_an_engine_that_it_does_not_use():
    verification = st.verify("spectrum", engine="tensor")
    assert [result.status for result in verification.results] == ["skipped"]
    assert "0 passed" in verification.summary


def test_errata_do_not_fail_the_run():
    assert st.verify("odd-lattices").ok


def test_a_wrong_model_fails_the_run_under_its_name():
    verification = st.verify("table-1", lattice=st.ToricCode("2x2"))
    assert not verification.ok
    assert verification.results[0].lattice == "2x2 (ToricCode)"


def test_a_claim_with_one_engine_asks_for_a_smaller_lattice_if_it_does_not_fit():
    with pytest.raises(st.TooLargeError, match=r"use a smaller lattice$"):
        st.verify("spectrum", lattice="6x6")


def test_a_claim_with_other_engines_suggests_them_if_it_does_not_fit():
    with pytest.raises(st.TooLargeError, match="or the tensor or algebra engine"):
        st.verify("table-1", lattice="6x6", engine="statevector")


def test_a_skipped_check_shows_no_scope():
    table = str(st.verify("odd-lattices", lattice="2x2").table())
    assert "skipped" in table
    assert "proved" not in table
