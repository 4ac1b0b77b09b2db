"""Three independent ways to answer the same questions about the code space."""
