"""Records from Confluent's own serializers, and the envelopes of Kafka Connect."""

import importlib
import json
import subprocess
import sys
from datetime import UTC, date, datetime
from decimal import Decimal
from types import SimpleNamespace

import pytest
from confluent_kafka.schema_registry import (
    Schema,
    SchemaReference,
    SchemaRegistryClient,
    header_schema_id_serializer,
)
from confluent_kafka.schema_registry.avro import AvroSerializer
from confluent_kafka.schema_registry.json_schema import JSONSerializer
from confluent_kafka.schema_registry.protobuf import ProtobufSerializer
from confluent_kafka.serialization import MessageField, SerializationContext
from hypothesis import given
from hypothesis import strategies as st

from stream_rank.service.config import ServiceConfig
from stream_rank.service.kafka.options import RegistryOptions
from stream_rank.service.kafka.payloads.registry import RegistryAway
from stream_rank.service.kafka.payloads.unwrap import Unwrapper
from tests.support.broker import PASSWORD, USER
from tests.support.group import settle
from tests.support.servers import SchemaRegistry
from tests.support.streams import events, expected, exported

NOON = datetime(2025, 3, 1, 12, tzinfo=UTC)
BY_TOPIC = {"subject.name.strategy.type": "TOPIC"}
PLAYER = "syntax = 'proto3'; package arena; message Player { string name = 1; }"
MATCH = """
    syntax = 'proto3';
    package arena;
    import 'arena/player.proto';
    import 'google/protobuf/timestamp.proto';
    message Other {}
    message Season {
      message Match {
        enum Result { TIE = 0; MODEL_A = 1; }
        Player white = 1;
        repeated string team = 2;
        int64 score_a = 3;
        optional double weight = 4;
        Result winner = 5;
        google.protobuf.Timestamp time = 6;
        map<string, int32> lengths = 7;
      }
    }
"""
MATCH_READ = {
    "white": {"name": "Ada"}, "team": ["Bo", "Cy"], "score_a": 0, "weight": None, "winner": "TIE",
    "time": "2025-03-01T12:00:00Z", "lengths": {"a": 3},
}  # fmt: skip


def avro(name="Vote", /, **fields):
    fields = [{"name": field, "type": kind} for field, kind in fields.items()]
    return json.dumps({"type": "record", "name": name, "namespace": "arena", "fields": fields})


VOTE = avro(board="string", a="string", b="string", outcome="double")


def context(topic="votes"):
    return SerializationContext(topic, MessageField.VALUE, [])


def unwrap(unwrapper, *values, headers=()):
    """What the parser would get, and the rejections."""
    records = [
        SimpleNamespace(offset=offset, key=None, value=value, headers=headers)
        for offset, value in enumerate(values)
    ]
    assert unwrapper.may_apply(records, list(values))
    found = unwrapper.unwrap(records, 0)
    return [json.loads(value) for value in found.values], found.rejections


@pytest.fixture(scope="module")
def registry():
    with SchemaRegistry() as server:
        yield server


@pytest.fixture(scope="module")
def client(registry):
    return SchemaRegistryClient({"url": registry.url})


@pytest.fixture(scope="module")
def unwrapper(registry):
    return Unwrapper(ServiceConfig(), RegistryOptions(registry.url))


@pytest.fixture(scope="module")
def match(tmp_path_factory):
    folder = tmp_path_factory.mktemp("protos")
    (folder / "arena").mkdir()
    (folder / "arena/player.proto").write_text(PLAYER)
    (folder / "arena/match.proto").write_text(MATCH)
    command = [sys.executable, "-m", "grpc_tools.protoc", "-I.", "--python_out=."]
    subprocess.run([*command, "arena/player.proto", "arena/match.proto"], cwd=folder, check=True)
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(folder)
        kind = importlib.import_module("arena.match_pb2").Season.Match
    return kind(white={"name": "Ada"}, team=["Bo", "Cy"], time=NOON, lengths={"a": 3})


