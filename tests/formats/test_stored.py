"""What each format version stored still opens whole."""

import json
import re
import shutil
from pathlib import Path

import msgspec
import pytest
from kafka import TopicPartition

from stream_rank import Tracker
from tests.formats.record import FIRST, summary
from tests.support.group import Group
from tests.support.service import Service


@pytest.fixture(params=["v1"])
def stored(request):
    return Path(__file__).with_name(request.param)


def known(stored):
    return json.loads((stored / "expected.json").read_text())


def assert_whole(service, stored):
    assert summary(service) == known(stored)["boards"]
    repeats = [line for line in FIRST if b"chess" in line and b"event_id" in line]
    service.post(b"\n".join(repeats))
    service.wait_until(lambda: service.get("/api/status")["duplicates"] == len(repeats))


def test_an_exported_file(stored):
    for board, scores in known(stored)["scores"].items():
        rows = Tracker.load(stored / "export.boards", board).leaderboard()
        assert {row["item"]: row["score"] for row in rows} == pytest.approx(scores, abs=1e-5)


def test_an_embedded_folder(stored, tmp_path):
    shutil.copytree(stored / "embedded", tmp_path / "data")
    with Service("--data-dir", tmp_path / "data") as service:
        assert "restored at log position 2," in service.output()
        assert_whole(service, stored)


def test_the_internal_topics(stored, broker):
    topics = msgspec.msgpack.decode((stored / "topics.msgpack").read_bytes())
    with Group(broker, partitions=1) as group, group.admin() as admin, group.producer() as producer:
        for name in topics:
            group.create(getattr(group, name), 1)
        # A manifest names its log by the id that Kafka gave the topic.
        log_id = f'"log_id":"{admin.describe_topics([group.log])[0]["topic_id"]}"'.encode()
        for name, records in topics.items():
            for key, value in records:
                if key and key.endswith(b"manifest"):
                    value = re.sub(rb'"log_id":"[^"]*"', log_id, value)
                producer.send(getattr(group, name), value, key, partition=0).get()
        admin.delete_records({TopicPartition(group.log, 0): 2})  # the snapshot alone has these
        assert_whole(group.worker(), stored)
