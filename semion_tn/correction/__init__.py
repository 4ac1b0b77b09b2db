"""Error correction: noise, the exact sampler, the error model, decoders and recovery."""
