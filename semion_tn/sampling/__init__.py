"""The exact samplers.

The state is always S⁺_x · F(y) on a code state: x holds the flips so far, and F is a function of
the cycle y = ∂h ⊕ c. −B_p acts on F by flipping h_p. For errors between rounds, `measurement`
measures F. In a circuit, `faults` finds what each fault does to F, and `amplitudes` measures it.
"""
