"""Limits that depend on what a board already holds."""

import msgspec


class Rules(msgspec.Struct, frozen=True):
    """They travel with each log record, so that a replay obeys the limits of its own day."""

    max_boards: int = 10_000
    max_items: int = 2_000_000
    max_pairs: int = 5_000_000
    id_window: int = 1_000_000
    """A repeated event id counts once if fewer than this many other ids came between."""
