"""Runs pool-boiling experiments."""
