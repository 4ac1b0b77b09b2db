"""Trivalent graphs on closed oriented surfaces, with their paths and homology."""
