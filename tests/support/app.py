"""The embedded service and its web app inside the test's own process, on loopback."""

import asyncio
import json
from contextlib import asynccontextmanager, suppress

from aiohttp.test_utils import TestClient, TestServer

from stream_rank.boards.limits import BoardLimits
from stream_rank.events.limits import Limits
from stream_rank.service.config import ServiceConfig
from stream_rank.service.embedded.service import EmbeddedService
from stream_rank.web import app
from stream_rank.web.options import WebOptions

BOARD = "/api/boards/default"


@asynccontextmanager
async def serving(folder, events=(), rules=None, limits=None, **web_options):
    """A client. The app behaves as if bound to the `host` option, and listens on loopback."""
    config = ServiceConfig(
        web=WebOptions(**web_options), rules=rules or BoardLimits(), limits=limits or Limits()
    )
    service = EmbeddedService(config, folder)
    await service.open()
    working = asyncio.create_task(service.work())
    try:
        while service.why_unready():
            assert not working.done(), working.exception()
            await asyncio.sleep(0.005)
        if events:
            await service.submit(json.dumps(events).encode())
        async with TestClient(TestServer(app.build(service, config.web))) as client:
            yield client
    finally:
        working.cancel()
        with suppress(asyncio.CancelledError):
            await working
        await service.close(clean=False)


async def fetch(client, path, method="GET", **options):
    """The status and the JSON answer."""
    async with client.request(method, path, **options) as response:
        return response.status, await response.json()


def win(winner, loser, event_id=None, **more):
    return {"winner": winner, "loser": loser, "event_id": event_id} | more


async def post(client, *records):
    return (await fetch(client, "/api/events", "POST", json=records))[1]


async def get(client, path):
    status, answer = await fetch(client, path)
    assert status == 200, answer
    return answer
