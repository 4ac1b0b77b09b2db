"""Pictures of lattices, plots of thresholds, and the report."""
