"""Monte Carlo experiments: collecting failure counts, storing them, and fitting thresholds."""
