"""The semion code: stabilizers, strings, logical operators, and wrong models to control against."""
