"""The exact samplers.

Errors never take the state far from the code space. It is always S⁺_x · F(y) on a code state. Here
x is the set of edges that have been flipped so far, S⁺_x is a string on them, and F is a diagonal
operator: a function of the code state's configuration y.

That configuration is a cycle, y = ∂h ⊕ c, with a bit h_p for each plaquette and a *homology bit* of
c for each logical qubit. −B_p acts on F by flipping h_p. So measuring B_p is measuring h_p in the
± basis, where − is a flux; and measuring c in that basis gives the logical Z class. F is a product
of local factors, so only a few of these bits are entangled at a time.

    sampler        the public `Sampler`, which chooses one of the two routes below
    samples        the public `Samples`
    geometry       a code as arrays
    open_bits      a vector over the few bits that are entangled

For errors between rounds:

    vertex_order   an order of the vertices that keeps few bits open
    measurement    multiplies F together in that order, and measures it

For faults in a circuit:

    shots          draws a shot's faults, and runs the steps below
    faults         visits each block of the circuit that the faults disturb
    frame          carries the faults through one block, and records the classical results
    factors        lists what the block does to F
    ordering       an order of those factors that keeps few bits open
    amplitudes     multiplies F together in that order, and measures it
"""
