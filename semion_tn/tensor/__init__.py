"""Tensor networks: building, reducing, planning and contracting them, and quimb objects.

A network goes through these modules in turn:

    build     `layers`, `states`   the code's own networks, as a `network.Network` of bits
              `bits`               a user's quimb network, with its indices split into bits
    reduce    `reduction/`         an exact simplification, which often leaves nothing to contract
    plan      `planning`, `trees`  the order of the contraction, and slices to fit a `budget.Budget`
    contract  `slices`             runs the slices; `scaled` and `wide` keep the numbers in range

`observables` takes the networks of a ground state through all four steps.

`pepo`, `mpo` and `mps` build quimb objects. The last two are made as sparse `chains`, which
`merging` shrinks. `sites` and `guarded` refuse an MPO that would act on the wrong qubits.

`elimination` and `ordering` are a compiled contraction for the decoders, which have a new small
network for every shot.
"""
