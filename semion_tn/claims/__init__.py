"""The paper's statements, each as a check that any installed copy can run.

A claim is a function from an engine to a `Finding`, and its docstring is the statement that users
see. Start with `claim.py`, which says how one is declared, and `runner.py`, which runs them.

The claims, in the order in which they are run:

    headline                            the degeneracy, Table I, the S-matrix, the logical qubits
    model, ground_state                 Section II
    strings                             Algorithm 1, Theorem 1 and its lemmas
    crossing                            Theorem 2 and its lemmas
    proofs                              the theorems again, for every lattice and every path
    anyons, symmetry                    spins, fusion, and the symmetry of the PEPS
    completeness, distance, correction  errors and their correction
    circuits, boundaries                gates and holes, which go beyond the paper
    errata                              what the paper gets wrong

What the claims are built from:

    printed                 the paper's numbers, which are only ever compared with
    scopes, requirements    how far a check goes, and which lattices suit it
    cases, sample_paths     all short paths, and some random long ones
    pieces                  strings as products of their pieces
    local_cases, ties       the parts of the proofs

`results.py` holds what a run found, and `wording.py` puts that into words for the terminal.
"""
