"""After any fault, each board is exactly its events, applied once and in order."""

import signal
import threading
import time
import zlib
from contextlib import contextmanager

from kafka import TopicPartition
from kafka.admin import OffsetSpec

from tests.support.broker import Broker
from tests.support.group import Group, settle
from tests.support.service import eventually
from tests.support.streams import differing, events, expected, exported

BOARDS = [f"board-{k}" for k in range(8)]
HASTY = ["--session-timeout=4", "--snapshot-interval=0.5"]


@contextmanager
def load(group):
    """Produces until the block ends. Each board has one input partition, so its order is known."""
    lines, sent, enough = [], [], threading.Event()

    def feed():
        with group.producer() as producer:
            while not enough.wait(0.01):
                board = BOARDS[len(sent) % len(BOARDS)]
                lines.extend(more := events(20, [board], seed=len(sent)))
                partition = zlib.adler32(board.encode()) % group.partitions
                sent.append(producer.send(group.topic, b"\n".join(more), partition=partition))
            producer.flush()

    feeder = threading.Thread(target=feed)
    feeder.start()
    try:
        yield lines
    finally:
        enough.set()
        feeder.join()
    assert all(one.succeeded() for one in sent)


def flowing(service, workers):
    """Wait until the group has this size, and events go on arriving."""

    def count():
        status = service.get("/api/status")
        return status["ready"] and status["workers"] == workers and status["events"]

    before = service.wait_until(count)
    service.wait_until(lambda: count() > before + 1_000)


def test_scale_out_kill_freeze_and_scale_in_under_load(broker):
    with Group(broker, partitions=4) as group:
        first = group.worker(*HASTY)
        with load(group) as lines:
            flowing(first, 1)
            second = group.worker(*HASTY)
            flowing(second, 2)
            for worker in (first, second):
                worker.wait_until(lambda worker=worker: list(worker.counts()) == BOARDS)
                for board in BOARDS:
                    worker.wait_until(lambda w=worker, b=board: w.get(f"/api/boards/{b}")["events"])

            def spread():
                held = [
                    {key[1] for key in worker.metrics() if key[0] == "events_total"}
                    for worker in (first, second)
                ]
                return all(held) and sorted([*held[0], *held[1]]) == BOARDS

            eventually(spread)

            first.kill()
            flowing(second, 1)
            third = group.worker(*HASTY)
            flowing(third, 2)

            second.process.send_signal(signal.SIGSTOP)
            flowing(third, 1)
            second.process.send_signal(signal.SIGCONT)
            flowing(second, 2)

            assert third.stop() == 0
            flowing(second, 1)
        settle(second, len(lines))
        assert not differing(exported(second), expected(lines))
        assert not differing(group.replayed(), expected(lines))


def test_replayed_input_counts_once(group):
    """The worst that a crash can do to intake: none of its offsets were committed."""
    lines, worker = events(3_000, BOARDS), group.worker()
    group.produce(lines[:1_000], partition=0)
    group.produce([b"\n".join(lines[1_000:2_000])], partition=0)
    settle(worker, 2_000)
    worker.stop()
    with group.admin() as admin:
        admin.delete_groups([group.name])
        assert not admin.list_group_offsets(group.name)[group.name]
    logged = len(group.read(group.log))
    group.produce(lines[2_000:], partition=0)
    settle(worker.start(), 3_000)
    assert not differing(exported(worker), expected(lines))
    assert len(group.read(group.log)) > logged


def test_a_kill_in_mid_snapshot_falls_back_to_the_snapshot_before(broker):
    with Group(broker, partitions=1) as group, group.admin() as admin:
        worker, lines = group.worker(*HASTY, "--retention=0"), []
        shelf = {TopicPartition(group.snapshots, 0): OffsetSpec.LATEST}

        def post(more):
            worker.wait_until(lambda: worker.get("/api/status")["snapshot_age_seconds"] == 0)
            before = admin.list_partition_offsets(shelf)
            lines.extend(more)
            assert worker.post(b"\n".join(more))["accepted"] == len(more)
            settle(worker, len(lines))
            return before

        def torn():
            names = [key.split("/") for key in group.snapshot_keys()]
            return {name for name, _ in names} - {n for n, part in names if part == "manifest"}

        for seed in range(3):
            post(events(100, seed=seed))
        post(events(100_000, items=200_000))
        for seed in range(10):
            before = post(events(100, seed=seed))
            while admin.list_partition_offsets(shelf) == before:
                assert worker.process.poll() is None
            worker.kill()
            was_torn = torn()
            worker = group.worker(*HASTY, "--retention=0")
            if was_torn:
                break
        assert was_torn, "no kill landed inside a snapshot"
        assert group.read(group.log)[0].offset > 0, "the start of the log should be gone"
        assert not differing(exported(worker), expected(lines))

        post(events(100))
        eventually(lambda: not torn())
        eventually(lambda: sum(key.endswith("manifest") for key in group.snapshot_keys()) == 2)


def test_a_broker_restart_and_then_a_broker_that_stays_away():
    with Broker() as broker, Group(broker.address) as group:
        worker = group.worker(*HASTY)
        with load(group) as lines:
            flowing(worker, 1)
            broker.kill()
            time.sleep(2)
            broker.start()
            flowing(worker, 1)
        settle(worker, len(lines))
        assert not differing(exported(worker), expected(lines))
        worker.stop()

        worker.start("--stall-timeout=12")
        broker.kill()
        worker.wait_until(lambda: worker.request("GET", "/healthz")[0] == 503)
        assert "no progress for 12 s" in worker.last_words()
