"""Instrument drivers. They know nothing of boiling."""
