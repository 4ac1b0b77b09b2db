"""The constants that were tuned. Changing one changes answers, and so needs a new decoder's name.

`python -m benchmarks tuning` counts the failures for the values in brackets, on the same shots.
"""

# Belief propagation on a graph with short loops gains nothing after a few sweeps.
SWEEPS = 4
# A piece's table of fluxes doubles with each edge, so longer pieces are cut.
LONGEST_PIECE = 4
# Z strings with the same fluxes share their belief, and one more edge costs this factor.
LONGER_STRING = 0.1
# Matching misplaces some X errors, so this share of their fluxes is expected where it found none:
# between rounds, and in a circuit.
MISSED, MISSED_IN_CIRCUIT = 0.12, 0.3
# Building a graph takes longer than matching on it. So an edge whose belief falls below this share
# of its prior is left out, but not if it is above ALWAYS_KEPT, which matters near the threshold.
UNLIKELY = 0.1
ALWAYS_KEPT = 4e-4
# The p at which the likeliest way to split a circuit's mechanism into edges is chosen.
TYPICAL = 1e-3
