"""Elo as Faust's manual would have it: a Record for the event, and a Table for the ratings."""

import asyncio
import os
import secrets
import sys
import time

import faust

broker, topic, count = sys.argv[1], sys.argv[2], int(sys.argv[3])


class Comparison(faust.Record):
    a: str
    b: str
    outcome: float


async def main() -> None:
    app = faust.App(
        f"elo-{secrets.token_hex(4)}",
        broker=f"kafka://{broker}",
        topic_partitions=int(sys.argv[4]),
        web_enabled=False,
        loop=asyncio.get_running_loop(),
    )
    ratings = app.Table("ratings", default=float)

    @app.agent(app.topic(topic, value_type=Comparison))
    async def rate(comparisons: faust.StreamT[Comparison]) -> None:
        seen, started = 0, 0.0
        async for one in comparisons:
            started = started or time.perf_counter()
            change = 32 * (one.outcome - 1 / (1 + 10 ** ((ratings[one.b] - ratings[one.a]) / 400)))
            ratings[one.a] += change
            ratings[one.b] -= change
            if (seen := seen + 1) == count:
                print(seen / (time.perf_counter() - started), flush=True)
                os._exit(0)  # an orderly stop would wait for the rest of the topic

    await app.start()
    await asyncio.Future()


asyncio.run(main())
