"""The numbers: no names and no I/O."""
