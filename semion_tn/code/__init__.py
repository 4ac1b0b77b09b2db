"""The semion code: stabilizers, strings, logical operators, and other models to compare with."""
