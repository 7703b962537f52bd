"""What `rank` prints and writes."""

import csv
import io
import re

import pytest

from stream_rank import Tracker
from stream_rank.cli import progress
from stream_rank.events.files import loading
from stream_rank.model.solvers import solve
from tests.events.support import rank, run, saved

TWO_BOARDS = "board,time,winner,loser\nmen,1,A,B\ncup,2,B,A\nmen,3,A,C\n"
UNTIMED = "winner,loser\n" + "Ann,Bob\n" * 30 + "Bob,Ann\n" * 10 + "Bob,李\n"


@pytest.fixture(scope="module")
def season(tmp_path_factory):
    """item-0 and item-1 leave early on, and a newcomer plays once at the end."""
    path = tmp_path_factory.mktemp("season") / "season.csv"
    run("simulate", "--kind", "static", "--items", 8, "--events", 20_000, "--output", path)
    header, *rows = path.read_text().splitlines(keepends=True)
    hourly = [f"{1_500_000_000 + 3600 * k},{row.partition(',')[2]}" for k, row in enumerate(rows)]
    lines = [header, *hourly]
    later = [line for line in lines[1000:] if not re.search("item-[01],", line)]
    path.write_text("".join([*lines[:1000], *later, "1572000000,new,item-5,1\n"]))
    return path


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


@pytest.mark.parametrize(
    ("text", "flags", "form", "method"),
    [
        (UNTIMED, [], "41 events in winner/loser form (winner, loser)", "static"),
        (UNTIMED, ["--half-life", 20], "winner/loser form", "adaptive"),
        ("model_a,model_b,winner,tstamp\nx,y,tie,1", [], "Chatbot Arena form", "adaptive"),
        (TWO_BOARDS, ["--method", "classic"], "3 events", "classic"),
    ],
)
def test_it_says_which_form_and_method_it_chose(tmp_path, text, flags, form, method):
    ran = rank(tmp_path, text, *flags)
    assert form in ran.err
    assert f"method: {method}" in ran.err
    assert {board["method"] for board in ran.document["boards"]} == {method}


def test_json_has_each_board_with_its_items_best_first(tmp_path):
    document = rank(tmp_path, TWO_BOARDS).document
    cup, men = document["boards"]
    assert (document["rejected"], cup["board"], cup["events"], men["events"]) == (0, "cup", 1, 2)
    assert [(row["rank"], row["item"]) for row in cup["items"]] == [(1, "B"), (2, "A")]
    assert {"rating", "comparisons", "component", "active", "drift"} < set(men["items"][0])
    assert all(row["low"] < row["score"] < row["high"] for row in men["items"])


def test_csv_has_the_rows_of_json(season):
    items = run("rank", season, "--format", "json").items
    rows = table(run("rank", season, "--format", "csv").out)
    assert [(row["item"], float(row["score"])) for row in rows] == [
        (name, row["score"]) for name, row in items.items()
    ]
    assert (rows[-1]["rank"], rows[-1]["active"]) == ("", "false")


def test_the_table_lines_up_and_shows_what_json_has(tmp_path):
    ann = rank(tmp_path, UNTIMED).items["Ann"]
    title, _, header, *rows = run("rank", saved(tmp_path, UNTIMED)).out.splitlines()
    assert title == "3 items, 41 events, method static"
    titles = ["rank", "item", "rating", "score", "95% interval", "ranks", "comparisons"]
    titles += ["W-L", "notes"]
    assert re.split("  +", header) == titles
    figures = "1 Ann {rating:.0f} {score:.2f} {low:.2f} to {high:.2f}".format(**ann)
    assert " ".join(rows[0].split()).startswith(figures)
    assert rows[1].split()[9] == "11-30"
    assert rows[2].endswith("provisional")
    assert rows[2].replace("李", "..").index("provisional") == header.index("notes")


def test_a_terminal_gets_a_plot_that_fits_and_no_colour_if_asked(season, monkeypatch):
    monkeypatch.setenv("COLUMNS", "130")
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.delenv("NO_COLOR", raising=False)
    coloured = run("rank", season, terminal=True).out
    monkeypatch.setenv("NO_COLOR", "1")
    plain = run("rank", season, terminal=True).out
    assert plain == re.sub(r"\x1b\[\d+m", "", coloured) != coloured
    dots = [line.index("●") for line in plain.splitlines() if "●" in line]
    assert dots == sorted(dots, reverse=True)
    assert len(set(dots)) > 3
    assert max(map(len, plain.splitlines())) <= 130


def test_the_table_hides_idle_items_and_long_tails_unless_asked(season):
    usual = run("rank", season).out
    assert "item-0" not in usual
    assert usual.endswith("and 2 inactive items (--inactive shows them)\n")
    assert re.search(r"\n +- +item-0 .*inactive", run("rank", season, "--inactive").out)
    assert "and 5 more (--limit 0 shows all)" in run("rank", season, "--limit", 2).out


def test_the_table_flags_a_jump(tmp_path):
    level = "".join(f"up,{other}\n{other},up\n" for other in "WXYZ") * 150
    text = "winner,loser\n" + level + "".join(f"up,{other}\n" for other in "WXYZ") * 15
    out = run("rank", saved(tmp_path, text), "--method", "adaptive").out
    assert re.search(r" up .* \+\d\.\d\d +rising", out)


