import gzip
import json
import time
from urllib.parse import quote

import pytest
from yarl import URL

from stream_rank.web.backend import BACKEND
from tests.support.app import BOARD, fetch, get, serving, win

LADDER = [{"winner": f"p{i}", "loser": f"p{j}"} for i in range(5) for j in range(i + 1, 5)] * 8


async def test_pages_and_search(tmp_path):
    async with serving(tmp_path, LADDER) as client:

        async def page(query):
            board = (await fetch(client, f"/api/boards/default?{query}"))[1]
            return board["total"], [(row["rank"], row["item"]) for row in board["items"]]

        assert await page("limit=2&offset=1") == (5, [(2, "p1"), (3, "p2")])
        assert await page("search=P3") == (1, [(4, "p3")])
        assert await page("offset=99") == (5, [])


@pytest.mark.parametrize("name", ["a/b?c#d", "<img src=x>", "{x}", "100%", "a+b c", "Curaçao"])
async def test_any_name_can_be_asked_for(tmp_path, name):
    async with serving(tmp_path, [{"board": name, "winner": name, "loser": "other"}]) as client:
        safe = quote(name, safe="")
        for path in (f"items/{safe}", f"items?item={safe}"):
            _, item = await fetch(client, URL(f"/api/boards/{safe}/{path}", encoded=True))
            assert (item["item"], item["opponents"][0]["item"]) == (name, "other")
        path = URL(f"/api/boards/{safe}/predict?a={safe}&b=other", encoded=True)
        assert (await fetch(client, path))[1]["p_a"] > 0.5


@pytest.mark.parametrize(
    ("path", "status", "words"),
    [
        ("/api/boards/nope", 404, "no board named 'nope'"),
        ("/api/boards/default/items/nope", 404, "no item named 'nope'"),
        ("/api/boards/default/history?item=nope", 404, "no item named 'nope'"),
        ("/api/boards/default?limit=-1", 400, "limit must be a whole number from 0 to 10000"),
        ("/api/boards/default?inactive=maybe", 400, "inactive must be true or false"),
        ("/api/boards/default/next-pairs?k=1001", 400, "from 0 to 1000"),
        ("/api/boards/default/predict?a=p0", 400, "needs b="),
        ("/api/boards/default/predict?a=p0&a=p1&b=p1", 400, "'p1' takes part twice"),
        ("/api/boards/default/predict?a=p0&b=p1&feature=long", 400, "must be NAME:NUMBER"),
        ("/api/boards/default/predict?a=p0&b=p1&feature=x:inf", 400, "a finite number"),
        ("/api/boards/default/predict-ranking?side=p0", 400, "twice or more"),
        ("/api/boards/default/predict-ranking?with=p0", 400, "must follow"),
        ("/api/boards/default/voters?sort=name", 400, "sort must be votes or z"),
        ("/api/events", 405, "GET /api/events"),
    ],
)
async def test_a_bad_request_is_told_why(tmp_path, path, status, words):
    async with serving(tmp_path, LADDER) as client:
        found, answer = await fetch(client, path)
        assert (found, words in answer["error"]) == (status, True), answer


async def test_a_body_is_limited_after_it_is_inflated(tmp_path):
    zipped = {"Content-Encoding": "gzip"}
    async with serving(tmp_path, max_body_bytes=10_000) as client:

        def post(data):
            return fetch(client, "/api/events", "POST", data=gzip.compress(data), headers=zipped)

        assert (await post(json.dumps(LADDER).encode()))[1]["accepted"] == len(LADDER)
        status, answer = await post(b" " * 1_000_000)
        assert (status, "--max-body-bytes" in answer["error"]) == (413, True)


async def test_a_post_with_nothing_usable_is_a_400_that_lists_its_errors(tmp_path):
    async with serving(tmp_path) as client:
        bad = [{"winner": "A", "loser": "A"}] * 150
        status, answer = await fetch(client, "/api/events", "POST", json=bad)
        assert (status, answer["rejected"], len(answer["errors"])) == (400, 150, 100)
        listed = [(error["index"], error["reason"]) for error in answer["errors"]]
        assert listed == [(index, "same_item") for index in range(1, 101)]


async def test_teams_features_and_races_are_forecast(tmp_path):
    games = [win(["A", "B"], ["C", "D"]), win("C", "D", **{"@features": {"x:y": 2}})] * 20
    async with serving(tmp_path, games) as client:
        teams = await get(client, f"{BOARD}/predict?a=A&a=B&b=C&b=D")
        assert (teams["a"], teams["p_a"] > 0.7) == (["A", "B"], True)
        longer, shorter = [
            await get(client, f"{BOARD}/predict?a=C&b=D&feature=x:y:{v}") for v in (2, -2)
        ]
        assert longer["p_a"] > shorter["p_a"]
        sides = (await get(client, f"{BOARD}/predict-ranking?side=D&side=A&with=B&side=new"))[
            "sides"
        ]
        assert [one["side"] for one in sides] == ["D", ["A", "B"], "new"]
        assert max(sides, key=lambda one: one["p_win"]) is sides[1]


async def test_answers_say_when_the_input_cannot_be_read(tmp_path):
    async with serving(tmp_path, [win("A", "B")]) as client:
        assert "X-Stream-Rank-Stale" not in (await client.get(BOARD)).headers
        pipeline = client.app[BACKEND].pipeline
        pipeline.stale_since, pipeline.stale_cause = time.monotonic() - 7, "the broker is away"
        response = await client.get(BOARD)
        assert int(response.headers["X-Stream-Rank-Stale"]) >= 7
        assert (await response.json())["stale"]
        assert (await get(client, "/api/status"))["stale_cause"] == "the broker is away"
