"""The values that the paper prints. They are only ever compared with: no computation reads them.

Source: Dauphinais, Ortiz, Varona and Martin-Delgado, New J. Phys. 21, 053035 (2019).
"""

from collections.abc import Sequence

# Table I: (b_p, b_q, b_r, b_s), then the probability for orientations (a), (b) and (c).
TABLE_1 = {
    "0,0,0,0": ["9/16", "1/16", "9/16"],
    "1,1,0,0": ["1/16", "1/16", "1/16"],
    "1,0,1,0": ["1/16", "1/16", "1/16"],
    "0,1,1,0": ["1/16", "9/16", "1/16"],
    "1,0,0,1": ["1/16", "1/16", "1/16"],
    "0,1,0,1": ["1/16", "1/16", "1/16"],
    "0,0,1,1": ["1/16", "1/16", "1/16"],
    "1,1,1,1": ["1/16", "1/16", "1/16"],
}

# Eq. (27), in the basis ANYONS.
ANYONS = ("1", "s+", "s-", "s+s-")
S_MATRIX = [
    [0.5, 0.5, 0.5, 0.5],
    [0.5, -0.5, 0.5, -0.5],
    [0.5, 0.5, -0.5, -0.5],
    [0.5, -0.5, -0.5, 0.5],
]

# Appendix A: the configurations of qubits 1 to 5 on which F takes each value.
APPENDIX_A = {
    "1": "00000 00001 00010 00100 00101 00110",
    "-i": "00011 01000 01101 01110 10000 10101 10110 11000 11001 11010",
    "i": "00111 01001 01010 01100 10001 10010 10100 11100 11101 11110",
    "-1": "01011 01111 10011 10111 11011 11111",
}


def plaquette_phase(bits: Sequence[int]) -> complex:
    """Eqs. (14) and (15) as printed, on the bits of ring edges 1 to 6 and legs 7 to 12."""
    m = dict(enumerate(bits, 1))  # n⁻
    p = {j: 1 - bit for j, bit in m.items()}  # n⁺
    signs = sum(m[j - 1 or 6] * p[j] for j in range(1, 7))
    beta = (
        m[12] * (m[1] * m[6] - p[1] * p[6])
        + m[7] * (p[1] * p[2] - m[1] * m[2])
        + p[8] * (m[2] * p[3] - p[2] * m[3])
        + m[9] * (m[3] * m[4] - p[3] * p[4])
        + m[10] * (p[4] * p[5] - m[4] * m[5])
        + p[11] * (m[5] * p[6] - p[5] * m[6])
    )
    return 1j ** ((2 * signs + beta) % 4)
