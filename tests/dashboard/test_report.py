"""What a report does with more than it has room for. test_views.py checks its views."""

import json

from playwright.sync_api import expect

from stream_rank.cli.main import main
from stream_rank.web import report
from tests.dashboard.boards import TEAMS, ladder


def test_it_says_what_it_leaves_out(tab, tmp_path, monkeypatch):
    monkeypatch.setattr(report, "MOST_BOARDS", 2)
    monkeypatch.setattr(report, "MOST_ROWS", 25)
    monkeypatch.setattr(report, "DETAIL_BYTES", 40_000)
    events, page = tmp_path / "events.json", tmp_path / "out.html"
    sizes = {"large": 30, "small": 3, "least": 2}
    events.write_text(json.dumps([e for b, n in sizes.items() for e in ladder(b, TEAMS[:n], 1)]))
    assert main(["rank", str(events), "--report", str(page)]) == 0
    assert sorted(tmp_path.iterdir()) == [events, page]

    tab.open(page.as_uri())
    expect(tab("#leaderboard a.name")).to_have_text(TEAMS[:20])
    expect(tab("#board option")).to_have_text(["large", "small"])
    for omission in ["1 board with", "below the top 25", "the history, opponents and results of"]:
        expect(tab("#left-out")).to_contain_text(omission)

    tab.open(page.as_uri(), board="large", item=TEAMS[24])
    expect(tab("#item-figures")).to_contain_text("leaves out this item's history")
    expect(tab("#history-card")).to_be_hidden()
    tab.open(page.as_uri(), board="small", item=TEAMS[2])
    expect(tab("#opponents a")).to_have_count(2)
    expect(tab("#left-out")).not_to_contain_text("history")
    tab.open(page.as_uri(), board="least")
    expect(tab("#empty")).to_contain_text("This report holds no such board")


def test_few_results_make_no_clear_lead_and_slight_drift_no_mover(tab, tmp_path):
    games, page = tmp_path / "games.csv", tmp_path / "out.html"
    games.write_text("winner,loser,weight\nAda,Bo,50\nAda,Bo,50\nBo,Ada,10\nCy,Di,0.1\nDi,Cy,0.1\n")
    assert main(["rank", str(games), "--report", str(page)]) == 0
    tab.open(page.as_uri())
    expect(tab("td.ranks").first).to_have_text("1")
    expect(tab("body")).to_contain_text("on thin evidence")
    assert sorted(tab("#movers li a").all_inner_texts()) == ["Ada", "Bo"]
