"""Replacing a board with an uploaded one."""

import json

import pytest

from stream_rank.boards import live
from stream_rank.boards.limits import BoardLimits
from stream_rank.events.limits import Limits
from tests.support.app import BOARD, fetch, get, serving, win
from tests.support.streams import events, expected


@pytest.mark.parametrize(
    ("config", "name", "words"),
    [
        ({"rules": BoardLimits(max_items=5)}, "default", "--max-items"),
        ({"rules": BoardLimits(max_boards=1)}, "other", "--max-boards"),
        ({"limits": Limits(max_name_length=8)}, "default", "--max-name-length"),
        ({"limits": Limits(max_name_length=12)}, "a-very-long-board", "--max-name-length"),
    ],
)
async def test_an_import_obeys_the_limits(tmp_path, config, name, words):
    data = expected([*events(50, items=6), json.dumps(win("i0", "a long name")).encode()])[
        "default"
    ]
    async with serving(tmp_path, [win("A", "B")], **config) as client:
        path = f"/api/boards/{name}/snapshot?replace=true"
        status, answer = await fetch(client, path, "PUT", data=data)
        assert (status, words in answer["error"]) == (400, True)
        assert [one["events"] for one in (await get(client, "/api/boards"))["boards"]] == [1]


@pytest.mark.parametrize("path", ["/items/i3", "/next-pairs", "/history", "/predict?a=i3&b=i1"])
async def test_an_answer_comes_from_one_board_while_another_replaces_it(
    tmp_path, monkeypatch, path
):
    small = [json.dumps(win(*pair)).encode() for pair in [("x", "i3"), ("i3", "i1")]]
    async with serving(tmp_path, list(map(json.loads, events(200)))) as client:
        before, build = await get(client, BOARD + path), live._build

        async def replaced_meanwhile(*arguments):
            standings = await build(*arguments)
            await client.put(f"{BOARD}/snapshot?replace=true", data=expected(small)["default"])
            return standings

        monkeypatch.setattr(live, "_build", replaced_meanwhile)
        assert await get(client, BOARD + path) == before
        assert (await get(client, BOARD))["events"] == 2


async def test_a_damaged_import_changes_nothing(tmp_path):
    async with serving(tmp_path, [win("A", "B")]) as client:
        path = f"{BOARD}/snapshot"
        whole = await (await client.get(path)).read()
        assert (await fetch(client, path, "PUT", data=whole))[0] == 409
        status, answer = await fetch(client, f"{path}?replace=true", "PUT", data=whole[:-1])
        assert (status, "checksum" in answer["error"]) == (400, True)
        assert await (await client.get(path)).read() == whole
