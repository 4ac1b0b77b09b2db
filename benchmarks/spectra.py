"""The lowest levels in a σᶻ field, in the sector without charges."""

import numpy as np
from scipy.sparse import csr_array

import semion_tn as st
from benchmarks.measure import Row, peak_gib, require, seconds
from semion_tn.spectra.bases import Basis
from semion_tn.statevector.kernels import index_mask
from semion_tn.statevector.products import LocalTerm, Product

FIELD = 0.15


def _csr(terms: list[LocalTerm], n_bits: int) -> csr_array:
    """The same matrix, stored: real, with 32-bit indices and one entry for each flip in a row."""
    columns = np.arange(1 << n_bits, dtype=np.int32)
    by_flip: dict[int, np.ndarray] = {}
    for flips, tables in terms:
        values = np.ones(len(columns), complex)
        for bits, table in tables:
            values *= table[tuple(columns >> n_bits - 1 - bit & 1 for bit in bits)]
        mask = index_mask(flips, n_bits)
        by_flip[mask] = by_flip.get(mask, 0) + values.real
    rows = np.concatenate([columns ^ mask for mask in by_flip])
    return csr_array(
        (np.concatenate(list(by_flip.values())), (rows, np.tile(columns, len(by_flip))))
    )


def product() -> list[Row]:
    """One product in homology class 0 of 5x4, against SciPy's with the matrix already built."""
    code = st.SemionCode("5x4")
    total = code.hamiltonian - FIELD * sum(st.Operator.z([e]) for e in range(60))
    sector = Basis(code.lattice, frozenset(), 0)
    terms = sector.terms(total.terms)
    ours, matrix = Product(terms, sector.n_bits), _csr(terms, sector.n_bits)
    vector = np.random.default_rng(0).normal(size=ours.size)
    require(np.allclose(ours(vector), matrix @ vector), "the product in the sector")
    quick, plain = seconds(lambda: ours(vector), 50), seconds(lambda: matrix @ vector, 50)
    measured = f"{plain / quick:.1f}× ({plain * 1e3:.1f} ms / {quick * 1e3:.1f} ms)"
    return [
        Row("Product in a sector of 5x4: prebuilt CSR / ours", measured, "≥ 2×", plain / quick >= 2)
    ]


def levels(lattice: str, most_seconds: int, most_gib: int) -> list[Row]:
    """The four lowest levels, over all four homology classes."""
    st.sweep("4x3", hz=FIELD)
    found: list[st.Sweep] = []
    took = seconds(lambda: found.append(st.sweep(lattice, hz=FIELD)))
    lowest, *others = found[0].points[0].levels
    require(lowest < others[0] and np.ptp(others) < 1e-8, "a level and a triplet")
    name = f"Four lowest levels of {lattice}: {lowest:.8f}, {others[0]:.8f} (×3)"
    target, met = (
        f"≤ {most_seconds} s, ≤ {most_gib} GiB",
        took <= most_seconds and peak_gib() <= most_gib,
    )
    return [Row(name, f"{took:.1f} s, {peak_gib():.2f} GiB", target, met)]


def quench(lattice: str, count: int, most_seconds: int | None) -> list[Row]:
    """Ground state 0 in the field 0.3, with the mean of σᶻ at `count` times up to t = count/10."""

    def run(name: str) -> list[float]:
        code = st.SemionCode(name)
        n, sector = code.lattice.n_edges, st.Sector(code)
        field = st.OperatorSum((1, st.Operator.z([e])) for e in range(n))
        times = np.arange(1, count + 1) / 10
        vectors = sector.evolve(code.hamiltonian - 0.3 * field, sector.ground_state(), times)
        return [sector.expectation(field / n, vector).real for vector in vectors]

    run("3x2")
    means: list[float] = []
    took = seconds(lambda: means.extend(run(lattice)))
    require(lattice != "4x4" or abs(means[19] - 0.5005080956) < 1e-8, "σᶻ at t = 2")
    target = f"≤ {most_seconds} s" if most_seconds else "≤ 8 GiB"
    met = took <= most_seconds if most_seconds else peak_gib() <= 8
    name = f"A quench on {lattice}: σᶻ at {count} times, 0.1 apart"
    return [Row(name, f"{took:.1f} s, {peak_gib():.2f} GiB", target, met)]
