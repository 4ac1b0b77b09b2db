"""The symmetry of the PEPS on its bonds, as an MPO, and its associator."""

import numpy as np
import pytest

import semion_tn as st
from semion_tn.claims.symmetry import pulls_through, squares_to_1
from semion_tn.cylinders.symmetry import associator
from tests.cylinders.support import GAUGED, dense


def bulk_site(model):
    """A tensor of the symmetry's MPO, indexed [left, right, up, down]."""
    mpo = st.symmetry_mpo(3, model=model)
    return mpo[1].transpose(mpo.bond(0, 1), mpo.bond(1, 2), "k1", "b1").data


def with_kets_bits_first(row, length):
    """The matrix of a row, whose indices pair the ket's and the bra's bits, as ket ⊗ bra."""
    ket_bits = np.arange(0, 2 * length, 2)
    output_axes = np.concatenate([ket_bits, ket_bits + 1])
    input_axes = output_axes + 2 * length
    by_bits = dense(row).reshape((2,) * 4 * length)
    return by_bits.transpose(*output_axes, *input_axes).reshape(row.shape)


@pytest.mark.parametrize("length", [2, 3, 6])
def test_it_flips_every_bit_with_a_sign_for_each_pair_of_walls(length):
    bits = np.array(list(np.ndindex((2,) * length)))
    walls = (bits != np.roll(bits, 1, axis=1)).sum(axis=1)
    flip = np.eye(2**length)[::-1]
    assert np.allclose(st.symmetry_mpo(length, model="toric").to_dense(), flip)
    semion = flip * (-1) ** (walls // 2 + length + 1)
    assert np.allclose(st.symmetry_mpo(length).to_dense(), semion)


@pytest.mark.parametrize("model", ["semion", "toric", GAUGED])
@pytest.mark.parametrize("length", [2, 3])
def test_its_eigenvalue_tells_the_flux_from_the_vacuum(model, length):
    gate = [[1, 0.4j], [0.2, 0.8]]
    whole = with_kets_bits_first(st.transfer_operator(length, gate=gate, model=model), length)
    symmetry = st.symmetry_mpo(length, model=model).to_dense()
    for label, eigenvalue in (("1", 1), ("s+s-", -1)):
        projector = (np.eye(2**length) + eigenvalue * symmetry) / 2
        projected = np.kron(projector, projector.conj()) @ whole
        sector = st.transfer_operator(length, gate=gate, model=model, ket=label, bra=label)
        assert np.trace(projected) == pytest.approx(np.trace(dense(sector)))


@pytest.mark.parametrize(("model", "factor"), [("semion", -1), (GAUGED, -1), ("toric", 1)])
def test_the_associator_does_not_depend_on_the_basis_of_the_bond(model, factor):
    site = bulk_site(model)
    change = np.random.default_rng(0).normal(size=(len(site), 2 * len(site))).view(complex)
    changed = np.einsum("al,lrud,rb->abud", change, site, np.linalg.inv(change))
    assert (associator(site), associator(changed)) == pytest.approx((factor, factor))


def test_a_bond_that_carries_a_needless_bit_does_not_fake_the_sign():
    site = np.einsum("l,dr,ud->lrud", np.ones(2), np.eye(2), np.eye(2)[::-1])
    assert associator(site) == pytest.approx(1)


@pytest.fixture(scope="module")
def semion_engine():
    return st.make_engine(st.SemionCode("3x3"), "tensor")


def test_a_symmetry_pulls_through_only_the_peps_of_its_model(semion_engine):
    toric_engine = st.make_engine(st.ToricCode("3x3"), "tensor")
    assert pulls_through(semion_engine, st.symmetry_mpo(3))
    assert not pulls_through(toric_engine, st.symmetry_mpo(3))
    assert not pulls_through(semion_engine, st.symmetry_mpo(3, model="toric"))


def test_the_symmetry_times_i_does_not_square_to_1(semion_engine):
    mpo = st.symmetry_mpo(3)
    mpo[0].modify(data=1j * mpo[0].data)
    assert not squares_to_1(semion_engine, mpo)


def test_the_toric_code_differs_only_in_the_associator():
    (result,) = st.verify("peps-symmetry", lattice=st.ToricCode("3x3")).results
    assert result.computed == "pulls through 3 of 3 rows, squares to 1 on 3 of 3, associator 1"
