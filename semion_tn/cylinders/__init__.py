"""Infinite cylinders: the transfer operator of a ground state with a gate G on every qubit.

The norm ⟨ψ|G†G|ψ⟩ is a classical model with two bits on each hexagon, one from the ket and one from
the bra. Its transfer operator adds one row of hexagons. In the order in which they build on each
other, the modules are:

- `strip`: one layer of the ground state between two rows, with an anyon along the axis.
- `symmetry`: the operator that flips a whole row, as an MPO.
- `gates`: the gate G.
- `kernel` and `rows`: the ket's and the bra's layers joined into the transfer operator.
- `arnoldi` and `spectrum`: its leading eigenvalues and eigenvectors, with their errors.
- `expectations`: the means of local operators.
- `verdicts`: which anyons are condensed or confined.
- `reporting`, `results` and `scan`: which numbers are sure enough to give, and the public call.
"""