def test_avro_with_logical_types_unions_references_and_two_versions(client, unwrapper):
    client.register_schema("player", Schema(avro("Player", name="string"), "AVRO"))
    later = avro(
        a=["null", "string", "arena.Player"],
        time=["null", {"type": "long", "logicalType": "timestamp-micros"}],
        day={"type": "int", "logicalType": "date"},
        since=["null", {"type": "int", "connect.name": "io.debezium.time.Date"}],
        weight={"type": "bytes", "logicalType": "decimal", "precision": 4, "scale": 2},
        winner={"type": "enum", "name": "Side", "symbols": ["model_a", "tie"]},
    )
    later = Schema(later, "AVRO", [SchemaReference("arena.Player", "player", 1)])
    first = {"board": "x", "a": "Ada", "b": "Bo", "outcome": 0.5}
    second = {"a": {"name": "Ada"}, "time": NOON, "day": date(2025, 3, 1), "since": 20_148}
    second |= {"weight": Decimal("1.25"), "winner": "tie"}
    values = [
        AvroSerializer(client, schema, conf=BY_TOPIC)(value, context())
        for schema, value in [(VOTE, first), (later, second), (VOTE, first)]
    ]
    second |= {"time": "2025-03-01T12:00:00Z", "day": "2025-03-01", "weight": 1.25}
    second["since"] = "2025-03-01T00:00:00Z"
    assert unwrap(unwrapper, *values) == ([first, second, first], [])


def test_a_nested_protobuf_message_with_imports_keeps_its_zeros(client, unwrapper, match):
    value = ProtobufSerializer(type(match), client, BY_TOPIC)(match, context("matches"))
    assert unwrap(unwrapper, value) == ([MATCH_READ], [])


def test_protobuf_from_a_registry_that_only_has_the_text(registry, client, unwrapper, match):
    def register(subject, text, **more):
        return registry.register(subject, {"schemaType": "PROTOBUF", "schema": text, **more})["id"]

    register("a/b", PLAYER)
    references = [{"name": "arena/player.proto", "subject": "a/b", "version": 1}]
    data = ProtobufSerializer(type(match), client, BY_TOPIC)(match, context("matches"))[5:]
    ids = [register("text", MATCH, references=references), register("text", "message {")]
    found, (refused,) = unwrap(unwrapper, *(b"\0" + one.to_bytes(4) + data for one in ids))
    assert (found, refused.reason, refused.record) == ([MATCH_READ], "undecodable", 1)


def test_json_schema_with_its_id_before_it_or_in_a_header(client, unwrapper):
    event, schema, where = {"winner": "x", "loser": "y"}, '{"type": "object"}', context("json")
    framed = JSONSerializer(schema, client, conf=BY_TOPIC)(event, where)
    in_header = BY_TOPIC | {"schema.id.serializer": header_schema_id_serializer}
    bare = JSONSerializer(schema, client, conf=in_header)(event, where)
    assert unwrap(unwrapper, framed) == ([event], [])
    assert unwrap(unwrapper, bare, headers=where.headers) == ([event], [])


def test_what_cannot_be_read_is_rejected_with_its_cause(registry, client, unwrapper):
    event = json.loads(events(1)[0])
    good = AvroSerializer(client, VOTE, conf=BY_TOPIC)(event, context())
    unknown, asked = b"\0\0\0\x10\0" + good[5:], len(registry.requests)
    found, refused = unwrap(unwrapper, unknown, good[:-3], unknown, good + b"x", good)
    assert found == [event]
    assert [one.reason for one in refused] == ["unknown_schema", "undecodable"] * 2
    assert ("has no schema 4096" in refused[0].message, refused[0].raw) == (True, unknown)
    assert registry.requests[asked:].count("/schemas/ids/4096") == 1
    _, (refused,) = unwrap(Unwrapper(ServiceConfig(), None), good)
    assert "--schema-registry" in refused.message


@given(st.integers(1, 12), st.binary(max_size=60))
def test_no_framed_bytes_raise(unwrapper, schema_id, data):
    record = SimpleNamespace(
        offset=0, key=None, value=bytes([0] * 4 + [schema_id]) + data, headers=()
    )
    found = unwrapper.unwrap([record], 0)
    assert len(found.values) + len(found.rejections) <= 1


