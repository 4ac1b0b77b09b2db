"""Decoders: each predicts the logical class from the syndrome alone."""
