"""What a worker costs beyond its events: idling, snapshots, memory and restarting."""

import time

from benchmarks.page import Page
from benchmarks.service.load import comparisons, fill, steady
from tests.support.group import Group, settle
from tests.support.service import Service

SECONDS = 30


def idle_share(service: Service) -> float:
    time.sleep(3)
    before = service.metrics()["process_cpu_seconds_total",]
    time.sleep(SECONDS)
    return (service.metrics()["process_cpu_seconds_total",] - before) / SECONDS


def sized(broker: str, items: int, events: int) -> list[str]:
    """A board's restart, and then its first snapshot under steady load."""
    with Group(broker, partitions=8) as group:
        group.create(group.topic, 8)
        fill(group, comparisons(events, items), 1_000)
        worker = group.worker("--snapshot-interval=1s")
        settle(worker, events, seconds=600)
        worker.stop()
        started = time.perf_counter()
        worker.start()
        restart = time.perf_counter() - started
        with steady(group, comparisons(300_000, items, seed=1), 1_000):
            worker.wait_until(
                lambda: time.sleep(0.25) or worker.metrics()["snapshot_seconds_total",], 300
            )
        metrics = worker.metrics()
        return [
            f"{metrics['items', 'b0']:,.0f}",
            f"{metrics['pairs', 'b0']:,.0f}",
            f"{metrics['process_resident_memory_bytes',] / 1e6:,.0f} MB",
            f"{metrics['snapshot_seconds_total',]:.2f} s",
            f"{metrics['rebalances_total',] - 1:.0f}",
            f"{restart:.1f} s",
        ]


def report(page: Page, broker: str) -> None:
    with Group(broker, partitions=8) as group, Service() as embedded:
        on_kafka, alone = idle_share(group.worker()), idle_share(embedded)
    print(f"Idle, of a core: {on_kafka:.1%} on Kafka, and {alone:.1%} embedded.\n")
    page.table(
        "sizes",
        ["items", "pairs", "memory", "a snapshot", "lost sessions", "restart"],
        [sized(broker, *size) for size in [(100, 10**5), (10**5, 10**6), (10**6, 4 * 10**6)]],
    )
