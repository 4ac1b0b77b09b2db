"""The constants that were tuned. Changing one changes answers, and so needs a new decoder's name.

The data beside each are from `python -m benchmarks tuning`: the failures of `heralded` in the same
4,000 shots on 6x6, near the threshold, at this value and at others. A count's error is 17 to 27.
"""

# Belief propagation on a graph with short loops soon stops gaining. 919; at 1, 957; at 8, 929.
SWEEPS = 4
# A piece's table of fluxes doubles with each edge, so longer pieces are cut.
# 919; at 1, 934; at 6, 919.
LONGEST_PIECE = 4
# Z strings with the same fluxes share their belief, and one more edge costs this factor.
# 919; at 0.02, 916; at 0.5, 937.
LONGER_STRING = 0.1
# Matching misplaces some X errors, so this share of their fluxes is expected where it found none.
# For errors between rounds: 372; at 0, 375; at 0.5, 369.
MISSED = 0.12
# In a circuit: 300; at 0.1, 297; at 1, 345.
MISSED_IN_CIRCUIT = 0.3
# A matched edge of charges makes the fluxes of its faults likelier, and in the adaptive circuit
# the decoder gains if it counts them this many times. 293; at 1, 394; at 5, 356.
ADAPTIVE_HERALDS = 2.5
# Building a graph takes longer than matching on it. So an edge whose belief falls below this share
# of its prior is left out, but not if it is above ALWAYS_KEPT, which matters near the threshold.
# 372 in 0.56 ms a shot; with every edge, 372 in 0.83 ms; with none always kept, 376 in 0.39 ms.
UNLIKELY = 0.1
ALWAYS_KEPT = 4e-4
# The p at which the likeliest way to split a circuit's mechanism into edges is chosen.
# 300; the same at 1e-4 and at 1e-2.
TYPICAL = 1e-3
