"""The lowest levels of Hamiltonians beyond the fixed point, in a sector or in the whole space.

- `spectrum` and `sweep`: the public calls, for one Hamiltonian and for a family of them.
- `sector`: the public `Sector`, with its ground states, means and time evolution.
- `bases`: the subspaces that a Hamiltonian keeps, and how their configurations are numbered.
- `search`: the lowest levels over several subspaces, with every copy of a degenerate level.
- `solvers`: the eigensolvers that the search calls.
"""
