"""The exact algebra of flip-and-phase operators, and linear algebra over GF(2).

Start with `operator`, which has the public `Operator` and `OperatorSum`. An operator's phase is an
`exponent`, which is a sum of small tables of the exact integer angles in `phases`.

`paulis` expands matrices and sums in Pauli operators. `terms` takes whatever a user gives as an
operator. `formulas` and `witness` write operators, and their differences, for people to read.
"""
