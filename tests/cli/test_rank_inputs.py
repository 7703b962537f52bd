"""Inputs that other rating tools get wrong, through the whole of `rank`."""

import csv
import io
import itertools
import json
import math
import random

import pytest

from tests.events.support import rank, run, saved, utc

METHODS = ["adaptive", "static", "classic"]
GOOD = "a,b,outcome\nA,B,1\nB,C,0.5\n"


def forecasts(folder, content, *flags):
    ran = rank(folder, content, "--predictions", folder / "out.csv", *flags)
    assert ran.status == 0, ran.err
    return list(csv.DictReader(io.StringIO((folder / "out.csv").read_text("utf-8"))))


def test_a_winner_that_is_empty_open_or_misspelt_is_not_a_tie(tmp_path):
    header, good = "model_a,model_b,winner\n", "A,B,model_a\n"
    text = header + good + "A,B,\nA,B,*\nA,B,modle_b\n"
    ran = rank(tmp_path, text)
    assert ran.document["rejected"] == 3
    assert ran.board == rank(tmp_path, header + good).board
    assert "votes.csv: 2 rows not rated (no_result): line 3: winner: " in ran.err
    assert "also line 4" in ran.err
    assert "votes.csv: 1 row not rated (unknown_outcome): line 5: winner: 'modle_b'" in ran.err
    assert "votes.csv: line 3: winner: there is no result" in rank(tmp_path, text, "--strict").error


@pytest.mark.parametrize("row", [",B", "*,B"])
def test_a_loser_with_no_winner_is_not_rated(tmp_path, row):
    ran = rank(tmp_path, f"winner,loser\nA,B\n{row}\n")
    assert (ran.document["rejected"], list(ran.items)) == (1, ["A", "B"])


@pytest.mark.parametrize("scores", [",", "NA,NA", "1,", "-,-"])
def test_a_fixture_with_no_score_yet_is_not_rated(tmp_path, scores):
    text = f"home_team,away_team,home_score,away_score\nA,B,1,0\nA,C,{scores}\n"
    ran = rank(tmp_path, text)
    assert (ran.board["events"], list(ran.items)) == (1, ["A", "B"])
    assert "1 row not rated (no_result): line 3" in ran.err
    assert "line 3" in rank(tmp_path, text, "--strict").error


def test_an_item_cannot_beat_itself(tmp_path):
    ran = rank(tmp_path, GOOD + "A,A ,1\nD,D,1\n")
    assert ran.document["rejected"] == 2
    assert "(same_item)" in ran.err
    assert ran.board == rank(tmp_path, GOOD).board


@pytest.mark.parametrize(
    ("header", "row", "counted"),
    [
        ("winner,loser", "A,B", 20),
        ("id,winner,loser", "1,A,B", 20),
        ("event_id,winner,loser", "1,A,B", 1),
    ],
)
def test_only_an_event_id_makes_a_repeat(tmp_path, header, row, counted):
    text = header + f"\n{row}" * 20
    ran = rank(tmp_path, text)
    assert ran.board["events"] == len(forecasts(tmp_path, text)) == counted
    assert ("skipped 19 events" in ran.err) == (counted == 1)


def test_one_name_in_two_unicode_forms_or_with_a_space_is_one_item(tmp_path):
    items = rank(tmp_path, 'winner,loser\nCuraçao,B\nCurac\u0327ao,B\n"Curaçao ",B\n').items
    assert {name: row["comparisons"] for name, row in items.items()} == {"Curaçao": 3, "B": 3}


def test_names_that_only_look_alike_are_kept_apart_with_a_warning(tmp_path):
    ran = rank(tmp_path, "winner,loser\nO'Neil,B\no’neil,B\n")
    assert len(ran.items) == 3
    assert "look alike" in ran.err


ODD = ["NA", "null", "007", "7", "a", "tie"]
CHAIN = list(itertools.pairwise(ODD))


@pytest.mark.parametrize(
    "text",
    [
        "winner,loser\n" + "".join(f"{a},{b}\n" for a, b in CHAIN),
        "a,b,outcome\n" + "".join(f"{b},{a},b\n" for a, b in CHAIN),
        "left,right,label\n" + "".join(f"{b},{a},{a}\n" for a, b in CHAIN),
        json.dumps([{"winner": a, "loser": b} for a, b in CHAIN]).replace('"7"', "7", 1),
    ],
)
def test_names_that_look_like_values_are_kept(tmp_path, text):
    assert list(rank(tmp_path, text).items) == ODD


@pytest.mark.parametrize("method", METHODS)
def test_an_item_with_no_win_is_finite_and_last(tmp_path, method):
    items = rank(tmp_path, "winner,loser\nA,B\nB,A\nA,C\nB,C\n", "--method", method).items
    assert list(items)[-1] == "C"
    assert all(
        math.isfinite(row[key]) for row in items.values() for key in ("score", "low", "high")
    )


def test_unconnected_items_are_two_components_with_a_warning(tmp_path):
    ran = rank(tmp_path, "winner,loser\nA,B\nC,D\n")
    a, b, c, d = (ran.items[name]["component"] for name in "ABCD")
    assert a == b != c == d
    assert ran.board["metrics"]["components"] == 2
    assert "warning: the items fall into 2 components" in ran.err
    assert "warning" not in rank(tmp_path, GOOD).err


