"""The OpenAPI document: `openapi.json`, with an event's fields filled in from their schema."""

import functools
import math
from pathlib import Path
from typing import Any

import msgspec

from stream_rank.events import schema

_NAME = {"type": ["string", "number"]}
_SIDE = {"type": ["string", "number", "array"], "items": _NAME}
_TYPES: dict[schema.Kind, dict[str, Any]] = {
    "side": _SIDE,
    "share": _NAME,
    "verdict": _SIDE,
    "points": {"type": "number"},
    "ranking": {"type": "array", "items": _SIDE},
    "places": {"type": "array", "items": {"type": "number"}},
    "time": _NAME,
    "board": _SIDE,
    "weight": {"type": "number", "exclusiveMinimum": 0},
    "flag": {"type": "boolean"},
    "label": _NAME,
}


@functools.cache
def document() -> dict[str, Any]:
    text = Path(__file__).with_name("openapi.json").read_bytes()
    spec = msgspec.json.decode(text, type=dict[str, Any])
    event = spec["components"]["schemas"]["Event"]
    fields = {field.name: _described(field) for field in schema.FIELDS}
    event["properties"] = fields | event["properties"]
    return spec


def _described(field: schema.Field) -> dict[str, Any]:
    is_nan = isinstance(field.default, float) and math.isnan(field.default)
    has_default = field.default not in (None, "") and not is_nan
    default = {"default": field.default} if has_default else {}
    return _TYPES[field.kind] | {"description": field.meaning} | default
