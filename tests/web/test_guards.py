import pytest

from tests.support.app import fetch, serving

WIN = {"winner": "A", "loser": "B"}
TOKEN = {"Authorization": "Bearer sesame"}


async def statuses(client, headers=None):
    """Of a write, a read and a scrape."""
    found = []
    for method, path in [("POST", "/api/events"), ("GET", "/api/boards"), ("GET", "/metrics")]:
        async with client.request(method, path, json=WIN, headers=headers) as response:
            found.append(response.status)
    return found


@pytest.mark.parametrize(
    ("options", "without", "with_token"),
    [
        ({}, [200, 200, 200], [200, 200, 200]),
        ({"host": "0.0.0.0"}, [403, 200, 200], [403, 200, 200]),
        ({"host": "0.0.0.0", "token": "sesame"}, [401, 200, 200], [200, 200, 200]),
        ({"token": "sesame", "private": True}, [401, 401, 401], [200, 200, 200]),
    ],
)
async def test_who_needs_the_token(tmp_path, options, without, with_token):
    async with serving(tmp_path, **options) as client:
        assert await statuses(client) == without
        assert await statuses(client, {"Authorization": "Bearer sesam"}) == without
        assert await statuses(client, TOKEN) == with_token
        assert (await fetch(client, "/readyz"))[0] == 200


async def test_every_change_needs_the_token(tmp_path):
    async with serving(tmp_path, [WIN], token="sesame") as client:
        changes = [one for one in client.app.router.routes() if one.method not in ("GET", "HEAD")]
        assert len(changes) >= 4
        for route in changes:
            path = route.resource.canonical.format(board="default", ticket="1")
            assert (await fetch(client, path, route.method, json=WIN))[0] == 401, path
        assert (await fetch(client, "/api/boards/default"))[1]["events"] == 1


@pytest.mark.parametrize(
    "headers",
    [
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": "rebound.example"},
        {"Host": "localhost.rebound.example", "Sec-Fetch-Site": "same-origin"},
    ],
)
async def test_another_sites_page_can_neither_post_nor_read(tmp_path, headers):
    async with serving(tmp_path) as client:
        assert await statuses(client, headers) == [403, 403, 403]
        assert (await fetch(client, "/api/boards"))[1]["boards"] == []


async def test_our_own_page_an_allowed_name_and_a_followed_link_pass(tmp_path):
    async with serving(tmp_path, allowed_hosts=("ranks.example",)) as client:
        own = {"Origin": str(client.make_url("")).rstrip("/")}
        for headers in (own, {"Host": "localhost:8000"}, {"Host": "Ranks.example"}):
            assert await statuses(client, headers) == [200, 200, 200]
        link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
        assert await statuses(client, link) == [403, 200, 200]
