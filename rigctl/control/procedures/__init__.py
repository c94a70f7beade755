"""The procedures round a run: commissioning, tuning, calibration and the leak test."""
