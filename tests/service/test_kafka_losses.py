"""When Kafka no longer has what a worker needs, the worker says so."""

import json

from kafka import TopicPartition

from tests.support.group import Group, settle
from tests.support.streams import differing, events, expected, exported


def remove(group, topic, offset):
    with group.admin() as admin:
        admin.delete_records({TopicPartition(topic, 0): offset})


def test_input_removed_by_retention(group):
    lines, worker = events(30), group.worker()
    group.produce(lines[:10], partition=0)
    settle(worker, 10)
    worker.stop()
    group.produce(lines[10:], partition=0)
    remove(group, group.topic, 20)
    assert "partition 0: retention has removed offsets 10 to 19" in worker.refusal()
    settle(worker.start("--accept-gaps"), 20)
    assert "offsets 10 to 19" in worker.output()
    assert not differing(exported(worker), expected(lines[:10] + lines[20:]))


def test_a_recreated_input_topic(group):
    lines, worker = events(30), group.worker()
    group.produce(lines[:10], partition=0)
    settle(worker, 10)
    group.delete(group.topic)
    group.create(group.topic, 2)
    group.produce(lines[10:], partition=0)
    assert f"topic {group.topic} was deleted and recreated" in worker.last_words()
    settle(worker.start("--session-timeout=4"), 30)
    assert f"topic {group.topic} was recreated" in worker.output()
    assert not differing(exported(worker), expected(lines))


def test_a_cut_or_recreated_log_and_a_newer_snapshot(broker):
    with Group(broker, partitions=1) as group:
        lines, worker = events(30), group.worker("--session-timeout=4", "--snapshot-interval=1h")
        worker.post(b"\n".join(lines[:10]))
        settle(worker, 10)
        worker.stop()
        worker.start().post(b"\n".join(lines[10:20]))
        worker.kill()

        remove(group, group.log, 2)
        assert f"{group.log}, partition 0: retention has removed offsets 1 to 1" in worker.refusal()

        group.delete(group.log)
        assert f"topic {group.log} was recreated" in worker.refusal()
        worker.start("--accept-gaps").post(b"\n".join(lines[20:]))
        settle(worker, 20)
        worker.stop()
        assert not differing(exported(worker.start()), expected(lines[:10] + lines[20:]))
        worker.stop()

        with group.producer() as producer:
            future = json.dumps({"version": 2}).encode()
            producer.send(group.snapshots, future, b"0-9-ab/manifest", partition=0).get()
        assert "snapshot 0-9-ab has format version 2" in worker.refusal()
