"""State vectors: compiled in-place kernels, states, and export to SciPy."""
