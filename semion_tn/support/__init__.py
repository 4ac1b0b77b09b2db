"""Helpers that know no physics: errors, memory, progress, text, compilation and old pickles."""
