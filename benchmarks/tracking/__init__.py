"""How well the methods track simulated scores, and how honest their intervals and flags are."""
