"""Infinite cylinders: the transfer operator of a ground state with a gate on every qubit."""