def test_predictions_are_the_librarys_forecasts_and_save_loads(season, tmp_path):
    out, model = tmp_path / "out.csv", tmp_path / "model"
    ran = run("rank", season, "--predictions", out, "--save", model, "--format", "json")
    rows = table(out.read_text())
    assert list(rows[0]) == ["board", "time", "a", "b", "outcome", "p_a", "p_draw"]
    a, b, outcome, p_a = ([row[key] for row in rows] for key in ("a", "b", "outcome", "p_a"))
    forecasts = Tracker().update_many(
        a, b, list(map(float, outcome)), time=[float(row["time"]) for row in rows]
    )
    assert list(map(float, p_a)) == forecasts.tolist()
    loaded = {row["item"]: row["score"] for row in Tracker.load(model).leaderboard()}
    assert loaded.items() <= {name: row["score"] for name, row in ran.items.items()}.items()
    assert "new" in loaded


def test_predictions_keep_the_order_across_boards_and_steps(tmp_path, monkeypatch):
    monkeypatch.setattr(loading, "_STEP", 2)
    rank(tmp_path, TWO_BOARDS, "--predictions", tmp_path / "out.csv")
    rows = table((tmp_path / "out.csv").read_text())
    assert [row["board"] + row["time"] for row in rows] == ["men1", "cup2", "men3"]
    assert [float(row["p_a"]) > 0.5 for row in rows] == [False, False, True]


def test_the_report_holds_the_items(tmp_path):
    rank(tmp_path, UNTIMED, "--report", tmp_path / "report.html")
    assert '"item":"Ann"' in (tmp_path / "report.html").read_text("utf-8")


def test_a_forecast_and_the_next_pairs(tmp_path):
    text = UNTIMED + "Cy,Di\n"
    board = rank(tmp_path, text, "--predict", "Ann", "Bob", "--next-pairs", 2).board
    assert board["prediction"]["p_a"] == pytest.approx(0.75, abs=0.02)
    assert len(board["next_pairs"]) == 2
    assert board["next_pairs"][0]["joins_components"]
    out = run("rank", saved(tmp_path, text), "--predict", "Ann", "Cy", "--next-pairs", 1).out
    assert re.search("Ann beats Cy with chance .* rests on the prior alone", out)
    assert out.endswith("joins two components\n")


def test_the_warning_says_when_it_leaves_idle_components_out(tmp_path):
    rows = [f"2020-01-{day:02},{pair}\n" for day in (1, 2) for pair in ("Old,Older", "Older,Old")]
    rows += [
        f"2024-{month:02}-{day:02},{pair}\n"
        for month in range(1, 13)
        for day in range(1, 29)
        for pair in ("Ann,Bob", "Cy,Di")
    ]
    ran = rank(tmp_path, "date,winner,loser\n" + "".join(rows))
    assert "the active items fall into 2 components" in ran.err


def test_components_are_a_warning_only_where_they_bear_on_the_order(tmp_path):
    star = "winner,loser\n" + "".join(f"w{k},hub\nhub,l{k}\n" for k in range(100)) * 20
    assert "fall into" not in rank(tmp_path, star + "X,Y\n").err
    pairs = "".join(f"X{k},Y{k}\n" for k in range(10))
    assert "fall into 11 components" in rank(tmp_path, star + pairs).err
    assert "fall into 2 components" in rank(tmp_path, UNTIMED + "X,Y\n").err


def test_a_reference_switches_on_the_true_errors(tmp_path):
    text = '{"reference": {"A": 1, "B": 0}}\n{"winner": "A", "loser": "B"}\n'
    text += '{"board": "unplayed", "reference": {"A": 1}}\n'
    played, unplayed = rank(tmp_path, text).document["boards"]
    assert (played["metrics"]["rank_error"], unplayed["items"]) == (0, [])
    assert "unplayed: 0 items" in run("rank", saved(tmp_path, text)).out


def test_a_fit_that_has_not_converged_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(solve, "_NEWTON_STEPS", 1)
    ran = rank(tmp_path, UNTIMED)
    assert ran.board["converged"] is False
    assert "warning: the fit has not converged" in ran.err


def test_a_progress_bar_shows_only_on_a_terminal(season, monkeypatch):
    monkeypatch.setattr(progress, "_DELAY_SECONDS", 0)
    monkeypatch.setenv("TERM", "xterm")
    assert re.search(r"(?s)reading.*100%.*rating.*100%", run("rank", season, terminal=True).err)
    assert "100%" not in run("rank", season).err


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--half-life", "30d"], "is a time, and the events have none"),
        (["--predict", "Anne", "Bob"], "no item is named 'Anne'; did you mean 'Ann'?"),
        (["--format", "csv", "--next-pairs", 1], "need --format table or json"),
        (["--predictions", "votes.csv"], "would overwrite an input"),
        (["--save", "out", "--report", "out"], "would overwrite --report"),
        (["--report", "none/report.html"], "there is no folder none"),
        (["--predictions", "-"], "needs a file"),
        (["--encoding", "klingon"], "not a known text encoding"),
    ],
)
def test_a_mistake_in_the_options_gets_one_line(tmp_path, monkeypatch, flags, cause):
    monkeypatch.chdir(tmp_path)
    assert cause in rank(tmp_path, UNTIMED, *flags).error
    assert (tmp_path / "votes.csv").read_text("utf-8") == UNTIMED
