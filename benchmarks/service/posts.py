"""One event in each POST, beside the emptiest request that the same server answers."""

import asyncio
import itertools
import re
import statistics
import time

from benchmarks.page import Page
from benchmarks.service.load import comparisons
from tests.support.group import Group, settle
from tests.support.service import Service

CONNECTIONS, SECONDS, REPEATS = 64, 3, 3

_HEALTH = b"GET /healthz HTTP/1.1\r\nHost: 127.0.0.1\r\n\r\n"
_POST = (
    b"POST /api/events HTTP/1.1\r\nHost: 127.0.0.1\r\n"
    b"Content-Type: application/json\r\nContent-Length: %d\r\n\r\n%s"
)
_LENGTH = re.compile(rb"content-length: (\d+)", re.IGNORECASE)


async def answered(port: int, requests: list[bytes]) -> int:
    """How many requests succeed in `SECONDS`. Plain sockets keep the client's own cost small."""
    waiting, until = itertools.cycle(requests), time.perf_counter() + SECONDS

    async def connection() -> int:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        count = 0
        while time.perf_counter() < until:
            writer.write(next(waiting))
            head = await reader.readuntil(b"\r\n\r\n")
            body = await reader.readexactly(int(_LENGTH.search(head)[1]))
            if not head.startswith(b"HTTP/1.1 2"):
                raise RuntimeError(head + body)
            count += 1
        writer.close()
        return count

    return sum(await asyncio.gather(*(connection() for _ in range(CONNECTIONS))))


def measured(service: Service) -> list[str]:
    posts = [_POST % (len(line), line) for line in comparisons(50_000, 100)]
    turns = [
        [asyncio.run(answered(service.port, requests)) for requests in (posts, [_HEALTH])]
        for _ in range(REPEATS)
    ]
    settle(service, sum(posted for posted, _ in turns))
    posted, health = (statistics.median(counts) / SECONDS for counts in zip(*turns, strict=True))
    return [f"{posted:,.0f}", f"{health:,.0f}", f"{posted / health:.2f}×"]


def report(page: Page, broker: str) -> None:
    with Service() as embedded:
        rows = [["embedded", *measured(embedded)]]
    with Group(broker, partitions=8) as group:
        rows.append(["Kafka", *measured(group.worker())])
    page.table("posts", ["mode", "posts a second", "`/healthz`", "ratio"], rows)
