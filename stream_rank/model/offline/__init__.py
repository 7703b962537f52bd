"""Fits to a whole table of pairs at once."""
