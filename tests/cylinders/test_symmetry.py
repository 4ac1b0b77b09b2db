import numpy as np
import pytest

import semion_tn as st
from semion_tn.claims.symmetry import pulls_through, squares_to_1
from semion_tn.cylinders.symmetry import associator
from tests.support import gauged

GAUGED = gauged(np.random.default_rng(0).normal(size=8))


def bulk_site(model):
    mpo = st.symmetry_mpo(3, model=model)
    return mpo[1].transpose(mpo.bond(0, 1), mpo.bond(1, 2), "k1", "b1").data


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
    whole = st.transfer_operator(length, gate=gate, model=model) @ np.eye(4**length)
    order = np.arange(2 * length).reshape(-1, 2).T.ravel()  # the ket's bits, then the bra's
    whole = whole.reshape((2,) * 4 * length).transpose(*order, *(order + 2 * length))
    symmetry, unit = st.symmetry_mpo(length, model=model).to_dense(), np.eye(2**length)
    for label, sign in (("1", 1), ("s+s-", -1)):
        half = (unit + sign * symmetry) / 2
        row = st.transfer_operator(length, gate=gate, model=model, ket=label, bra=label)
        projected = np.kron(half, half.conj()) @ whole.reshape(4**length, -1)
        assert np.trace(projected) == pytest.approx(np.trace(row @ np.eye(row.shape[0])))


@pytest.mark.parametrize(("model", "factor"), [("semion", -1), (GAUGED, -1), ("toric", 1)])
def test_the_associator_does_not_depend_on_the_basis_of_the_bond(model, factor):
    site = bulk_site(model)
    change = np.random.default_rng(0).normal(size=(len(site), 2 * len(site))).view(complex)
    changed = np.einsum("al,lrud,rb->abud", change, site, np.linalg.inv(change))
    assert (associator(site), associator(changed)) == pytest.approx((factor, factor))


def test_a_bond_that_carries_a_needless_bit_does_not_fake_the_sign():
    site = np.einsum("l,dr,ud->lrud", np.ones(2), np.eye(2), np.eye(2)[::-1])
    assert associator(site) == pytest.approx(1)


def test_each_part_of_the_claim_can_fail():
    semion, toric = (st.make_engine(m("3x3"), "tensor") for m in (st.SemionCode, st.ToricCode))
    mpo = st.symmetry_mpo(3)
    assert pulls_through(semion, mpo) and not pulls_through(toric, mpo)
    assert not pulls_through(semion, st.symmetry_mpo(3, model="toric"))
    mpo[0].modify(data=1j * mpo[0].data)
    assert not squares_to_1(semion, mpo)
    (result,) = st.verify("peps-symmetry", lattice=st.ToricCode("3x3")).results
    assert result.computed == "pulls through 3 of 3 rows, squares to 1 on 3 of 3, associator 1"