def test_a_tie_where_both_are_bad_is_half_a_win(tmp_path):
    text = "model_a,model_b,winner\nA,B,model_a\nA,B,tie (bothbad)\n"
    items = rank(tmp_path, text, "--prior", 1e-9).items
    share = 1 / (1 + math.exp(items["B"]["score"] - items["A"]["score"]))
    assert share == pytest.approx(0.75, abs=1e-5)


def test_static_ignores_order_and_adaptive_follows_it(tmp_path):
    text = "winner,loser\n" + "A,B\n" * 50 + "B,A\n" * 50
    level = rank(tmp_path, text, "--method", "static").items
    assert level["A"]["score"] == pytest.approx(level["B"]["score"], abs=1e-6)
    recent = rank(tmp_path, text, "--method", "adaptive").items
    assert recent["B"]["score"] > recent["A"]["score"] + 0.1


def test_a_file_is_sorted_by_time_and_may_be_old(tmp_path):
    rows = forecasts(tmp_path, "time,winner,loser\n100,A,Z\n300,B,Z\n200,C,Z\n100,D,Z\n")
    assert [(row["time"], row["a"]) for row in rows] == [
        ("100", "A"),
        ("100", "D"),
        ("200", "C"),
        ("300", "B"),
    ]
    rows = forecasts(tmp_path, "date,winner,loser\n1873-03-08,A,B\n1872-11-30,B,A\n")
    assert [float(row["time"]) for row in rows] == [utc(1872, 11, 30), utc(1873, 3, 8)]


@pytest.mark.parametrize("method", ["static", "adaptive"])
def test_the_first_sides_wins_become_an_advantage(tmp_path, method):
    rows = [
        f"{a},{b},{int(k < 55)},false\n"
        for a in "ABCD"
        for b in "ABCD"
        if a != b
        for k in range(100)
    ] * 10
    random.Random(0).shuffle(rows)
    board = rank(tmp_path, "a,b,outcome,neutral\n" + "".join(rows), "--method", method).board
    assert board["metrics"]["advantage"] == pytest.approx(
        0.2, abs=0.001 if method == "static" else 0.1
    )
    scores = [row["score"] for row in board["items"]]
    assert max(scores) - min(scores) < (1e-6 if method == "static" else 0.2)


@pytest.mark.parametrize(
    ("field", "value"),
    [("outcome", value) for value in ("NaN", "-0.5", "2", "inf")]
    + [("weight", value) for value in ("NaN", "-1", "0", "1e9", "inf")],
)
def test_a_number_out_of_range_is_rejected_by_name(tmp_path, field, value):
    row = {"a": "A", "b": "C", "outcome": "1", "weight": "1"} | {field: value}
    ran = rank(tmp_path, f"a,b,outcome,weight\nA,B,1,1\n{','.join(row.values())}\n")
    assert (ran.document["rejected"], list(ran.items)) == (1, ["A", "B"])
    assert f"(invalid_{field}): line 3: {field}: '{value}'" in ran.err


@pytest.mark.parametrize(
    ("text", "found", "needed"),
    [
        ("", "the file is empty", "needs a header such as a,b,outcome"),
        ("[]", "found no event", "needs a header such as a,b,outcome"),
        ("a,b,outcome\n", "found a header in a/b form", "needs a row for each comparison"),
        ("foo,bar\n1,2\n", "found 'foo', 'bar'", "needs a, b and outcome, or winner and loser"),
        ('{"foo": 1}', "found 'foo'", "needs a, b and outcome, or winner and loser"),
        ("left,right\nx,y\n", "found 'left', 'right'", "need an outcome, a winner or two scores"),
        ("a,b,outcome\nA,B,x\n", "no usable row among 1 row", "is not a share from 0 to 1"),
        ('{"reference": {"A": 1}}', "found reference scores", "no comparison"),
    ],
)
def test_a_file_with_nothing_to_rate_gets_one_line(tmp_path, text, found, needed):
    ran = rank(tmp_path, text)
    assert found in ran.error
    assert needed in ran.error
    assert "reference" in text or ran.err == ran.error + "\n"


def test_a_missing_file_or_a_folder_gets_one_line(tmp_path):
    assert "none.csv: No such file" in run("rank", tmp_path / "none.csv").error
    assert "Is a directory" in run("rank", tmp_path).error


HOSTILE = "winner,loser,board\n=1+1,\x1b[31mred\x9b,@x\x1b]0;\n[bold]b[/bold],=1+1,@x\x1b]0;\n"


def test_names_are_plain_text_in_csv(tmp_path):
    ran = run("rank", saved(tmp_path, HOSTILE), "--format", "csv")
    rows = list(csv.DictReader(io.StringIO(ran.out)))
    assert [row["item"] for row in rows] == ["[bold]b[/bold]", "'=1+1", r"\x1b[31mred\x9b"]
    assert rows[0]["board"] == r"'@x\x1b]0;"
    assert forecasts(tmp_path, HOSTILE)[0]["a"] == "'=1+1"


def test_names_are_plain_text_in_a_terminal(tmp_path):
    path = saved(tmp_path, HOSTILE + "\x1b[2J,\x1b[2J,\n")
    ran = run("rank", path, "--next-pairs", 3, terminal=True)
    assert all(name in ran.out for name in ["[bold]b[/bold]", " =1+1", r"\x1b[31mred\x9b"])
    assert not any(code in ran.out + ran.err for code in ["\x1b[31m", "\x9b", "\x1b]", "\x1b[2J"])
    as_json = run("rank", path, "--format", "json")
    assert as_json.out.rstrip().isprintable()
    assert "\x1b[31mred\x9b" in as_json.items
