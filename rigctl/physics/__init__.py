"""Fluids, sensor curves, the reduction, uncertainty, correlations and fits. No I/O."""
