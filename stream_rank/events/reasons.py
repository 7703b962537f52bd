"""Why an event is not rated. The words are public: they label metrics and dead letters."""

from typing import Literal, get_args

Reason = Literal[
    # The record or row.
    "empty_record",
    "invalid_json",
    "invalid_text",
    "not_an_object",
    "too_deep",
    "too_many_cells",
    "unknown_form",
    # Its items.
    "missing_item",
    "invalid_name",
    "name_too_long",
    "same_item",
    # Its result.
    "no_result",
    "unknown_outcome",
    "invalid_outcome",
    "ambiguous_outcome",
    "invalid_score",
    # Its other fields.
    "invalid_time",
    "ambiguous_date",
    "invalid_weight",
    "ambiguous_number",
    "invalid_neutral",
    "invalid_reference",
    # The service's limits.
    "too_large",
    "too_many_boards",
    "too_many_items",
]

REASONS: tuple[Reason, ...] = get_args(Reason)
