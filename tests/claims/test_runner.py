import pytest

import semion_tn as st


def test_table_1_is_skipped_off_the_torus_with_the_reason():
    (result,) = st.verify("table-1", lattice="genus2").results
    assert (result.status, result.computed) == ("skipped", None)
    assert "hexagonal torus" in result.reason


def test_a_claim_is_never_labelled_with_an_engine_that_it_does_not_use():
    verification = st.verify("spectrum", engine="tensor")
    assert [result.status for result in verification.results] == ["skipped"]
    assert "0 passed" in verification.summary


def test_errata_do_not_fail_the_run_but_a_wrong_model_does():
    assert st.verify("odd-lattices").ok
    wrong = st.verify("table-1", lattice=st.ToricCode("2x2"))
    assert not wrong.ok
    assert wrong.results[0].lattice == "2x2 (ToricCode)"


def test_what_was_asked_for_and_does_not_fit_is_refused():
    with pytest.raises(st.TooLargeError, match=r"use a smaller lattice$"):
        st.verify("spectrum", lattice="6x6")
    with pytest.raises(st.TooLargeError, match="or the tensor or algebra engine"):
        st.verify("table-1", lattice="6x6", engine="statevector")


def test_a_skipped_check_shows_no_scope():
    table = str(st.verify("odd-lattices", lattice="2x2").table())
    assert "skipped" in table and "proved" not in table
