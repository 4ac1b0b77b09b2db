"""Tensor networks: building, reducing, planning and contracting them, and quimb objects."""
