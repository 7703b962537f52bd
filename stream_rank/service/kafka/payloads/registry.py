"""A client of Confluent's schema registry API. Every call blocks."""

from contextlib import suppress
from typing import Any
from urllib.parse import quote

import msgspec

from stream_rank.service.kafka.basic_auth import Server
from stream_rank.service.kafka.options import RegistryOptions

_NOT_FOUND = (40401, 40402, 40403)  # the subject, the version, the schema
_MOST_REFERENCES = 1_000


class RegistryAway(Exception):
    """The registry has not said whether it has a schema, so the record must wait."""


class _NotOffered(RegistryAway):
    """The registry does not understand an option of the request."""


class _NoSuchPath(RegistryAway):
    """A 404 that is not about a schema: the address is wrong, or the API lacks this route."""


class UnknownSchema(Exception):
    """The registry has said that it has no such schema, so the record is rejected."""


_FAILURES = {400: _NotOffered, 404: _NoSuchPath, 422: _NotOffered, 501: _NotOffered}


class _Reference(msgspec.Struct):
    name: str
    subject: str
    version: int


class Schema(msgspec.Struct, rename={"text": "schema", "kind": "schemaType"}):
    text: str
    kind: str | None = None
    """AVRO, which is also the default, PROTOBUF or JSON."""
    references: list[_Reference] | None = None


class Registry:
    def __init__(self, options: RegistryOptions) -> None:
        self._urls = options.urls
        self._server = Server(options.tls(), options.username, options.password)

    def schema(self, schema_id: int | str) -> Schema:
        """By its number, or by its GUID."""
        what = f"schema {schema_id}"
        if isinstance(schema_id, int):
            return self._schema(f"schemas/ids/{schema_id}", what)
        try:
            return self._schema(f"schemas/guids/{schema_id}", what)
        except _NoSuchPath:
            # Not every registry has GUIDs. If it answers for a number, its address is right.
            with suppress(UnknownSchema):
                self._get("schemas/ids/0", what)
            raise UnknownSchema(f"the schema registry has no GUIDs, and so no {what}") from None

    def referenced(self, schema: Schema) -> dict[str, Schema]:
        """All that a schema refers to, by name, each after those that it refers to."""
        found: dict[str, Schema] = {}
        seen: set[str] = set()

        def visit(referrer: Schema) -> None:
            for one in referrer.references or ():
                if one.name not in seen and len(seen) < _MOST_REFERENCES:
                    seen.add(one.name)
                    path = f"subjects/{quote(one.subject, '')}/versions/{one.version}"
                    what = f"version {one.version} of subject {one.subject!r}"
                    # A subject that was soft-deleted still serves the records written with it.
                    visit(target := self._schema(path, what, "deleted=true"))
                    found[one.name] = target

        visit(schema)
        return found

    def _schema(self, path: str, what: str, *query: str) -> Schema:
        schema = self._get(f"{path}?{'&'.join(query)}".rstrip("?"), what)
        if schema.kind == "PROTOBUF":
            # As a descriptor, which needs no compiler. Some registries only have the text.
            try:
                return self._get(f"{path}?{'&'.join([*query, 'format=serialized'])}", what)
            except _NotOffered:
                return schema
        return schema

    def _get(self, path: str, what: str) -> Schema:
        failure = RegistryAway()
        for url in list(self._urls):
            where = f"the schema registry at {url}"
            try:
                status, body = self._server.ask(f"{url}/{path}")
                answer = _object(body)
                if status == 200:
                    return msgspec.convert(answer, Schema)
            except ConnectionError as error:
                advice = " (--registry-ca)" if "CERTIFICATE_VERIFY" in str(error) else ""
                failure = RegistryAway(f"cannot reach {where}: {error}{advice}")
            except msgspec.ValidationError:
                failure = RegistryAway(f"{where} did not answer with {what} (--schema-registry)")
            else:
                if status == 404 and answer.get("error_code") in _NOT_FOUND:
                    raise UnknownSchema(f"{where} has no {what}")
                advice = " (--registry-username, and its password)" if status in (401, 403) else ""
                kind = _FAILURES.get(status, RegistryAway)
                failure = kind(f"{where} answered status {status} for {what}{advice}")
            self._urls.append(self._urls.pop(0))
        raise failure


def _object(body: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(body, type=dict[str, Any])
    except ValueError:
        return {}
