"""Takes records out of Confluent's framing, Connect's envelope and Debezium's change events."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import msgspec
from aiokafka import ConsumerRecord

from stream_rank.events.batch import Parsed, Rejection
from stream_rank.service.config import ServiceConfig
from stream_rank.service.kafka.options import RegistryOptions
from stream_rank.service.kafka.payloads import logical
from stream_rank.service.kafka.payloads.changes import Change, Changes, UnusableChange, is_change
from stream_rank.service.kafka.payloads.framing import Frames, Undecodable, is_framed
from stream_rank.service.kafka.payloads.registry import UnknownSchema

_ENCODER = msgspec.json.Encoder(decimal_format="number")
_REASONS = {
    UnknownSchema: "unknown_schema",
    Undecodable: "undecodable",
    UnusableChange: "unusable_change",
}
# The first of each has no closing quote: a search is slow if its last byte is a common one.
_TELLTALES = [(b'"payload', b'"schema"'), (b'"source', b'"op"')]
_PLAIN = object()
"""Stands for a record that is not wrapped, and goes to the parser as it is."""


class _Envelope(msgspec.Struct, forbid_unknown_fields=True):
    schema: msgspec.Raw
    payload: Any


class Unwrapped(NamedTuple):
    records: list[ConsumerRecord]
    """The records that hold something to parse."""
    values: list[bytes]
    """The content of each, as JSON."""
    parse: Callable[[Sequence[bytes]], Parsed] | None
    """The parser to use in place of the usual one, if there are change events among them."""
    rejections: list[Rejection]


class Unwrapper:
    def __init__(self, config: ServiceConfig, registry: RegistryOptions | None) -> None:
        self._frames = Frames(registry)
        self._changes = Changes(config.columns, config.limits)
        self._has_registry = registry is not None

    def may_apply(self, records: list[ConsumerRecord], values: list[bytes]) -> bool:
        """A quick look at a whole fetch, so that plain JSON costs next to nothing more."""
        if self._has_registry and any(record.headers for record in records):
            return True
        joined = b"".join(values)
        return b"\0" in joined or any(all(key in joined for key in keys) for keys in _TELLTALES)

    def unwrap(self, records: list[ConsumerRecord], first_offset: int) -> Unwrapped:
        """Blocks, and raises `RegistryAway`. Rejections count records from `first_offset`."""
        kept: list[ConsumerRecord] = []
        values, rejections, changes = [], [], dict[int, Change]()
        self._frames.forget_failures()
        for record in records:
            try:
                value = self._open(record, record.value, "__value_schema_id")
                if is_change(value):
                    change = self._changes.read(value, self._key(record))
                    value = change and change.row
                else:
                    change = None
                if value is None:
                    continue
                values.append(record.value if value is _PLAIN else _json(value))
            except (UnknownSchema, Undecodable, UnusableChange) as error:
                place = record.offset - first_offset
                rejections.append(
                    Rejection(_REASONS[type(error)], str(error), place, 0, record.value)
                )
                continue
            if change:
                changes[len(kept)] = change
            kept.append(record)
        parse = functools.partial(self._changes.parse, changes) if changes else None
        return Unwrapped(kept, values, parse, rejections)

    def _open(self, record: ConsumerRecord, data: bytes, header: str) -> Any:
        if record.headers and (schema_id := dict(record.headers).get(header)):
            return self._frames.decode(schema_id + data)
        if is_framed(data):
            return self._frames.decode(data)
        if b'"payload"' in data and (envelope := _loaded(data, _Envelope)):
            try:
                convert = _converter(bytes(envelope.schema))
                return convert(envelope.payload) if convert else envelope.payload
            except (
                ArithmeticError,
                AttributeError,
                LookupError,
                RecursionError,
                TypeError,
                ValueError,
            ) as error:
                raise Undecodable(f"the payload does not fit its schema: {error!r:.200}") from error
        if b'"op"' in data and is_change(value := _loaded(data, dict)):
            return value
        return _PLAIN

    def _key(self, record: ConsumerRecord) -> Any:
        if not record.key:
            return None
        key = self._open(record, record.key, "__key_schema_id")
        if key is _PLAIN:
            return _loaded(record.key, dict) or record.key.decode(errors="backslashreplace")
        return key


@functools.lru_cache(64)
def _converter(schema: bytes) -> logical.Converter | None:
    return logical.of_connect_schema(msgspec.json.decode(schema))


def _loaded(data: bytes, kind: type) -> Any:
    try:
        return msgspec.json.decode(data, type=kind)
    except (ValueError, RecursionError):
        return None


def _json(value: Any) -> bytes:
    """A record whose schema is one string has its events in that string."""
    try:
        return value.encode() if isinstance(value, str) else _ENCODER.encode(value)
    except (TypeError, ValueError, OverflowError, RecursionError) as error:
        raise Undecodable(f"the record holds what JSON cannot: {error!s:.200}") from error
