"""Seeded random faults under load. Afterwards each board must equal a clean run, to the byte."""
