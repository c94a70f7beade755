"""Example rigs and plans."""
