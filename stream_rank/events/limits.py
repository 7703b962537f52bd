"""What one record may hold."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    max_depth: int = 32
    """Levels of JSON nesting."""
    max_name_length: int = 256
    """Characters in the name of an item or board, or in an event id."""
    max_weight: float = 1e6
