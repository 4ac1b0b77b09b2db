"""Failure rates too small to count, by splitting, and the lattice that a target rate needs."""
