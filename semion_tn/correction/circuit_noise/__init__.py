"""The exact sampler of circuit noise, and that noise's error model.

The state is always S⁺_x · F(y) on a code state: x holds the flips so far, and F is a function of
the cycle y = ∂h ⊕ c. −B_p acts on F by flipping h_p. `program` lays the circuit out as arrays,
`faults` turns a shot's faults into what they do to F, and `amplitudes` measures F.
"""
