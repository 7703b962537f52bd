"""`send` gives a real service the events that `rank` applies."""

import json
import subprocess

import pytest

from tests.events.support import run, saved
from tests.support.service import COMMAND, Service

NAMES = ["Curaçao", "007", "a", "tie", "1", 'say "hi"', "=1+1"]


@pytest.fixture(scope="module")
def service():
    with Service() as started:
        yield started


def served(service, board):
    return service.get(f"/api/boards/{board}")


def assert_same(service, ranked):
    for board in ranked.document["boards"]:
        found = served(service, board["board"])
        assert (found["events"], found["items"]) == (board["events"], board["items"])
        assert found["metrics"]["rank_error"] == board["metrics"]["rank_error"]


def test_files_give_the_boards_of_rank(service, tmp_path):
    rows = [
        f"{k * 7 % 28 + 1}/0{k % 9 + 1}/1872;{'xy'[k % 2]};{NAMES[k % 7]};{NAMES[k * k % 5]};"
        f"{k % 5};{k % 3};{k % 4 == 0};{k % 3 + 1},5;{k % 250}\n"
        for k in range(400)
    ]
    header = "Date;Board;Home;Away;Home Score;Away Score;Neutral;Weight;Event ID\n"
    first = saved(tmp_path, (header + "".join(rows)).encode("utf-16"), "first")
    second = tmp_path / "second"
    run(
        "simulate",
        "--items",
        5,
        "--events",
        2500,
        "--board",
        "z",
        "--reference",
        "--output",
        second,
    )
    assert run("send", first, second, "--url", service.url).status == 0
    assert_same(service, run("rank", first, second, "--format", "json"))


def test_redirected_input_is_sorted_and_a_pipe_says_that_it_is_not(service, tmp_path):
    path = saved(tmp_path, "time,winner,loser\n300,A,B\n100,B,A\n200,B,C\n")
    send = [*COMMAND, "send", "-", "--url", service.url, "--default-board"]
    with path.open() as file:
        subprocess.run([*send, "file"], stdin=file, check=True)
    assert_same(service, run("rank", path, "--format", "json", "--default-board", "file"))
    piped = subprocess.run(
        [*send, "pipe"], input=path.read_bytes(), capture_output=True, check=True
    )
    assert b"not in time order" in piped.stderr
    results = served(service, "pipe/results")["results"]
    assert [result["time"] for result in reversed(results)] == [300, 100, 200]


def test_references_can_be_sent_alone(service, tmp_path):
    service.post({"board": "known", "winner": "A", "loser": "B"})
    path = saved(tmp_path, json.dumps({"board": "known", "reference": {"A": 1, "B": 0}}))
    assert run("send", path, "--url", service.url).status == 0
    assert served(service, "known")["metrics"]["rank_error"] == 0


def test_an_endless_simulation_is_sent_as_it_comes(service):
    simulate = [
        *COMMAND,
        "simulate",
        "--endless",
        "--reference",
        "--rate",
        "200",
        "--board",
        "feed",
    ]
    with subprocess.Popen(simulate, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as feed:
        with subprocess.Popen(
            [*COMMAND, "send", "-", "--url", service.url], stdin=feed.stdout
        ) as send:
            try:
                feed.stdout.close()
                service.wait_until(lambda: service.counts().get("feed", 0) > 100)
            finally:
                send.kill()
        feed.wait(60)
        assert b"Traceback" not in feed.stderr.read()
    assert served(service, "feed")["metrics"]["rank_error"] is not None


def test_teams_races_features_and_corrections_are_sent_as_rank_applies_them(service, tmp_path):
    def game(k, winner, loser):
        return {"winner": winner, "loser": loser, "event_id": k, "time": 90 - k, "p": k, "q": 3}

    records = [
        {"start": {"A": 0.5}},
        *(game(k, ["A", "BCD"[k % 3]], "E") | {"voter": k % 4} for k in range(20)),
        {"ranking": ["E", ["A", "B"], "C"], "places": [1, 2, 2], "time": 80},
        {"retract": 3},
        {"correct": 4, "with": game(4, "E", ["A", "C"])},
        {"exclude_voter": 1},
        {"merge": "D", "into": "B"},
    ]
    path = saved(tmp_path, json.dumps([one | {"board": ["all", "cup"]} for one in records]))
    assert run("send", path, "--feature", "p:q", "--url", service.url).status == 0
    ranked = run("rank", path, "--feature", "p:q", "--format", "json")
    assert [board["events"] for board in ranked.document["boards"]] == [15, 15]
    assert_same(service, ranked)
    assert "p:q" in served(service, "cup")["coefficients"]
