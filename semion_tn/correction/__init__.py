"""Error correction: noise, the exact sampler, decoders, recovery, collection and thresholds."""
