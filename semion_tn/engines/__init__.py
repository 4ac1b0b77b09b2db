"""Three independent ways to answer the same questions about the code space.

    base.py, words.py   `Engine`, the interface, and the products of operators that it takes
    algebra.py          the engine that reasons from the stabilizer relations
    statevector.py      the engine that holds every amplitude
    tensor.py           the engine that contracts networks
    objects.py          the tensor engine again, from the quimb objects that users get
    choice.py           an engine by its name

The other modules ask the questions, of whichever engine they are given:

    questions.py        the degeneracy, expectation values, and the fluxes after a Pauli error
    syndromes.py        the syndromes and logical classes after any error, from `outcomes.py`
    anyons.py           the anyons' braiding, spins and fusion
"""
