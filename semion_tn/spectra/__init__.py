"""The lowest levels of Hamiltonians beyond the fixed point, in a sector or in the whole space."""
