"""State vectors: all 2^n amplitudes, and the compiled kernels that act on them.

- `state`: the public `State`, and `ground_state`.
- `kernels`: one operator applied to a state in place, block by block.
- `products`: a whole sum of operators times a vector, in one pass. `lanes` has its inner step.
- `scaling`: a Hamiltonian with its constant and its unit of energy held apart.
- `evolution`: exp(−iHt) on a vector.
- `export`: operators as SciPy's sparse matrices and linear operators.
- `threads`: how the kernels share the processor's cores.
"""
