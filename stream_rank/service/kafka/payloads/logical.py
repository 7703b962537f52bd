"""Kafka Connect's and Debezium's logical types, whose raw values would be misread."""

import base64
from collections.abc import Callable, Mapping
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

Converter = Callable[[Any], Any]

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MICROSECONDS = {
    "org.apache.kafka.connect.data.Date": (86_400_000_000, 1),
    "org.apache.kafka.connect.data.Timestamp": (1_000, 1),
    "io.debezium.time.Date": (86_400_000_000, 1),
    "io.debezium.time.Timestamp": (1_000, 1),
    "io.debezium.time.MicroTimestamp": (1, 1),
    "io.debezium.time.NanoTimestamp": (1, 1_000),
}
"""What one unit of each type lasts, as a fraction."""


def decimal(unscaled: bytes | str, scale: int) -> Decimal:
    """From big-endian two's complement, which JSON carries as base64."""
    data = base64.b64decode(unscaled) if isinstance(unscaled, str) else unscaled
    if len(data) > 256:
        raise ValueError("a decimal has too many digits")
    return Decimal(f"{int.from_bytes(data, signed=True)}e{-scale}")


def named(name: object, parameters: Mapping[str, Any] | None) -> Converter | None:
    """The converter for a logical type, if it needs one. It leaves converted values alone."""
    if isinstance(name, str) and name in _MICROSECONDS:
        return lambda value: _time(value, *_MICROSECONDS[name]) if type(value) is int else value
    if name == "org.apache.kafka.connect.data.Decimal":
        scale = int((parameters or {}).get("scale", 0))
        return lambda value: decimal(value, scale) if isinstance(value, str | bytes) else value
    if name == "io.debezium.data.VariableScaleDecimal":
        return lambda value: value and decimal(value["value"], int(value["scale"]))
    return None


def _time(count: int, numerator: int, denominator: int) -> datetime | int:
    try:
        return _EPOCH + timedelta(microseconds=count * numerator // denominator)
    except OverflowError:  # PostgreSQL's "infinity", perhaps in a column that nobody reads
        return count


def of_fields(converters: Mapping[str, Converter | None]) -> Converter | None:
    needed = {name: convert for name, convert in converters.items() if convert}

    def convert_fields(value: Any) -> Any:
        if isinstance(value, dict):
            for name in needed.keys() & value.keys():
                value[name] = needed[name](value[name])
        return value

    return convert_fields if needed else None


def of_elements(convert: Converter | None) -> Converter | None:
    if convert is None:
        return None
    return lambda value: list(map(convert, value)) if isinstance(value, list) else value


def of_connect_schema(schema: Any) -> Converter | None:
    """For the `schema` of Connect's JSON envelope. None if no value needs converting."""
    if not isinstance(schema, dict):
        return None
    if convert := named(schema.get("name"), schema.get("parameters")):
        return convert
    if schema.get("type") == "array":
        return of_elements(of_connect_schema(schema.get("items")))
    return of_fields({one["field"]: of_connect_schema(one) for one in schema.get("fields", ())})
