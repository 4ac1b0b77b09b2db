"""The lowest levels and a quench in a σᶻ field, in the sector without charges."""

import numpy as np
from scipy.sparse import csr_array

import semion_tn as st
from benchmarks.measure import Row, peak_gib, require, seconds, timed
from semion_tn.spectra.bases import Basis
from semion_tn.statevector.kernels import index_mask
from semion_tn.statevector.products import LocalTerm, Product

FIELD = 0.15


def _csr(terms: list[LocalTerm], n_bits: int) -> csr_array:
    """The same matrix, stored: real, with 32-bit indices and one entry for each flip in a row."""
    columns = np.arange(1 << n_bits, dtype=np.int32)
    entries_by_flip: dict[int, np.ndarray] = {}
    for flips, tables in terms:
        values = np.ones(len(columns), complex)
        for bits, table in tables:
            values *= table[tuple((columns >> (n_bits - 1 - bit)) & 1 for bit in bits)]
        mask = index_mask(flips, n_bits)
        entries_by_flip[mask] = entries_by_flip.get(mask, 0) + values.real
    entries = np.concatenate(list(entries_by_flip.values()))
    rows = np.concatenate([columns ^ mask for mask in entries_by_flip])
    return csr_array((entries, (rows, np.tile(columns, len(entries_by_flip)))))


def product() -> list[Row]:
    """One product in homology class 0 of 5x4, against SciPy's with the matrix already built."""
    code = st.SemionCode("5x4")
    total = code.hamiltonian - FIELD * sum(st.Operator.z([e]) for e in range(60))
    sector = Basis(code.lattice, frozenset(), 0)
    terms = sector.terms(total.terms)
    ours = Product(terms, sector.n_bits)
    matrix = _csr(terms, sector.n_bits)
    vector = np.random.default_rng(0).normal(size=ours.size)
    require(np.allclose(ours(vector), matrix @ vector), "the product in the sector")
    quick = seconds(lambda: ours(vector), repeats=50)
    plain = seconds(lambda: matrix @ vector, repeats=50)
    measured = f"{plain / quick:.1f}× ({plain * 1e3:.1f} ms / {quick * 1e3:.1f} ms)"
    return [
        Row("Product in a sector of 5x4: prebuilt CSR / ours", measured, "≥ 2×", plain / quick >= 2)
    ]


def levels(lattice: str, most_seconds: int, most_gib: int) -> list[Row]:
    """The four lowest levels, over all four homology classes."""
    st.sweep("4x3", hz=FIELD)  # load the kernels
    sweep, took = timed(lambda: st.sweep(lattice, hz=FIELD))
    lowest, *triplet = sweep.points[0].levels
    require(lowest < triplet[0] and np.ptp(triplet) < 1e-8, "a level and a triplet")
    name = f"Four lowest levels of {lattice}: {lowest:.8f}, {triplet[0]:.8f} (×3)"
    target = f"≤ {most_seconds} s, ≤ {most_gib} GiB"
    met = took <= most_seconds and peak_gib() <= most_gib
    return [Row(name, f"{took:.1f} s, {peak_gib():.2f} GiB", target, met)]


def _means_in_quench(lattice: str, count: int) -> list[float]:
    """Ground state 0 in the field 0.3: the mean of σᶻ at the times 0.1, 0.2, … count/10."""
    code = st.SemionCode(lattice)
    sector = st.Sector(code)
    n_edges = code.lattice.n_edges
    field = st.OperatorSum((1, st.Operator.z([edge])) for edge in range(n_edges))
    times = np.arange(1, count + 1) / 10
    vectors = sector.evolve(code.hamiltonian - 0.3 * field, sector.ground_state(), times)
    return [sector.expectation(field / n_edges, vector).real for vector in vectors]


def quench(lattice: str, count: int, most_seconds: int | None) -> list[Row]:
    """A quench that is read at `count` times. With no limit of time, the target is memory."""
    _means_in_quench("3x2", count)  # load the kernels
    means, took = timed(lambda: _means_in_quench(lattice, count))
    if lattice == "4x4":
        require(abs(means[19] - 0.5005080956) < 1e-8, "σᶻ at t = 2")
    name = f"A quench on {lattice}: σᶻ at {count} times, 0.1 apart"
    measured = f"{took:.1f} s, {peak_gib():.2f} GiB"
    if most_seconds is None:
        return [Row(name, measured, "≤ 8 GiB", peak_gib() <= 8)]
    return [Row(name, measured, f"≤ {most_seconds} s", took <= most_seconds)]
