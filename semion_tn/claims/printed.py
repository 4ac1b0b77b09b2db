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
    """The phase of B_p on one configuration, by Eqs. (14) and (15) as they are printed.

    Args:
        bits: the bits of ring edges 1 to 6, and then those of legs 7 to 12. Leg 6 + j leaves the
            corner between ring edges j and j + 1.
    """
    # The paper's n⁻_j is 1 where edge j is occupied, and its n⁺_j is 1 where it is empty.
    minus = dict(enumerate(bits, start=1))
    plus = {j: 1 - bit for j, bit in minus.items()}

    signs = 0  # the number of factors −1
    for j in range(1, 7):
        before = 6 if j == 1 else j - 1
        signs += minus[before] * plus[j]

    beta = (  # the power of i that the six corners give
        minus[12] * (minus[1] * minus[6] - plus[1] * plus[6])
        + minus[7] * (plus[1] * plus[2] - minus[1] * minus[2])
        + plus[8] * (minus[2] * plus[3] - plus[2] * minus[3])
        + minus[9] * (minus[3] * minus[4] - plus[3] * plus[4])
        + minus[10] * (plus[4] * plus[5] - minus[4] * minus[5])
        + plus[11] * (minus[5] * plus[6] - plus[5] * minus[6])
    )
    return 1j ** ((2 * signs + beta) % 4)
