"""Rankings, comparisons, fronts and sweeps."""
