"""Loops, interlocks, steady state and the sequence. No I/O and no clock."""
