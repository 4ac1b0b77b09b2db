"""The exact algebra of flip-and-phase operators, and linear algebra over GF(2)."""
