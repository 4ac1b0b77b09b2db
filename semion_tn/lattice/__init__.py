"""Trivalent graphs on closed oriented surfaces, with their paths and homology.

Start with `cells`, which says which vertices, edges and plaquettes meet. `paths`, `homology` and
`distance` build on that, and `graph` gathers them all in the public `Lattice`.

Lattices are made by `torus` and `cylinder`, and from meshes by `surfaces`, with the help of
`manifold` and `rims`. `load` finds one by its name, or reads it with `files` and `off`.
`layout`, `cutting` and `embedding` serve only for pictures.
"""
