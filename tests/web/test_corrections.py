"""Corrections over HTTP."""

from tests.support.app import BOARD, fetch, get, post, serving, win
from tests.support.service import samples


async def test_a_wrong_result_is_found_corrected_and_counted(tmp_path):
    games = [win("A", "B", 1, voter="v"), win("C", "A", 2), win("B", "C", 3), win("a", "C", 4)]
    right = [win("A", "B"), win("A", "C"), win("A", "C")]
    async with serving(tmp_path, games + [one | {"board": "clean"} for one in right]) as client:
        (wrong, _) = (await get(client, f"{BOARD}/items/A"))["results"]
        assert (wrong["event_id"], wrong["a"], wrong["side"]) == ("2", "C", "b")

        receipt = await post(client, games[0], win("A", "C", 2), win("A", "A"))
        assert [receipt[key] for key in ("accepted", "rejected", "repeats")] == [2, 1, 2]
        assert [(one["index"], one["reason"]) for one in receipt["warnings"]] == [
            (2, "repeat_differs")
        ]

        fixes = [{"correct": 2, "with": right[1]}, {"retract": 3}, {"merge": "a", "into": "A"}]
        receipt = await post(client, *fixes, {"merge": "A", "into": "a"}, {"retract": 9})
        assert (receipt["accepted"], receipt["errors"][0]["reason"]) == (4, "invalid_merge")
        assert (await post(client, *fixes))["repeats"] == 3

        listed = (await get(client, "/api/boards"))["boards"]
        assert [(one["events"], one["items"]) for one in listed] == [(3, 3), (3, 3)]
        for path in "", "/history", "/predict?a=A&b=B", "/next-pairs":
            ours, clean = [
                await get(client, f"/api/boards/{b}{path}") for b in ("default", "clean")
            ]
            assert ours | {"board": ""} == clean | {"board": ""}
        status, answer = await fetch(client, f"{BOARD}/items/a")
        assert (status, "merged into 'A'" in answer["error"]) == (404, True)

        recent = (await get(client, f"{BOARD}/corrections"))["corrections"]
        assert [one["status"] for one in recent] == ["waiting", "applied", "applied", "applied"]
        assert (await get(client, f"{BOARD}/voters"))["voters"][0]["votes"] == 1
        status = await get(client, "/api/status")
        assert (status["corrections"], status["recent_warnings"][0]["reason"]) == (
            4,
            "unknown_event",
        )
        found = samples(await (await client.get("/metrics")).text())
        assert found["corrections_total", "default", "retract"] == 2
        assert (
            found["corrections_waiting", "default"]
            == found["warnings_total", "repeat_differs"]
            == 1
        )
        assert found["events_total", "default"] == 4, "a counter never falls"
