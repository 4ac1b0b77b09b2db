"""Circuits of one- and two-qubit gates, derived from the model's tables, and their files."""
