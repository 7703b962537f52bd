import time
from types import SimpleNamespace

from stream_rank.service.kafka.faust_glue import Cursor
from stream_rank.service.kafka.options import WorkerOptions
from stream_rank.service.kafka.watchdog import Watchdog


def test_a_partition_that_waits_is_a_stall_unless_others_fill_the_fetches():
    now = time.monotonic()
    cursor = Cursor(offset=7, end=7, moved_at=now - 1_000)
    group = SimpleNamespace(
        cursors={("votes", 3): cursor}, rebalancing_since=None, saturated_at=now - 1_000
    )
    topics, options = SimpleNamespace(verified_at=now), WorkerOptions(stall_timeout=1_000)
    watchdog = Watchdog(SimpleNamespace(group=group, topics=topics, options=options))
    assert watchdog.why_unhealthy() is None
    cursor.end = 8
    assert watchdog.why_unhealthy() == "no progress for 500 s on topic votes, partition 3, offset 7"
    group.saturated_at = now
    assert watchdog.why_unhealthy() is None
