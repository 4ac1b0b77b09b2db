"""The semion code: stabilizers, strings, logical operators, and other models to compare with.

Start with `semion`, which has the public `SemionCode`. Its strings come from `algorithm1`, and
`joining` says when they can be put end to end. `toric` and `controls` are other models on the same
lattices.

The engines and samplers build on the rest: `relations` proves that the stabilizers commute,
`superposition` reads a user's state of the code space, and `dressing` gives what σˣ does to fluxes.
"""