def test_a_registry_that_gives_no_verdict_rejects_nothing(registry, own_broker):
    with SchemaRegistry(guarded=True, tls=own_broker) as guarded:
        for options, words in [
            (RegistryOptions(f"{registry.url}/elsewhere"), "status 404"),
            (RegistryOptions(guarded.url), "--registry-ca"),
            (RegistryOptions(guarded.url, ca=own_broker.certificate), "--registry-username"),
        ]:
            with pytest.raises(RegistryAway, match=words):
                unwrap(Unwrapper(ServiceConfig(), options), b"\0\0\0\0\1{}")


def test_a_guid_is_rejected_by_a_registry_that_has_none_but_not_at_a_wrong_address():
    headers = [("__value_schema_id", b"\1" + bytes(16))]
    with SchemaRegistry(guids=False) as registry:
        right, wrong = (
            Unwrapper(ServiceConfig(), RegistryOptions(registry.url + path))
            for path in ("", "/elsewhere")
        )
        _, (refused,) = unwrap(right, b"{}", headers=headers)
        assert (refused.reason, "has no GUIDs" in refused.message) == ("unknown_schema", True)
        with pytest.raises(RegistryAway, match="status 404"):
            unwrap(wrong, b"{}", headers=headers)


def test_connects_envelope_and_records_that_only_look_like_one():
    fields = [
        {"field": "time", "type": "int32", "name": "org.apache.kafka.connect.data.Date"},
        {
            "field": "weight",
            "name": "org.apache.kafka.connect.data.Decimal",
            "parameters": {"scale": "2"},
        },
    ]
    event = {"winner": "x", "loser": "y"}
    documents = [
        {"schema": {"fields": fields}, "payload": event | {"time": 20_148, "weight": "AJY="}},
        {"schema": None, "payload": event},
        {"schema": {"type": "string"}, "payload": json.dumps(event)},
        {"schema": None, "payload": None},
        event | {"schema": 1, "payload": 2, "op": "c"},
        {"schema": {"fields": 3}, "payload": event},
    ]
    values = [json.dumps(document).encode() for document in documents]
    found, (refused,) = unwrap(Unwrapper(ServiceConfig(), None), *values)
    converted = event | {"time": "2025-03-01T00:00:00Z", "weight": 1.5}
    assert (found, refused.record) == ([converted, event, event, documents[4]], 5)


def test_a_worker_waits_for_the_registry_and_loses_nothing(group, own_broker):
    registry, lines = SchemaRegistry(guarded=True, tls=own_broker), events(200)
    nested = avro(game=json.loads(avro("Game", left="string", right="string")), outcome="int")
    with registry:
        login = {"basic.auth.user.info": f"{USER}:{PASSWORD}"}
        trust = {"ssl.ca.location": str(own_broker.certificate)}
        client = SchemaRegistryClient({"url": registry.url} | login | trust)
        serialize = AvroSerializer(client, nested, conf=BY_TOPIC)
        values = [
            serialize(one | {"game": {"left": one["a"], "right": one["b"]}}, context())
            for one in map(json.loads, lines)
        ]
    worker = group.worker(
        f"--schema-registry={registry.url}", f"--registry-ca={own_broker.certificate}",
        f"--registry-username={USER}", "--a=game.left", "--b=game.right", "--stall-timeout=4",
        environment={"STREAM_RANK_REGISTRY_PASSWORD": PASSWORD},
    )  # fmt: skip
    group.produce(values, partition=0)
    worker.wait_until(lambda: worker.metrics()["stale_seconds",] > 5)
    assert "cannot reach the schema registry" in worker.get("/api/status")["stale_cause"]
    worker.post({"board": "meanwhile", "game": {"left": "x", "right": "y"}, "outcome": 1})
    worker.wait_until(lambda: worker.counts() == {"meanwhile": 1})
    with registry:
        settle(worker, 201)
    assert exported(worker)["default"] == expected(lines)["default"]
    assert worker.get("/api/status")["rejected"] == {}
    assert PASSWORD not in worker.output()
