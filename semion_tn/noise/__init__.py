"""The kinds of noise, and the one list of fault sites that each of them fills."""
