import subprocess

from tests.support.app import fetch, serving
from tests.support.parts import program
from tests.support.service import samples

CONTRACT = """
    log_loss brier_score accuracy calibration_error residual_norm standard_error weight_error
    rank_error top_k_recall drift_rate rank_churn drifting_items memory_rounds events_total items
    pairs components item_score events_rejected_total duplicates_total consumer_lag
    event_delay_seconds snapshot_age_seconds
"""


def wins(winner, loser, count=1, **more):
    return [{"winner": winner, "loser": loser, **more}] * count


async def scrape(client):
    return await (await client.get("/metrics")).text()


async def test_every_metric_is_there_and_promtool_accepts_them(tmp_path):
    odd = 'a "quoted\\ name'
    events = [{"reference": {odd: 1, "B": 0, "C": -1}}]
    events += (wins(odd, "B") + wins("B", "C") + wins("C", odd) + wins(odd, "C")) * 100
    events += wins("B", "C", 3, event_id="x") + wins("B", "B")
    async with serving(tmp_path, events) as client:
        text = await scrape(client)
        _, board = await fetch(client, "/api/boards/default")
    checked = subprocess.run([program("promtool"), "check", "metrics"], input=text, text=True)
    assert checked.returncode == 0
    found = samples(text)
    assert set(CONTRACT.split()) <= {key[0] for key in found}
    assert (found["events_total", "default"], found["duplicates_total", "default"]) == (401, 2)
    assert found["item_score", "default", odd] == board["items"][0]["score"]
    assert found["log_loss", "default"] == board["metrics"]["log_loss"]
    rejected = [value for key, value in found.items() if key[0] == "events_rejected_total"]
    assert sorted(rejected)[-2:] == [0, 1], "the other reasons start at 0, so that rate() sees them"


async def test_series_are_bounded_and_none_goes_stale(tmp_path):
    events = wins("A", "B", 5) + wins("X", "Y", 3, board="second") + wins("P", "Q", board="third")
    async with serving(tmp_path, events, top_items=1, metric_boards=2) as client:

        async def leaders():
            return {key[1:] for key in samples(await scrape(client)) if key[0] == "item_score"}

        assert await leaders() == {("default", "A"), ("second", "X")}
        await client.post("/api/events", json=wins("B", "A", 40))
        await client.delete("/api/boards/second")
        assert await leaders() == {("default", "B"), ("third", "P")}
        assert "second" not in {label for key in samples(await scrape(client)) for label in key}
