"""Starts, follows and finishes runs: what the command line and scripts have in common."""
