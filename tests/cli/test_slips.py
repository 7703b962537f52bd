"""Easy slips that would otherwise lose a file or credit the wrong side."""

import json

import pytest

from stream_rank import StreamRankError, Tracker
from stream_rank.cli.main import main


@pytest.fixture
def file(tmp_path):
    return tmp_path / "games.csv"


def test_export_does_not_overwrite_a_file_of_results(file, capsys):
    file.write_text("winner,loser\nAda,Ben\n")
    assert main(["export", str(file), "--url", "http://127.0.0.1:1"]) == 1
    assert "is not an earlier export" in capsys.readouterr().err
    assert file.read_text() == "winner,loser\nAda,Ben\n"


def test_a_draw_column_beside_a_winner_makes_a_tie(file, capsys):
    file.write_text("winner,loser,Draw\nAda,Ben,true\nAda,Ben,1\nCy,Di,no\nCy,Di,\n")
    assert main(["rank", str(file), "--format", "json"]) == 0
    (board,) = json.loads(capsys.readouterr().out)["boards"]
    score = {row["item"]: row["score"] for row in board["items"]}
    assert (board["events"], score["Ada"]) == (4, pytest.approx(score["Ben"]))
    assert score["Cy"] > score["Di"] + 1


def test_many_boards_do_not_flood_the_terminal(file, capsys):
    file.write_text("board,winner,loser\n" + "".join(f"{k},A,B\n{k},C,D\n" for k in range(20)))
    assert main(["rank", str(file)]) == 0
    said = capsys.readouterr().err
    assert (said.count("2 components"), "and 14 more" in said) == (6, True)


def test_words_with_two_meanings_are_refused():
    with pytest.raises(StreamRankError, match="outcome must be"):
        Tracker().update("B", "A", "A")
    with pytest.raises(StreamRankError, match="min, h"):
        Tracker(half_life="6m")
