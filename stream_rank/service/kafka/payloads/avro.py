"""Avro, on fastavro. Each record is read with the schema that wrote it."""

import io
from collections.abc import Callable, Iterable
from typing import Any

import fastavro
import msgspec

from stream_rank.service.kafka.payloads import logical


def decoder(text: str, referenced: Iterable[str]) -> Callable[[bytes], Any]:
    names: dict[str, Any] = {}
    converters: dict[str, logical.Converter | None] = {}
    for source in [*referenced, text]:
        declared = msgspec.json.decode(source)
        convert = _converter(declared, converters)
        # fastavro keeps referenced types only within a record, so each schema is wrapped in one.
        # A record of one field has the same encoding as that field.
        fields = [{"name": "value", "type": declared}]
        schema = fastavro.parse_schema(
            {"type": "record", "name": f"_Outer{len(names)}", "fields": fields}, names
        )

    def decode(data: bytes) -> Any:
        stream = io.BytesIO(data)
        outer: Any = fastavro.schemaless_reader(stream, schema)
        if stream.tell() != len(data):
            raise ValueError(f"{len(data) - stream.tell()} bytes are left over")
        return convert(outer["value"]) if convert else outer["value"]

    return decode


def _converter(schema: Any, known: dict[str, logical.Converter | None]) -> logical.Converter | None:
    """For the types that Connect marks by `connect.name`. fastavro converts Avro's own."""
    if isinstance(schema, str):
        return known.get(schema.rpartition(".")[2])
    if isinstance(schema, list):
        branches = [_converter(branch, known) for branch in schema if branch != "null"]
        return branches[0] if len(branches) == 1 else None
    convert = logical.named(schema.get("connect.name"), schema.get("connect.parameters"))
    if convert is None and schema["type"] == "array":
        convert = logical.of_elements(_converter(schema["items"], known))
    elif convert is None:
        fields = schema.get("fields", ())
        convert = logical.of_fields({one["name"]: _converter(one["type"], known) for one in fields})
    if "name" in schema:
        known[schema["name"].rpartition(".")[2]] = convert
    return convert
