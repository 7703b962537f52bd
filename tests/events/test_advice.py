"""What `rank` says of a file: what it understood, its warnings, and its refusals."""

import json
import re
import shlex

import pytest

from tests.events.support import Event, events_of, load, rank, read, run, utc

GAMES = [("Ada", "Bo", 3, 1), ("Bo", "Cy", 2, 2), ("Cy", "Ada", 0, 4), ("Bo", "Ada", 1, 2)]
GAMES += [("Ada", "Cy", 5, 0), ("Cy", "Bo", 1, 0)]


def table(header, row):
    rows = (
        row.format(a=a, b=b, p=p, q=q, k=k, day=k + 13, w=a if p >= q else b, l=b if p >= q else a)
        for k, (a, b, p, q) in enumerate(GAMES)
    )
    return "".join(f"{line}\n" for line in ([header] if header else []) + list(rows))


def warnings(folder, text, **options):
    loaded = load(folder, text, **options)
    return loaded.tallies[0].warnings + loaded.warnings


def test_the_summary_names_columns_rows_dates_and_the_first_sides_share(tmp_path):
    text = table("Date,Home,Away,HG,AG,Cup", "2024-03-{day},{a},{b},{p},{q},no")
    text += "2024-04-01,Ada,Bo,,,no\n2024-04-02,Ada,BYE,,,no\n2024-04-03,Bo,Ada,1,0,yes\n"
    tally = load(tmp_path, text, where="Cup!=yes").tallies[0]
    first, *others = tally.summary()
    assert first.endswith(
        "6 events in scores form (Home as a, Away as b, HG and AG as points, Date as time)"
    )
    assert [line.strip() for line in others] == [
        "6 rows used; 1 left out by --where, 1 left out with a bye, 1 rejected",
        "from 2024-03-13 to 2024-03-18",
        "Home won 50% and tied 17%",
    ]


@pytest.mark.parametrize(
    ("text", "mending"),
    [
        (table("a,b,outcome", "{w},{l},1"), "--winner a --loser b"),
        (table("kickoff,winner,loser", "3/{day}/2024,{w},{l}"), "--time kickoff"),
        (table("season,winner,loser", "20{day},{w},{l}"), "--time season"),
        (table("winner,loser,time,played", "{w},{l},4:3{k},2024-01-{day}"), "--time played"),
        (table("winner,loser,time", "{w},{l},{p}{q}"), "--ignore time"),
        (table("winner,loser,Freq", "{w},{l},{p}{q}"), "--weight Freq"),
        (table("winner,loser,weight", "{w},{l},1{day}"), "--ignore weight"),
        (table("board,white,black,result", "{p},{a},{b},{p}-{q}"), "--ignore board"),
        (table("event_id,winner,loser", "{q},{w},{l}"), "--ignore event_id"),
        (table("winner,loser", "{w} & Di,{l} & Ed"), "--team-separator '&'"),
        (table("winner,loser", "{w}/{l},Di/{w}2"), "--team-separator /"),
        (table("winner,loser", "\"['{w}', 'Di']\",\"['{l}', 'Ed']\""), "--team-separator ,"),
        (
            table("winner,winner_partner,loser,loser_partner", "{w},Di,{l},Ed"),
            "--winner winner --winner winner_partner --loser loser --loser loser_partner",
        ),
        (
            table("winner,loser,w_score,l_score", "{w},{l},2,{q}"),
            "--a winner --b loser --score-a w_score --score-b l_score",
        ),
        (
            table("id,copy,team,opp,result", "{k},0,{a},{b},{p}-{q}\n{k},1,{b},{a},{q}-{p}"),
            "--where copy=0",
        ),
        ("winner,loser\nx,y\nDraw,x\n", "--where 'winner!=Draw'"),
        ("team,opp,result,site\nx,y,W,H\nx,z,L,A\nx,y,W,N\n", "--neutral site"),
    ],
)
def test_a_warning_ends_with_the_options_that_silence_it(tmp_path, text, mending):
    (warning,) = warnings(tmp_path, text)
    assert warning.endswith(f"use {mending}")
    options = {}
    for flag, value in re.findall(r"--([\w-]+)\0([^\0]*)", "\0".join(shlex.split(mending))):
        options.setdefault(flag.replace("-", "_"), []).append(value)
    options = {name: some if some[1:] else some[0] for name, some in options.items()}
    assert warnings(tmp_path, text, **options) == []


@pytest.mark.parametrize(
    "text",
    [
        table("model_a,model_b,winner", "org/{a},org/{b},org/{w}"),
        table("winner,loser", '"{w}, J.","{l}, J."'),
        table("n,winner,loser,winner_dob", "{k},{w},{l},1990-01-{day}"),
        table("team1,team2,toss_winner,winner,umpire1,umpire2", "{a},{b},{a},{w},U{k},V{k}"),
        table("winner,loser,weight,board,event_id", "{w},{l},{day},cup,e{k}"),
        table("", '{{"winner": ["{w}", "Di"], "loser": ["{l}", "Ed"]}}'),
        table("home,away,score", "{a} & Hove,{b} & Hove,{p}-{q}")
        .replace("Bo & Hove", "Bo")
        .replace("Cy & Hove", "Cy"),
    ],
)
def test_a_clean_file_gets_no_warning(tmp_path, text):
    assert warnings(tmp_path, text) == []


def test_differing_repeats_and_options_with_no_effect_get_warnings(tmp_path):
    (warning,) = warnings(tmp_path, "event_id,winner,loser\n1,x,y\n1,y,x\n")
    assert "the results differ under 1 repeated id" in warning
    (warning,) = warnings(tmp_path, "winner,loser\nx,y\n", ignore="wieght")
    assert warning.startswith("--ignore names 'wieght', but the fields are")
    (warning,) = warnings(tmp_path, "winner,loser\nx,y\n", home=True)
    assert warning.startswith("--home is not used")


def test_many_rejections_are_told_again_after_the_table(tmp_path):
    text = table("a,b,outcome", "{a},{b},0.{p}")
    assert load(tmp_path, text * 3 + "Ada,Bo,\n").reminders == []
    (reminder,) = load(tmp_path, text + "Ada,Bo,\n" * 2).reminders
    assert "2 of 8 rows (25%) not rated" in reminder
    assert "--outcomes" in reminder
    (reminder,) = load(tmp_path, "home,away,hg,ag\nx,y,1,0\nx,y,,\n").reminders
    assert "unless those games were not played" in reminder


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        (table("", "{w},{l}"), ""),
        (table("", "2024-01-{day},{a},{b},{p},{q}"), ""),
        (table("Heim,Gast,Ergebnis", "{a},{b},{p}:{q}"), ""),
        (table("Sieger,Verlierer", "{w},{l}"), ""),
        (table("when,us,them,champ", "2024-01-{day},{a},{b},{w}"), ""),
        (table("Visitor/Neutral,PTS,Home/Neutral,PTS", "{b},{q},{a},{p}"), ""),
        (table("Visitor,PTS,Home,PTS", "{b},{q},{a},{p}"), "--score-a PTS --score-b PTS"),
        (table("Home,Score,Away,Score", "{a},{p},{b},{q}"), ""),
        (table("lost,won", "{l},{w}"), ""),
        (table("winner,loser,weight", "{w},{l},Flyweight"), ""),
        (table("winner,loser,played", "{w},{l},2024-01-{day}"), "--time plaid"),
        (table("winner,loser,cup", "{w},{l},1"), "--where kup=1"),
        (table("winner,loser", "{w},{l}"), "--board chess"),
        (table("winner,loser,date", "{w},{l},0{q}/01/2024").replace("00/", "05/"), ""),
        (table("winner,loser,t,on", "{w},{l},1:0{k},2024-01-{day}"), "--time t"),
        (table("winner,loser,x", "{w},{l},N"), "--neutral x"),
        (table("player1,player2,player3,player4,score1,score2", "{a},{a}2,{b},{b}2,{p},{q}"), ""),
        (table("game,player,points", "{k},{a},{p}\n{k},{b},{q}"), ""),
        (table("game,team,result", "{k},{w},W\n{k},{l},L"), ""),
        (table("first,second,third", "{w},{l},Di"), ""),
        (table("team_1,team_2,result_1,result_2", "{a},{b},{p},{q}"), ""),
        (table("model_1,model_2,g1_winner", "{w},{l},model_1"), ""),
        (table("race,driver,position", "r{k},{w},1\nr{k},{l},2\nr{k},Di,DNF"), ""),
        (
            table(
                "",
                '{{"home": {{"name": "{a}"}}, "away": {{"name": "{b}"}}, "goals": [{p}, {q}]}}',
            ),
            "",
        ),
        (
            table(
                "",
                '{{"team1": "{a}", "team2": "{b}", "score": {{"ht": [0, 0], "ft": [{p}, {q}]}}}}',
            ),
            "",
        ),
    ],
)
def test_a_refusal_ends_with_a_command_line_that_works(tmp_path, text, flags):
    error = rank(tmp_path, text, *shlex.split(flags)).error
    program, *arguments = shlex.split(error.partition("; try: ")[2])
    board = run(*arguments).board
    assert (program, board["events"]) == ("stream-rank", len(GAMES))
    assert board["items"][0]["item"] in ("Ada", "Ada2")


def test_the_advised_command_keeps_the_other_options_and_replaces_the_wrong_one(tmp_path):
    typed = ["--winner", "winer", "--no-points", "--predict", "Ada", "Bo", "--ignore", "x y"]
    error = rank(tmp_path, table("winner,loser,x y", "{w},{l},1"), *typed).error
    assert error.endswith(
        "votes.csv --predict Ada Bo --ignore 'x y' --no-points --format json --winner winner"
    )


@pytest.mark.parametrize("field", ["WLoc", "x"])
def test_a_venue_gives_the_advantage_to_whoever_was_at_home(tmp_path, field):
    text = f"winner,loser,winner_score,loser_score,{field}\nx,y,2,1,H\nx,y,3,1,A\nx,y,4,1,N\n"
    batch = load(tmp_path, text, neutral=field).batch
    assert events_of(batch) == [
        Event("x", "y", 1, neutral=False),
        Event("y", "x", 0, neutral=False),
        Event("x", "y", 1),
    ]
    assert batch.score_a.tolist() == [2, 1, 4]


def test_n_is_no_in_a_flag_and_neutral_in_a_venue(tmp_path):
    text = "a,b,outcome,neutral,site\nx,y,1,N,N\n"
    assert not read(tmp_path, text)[0].neutral
    assert read(tmp_path, text, neutral="site")[0].neutral
    text = "a,b,outcome,at\nx,y,1,\nx,y,1,@\n"
    assert [event.a for event in read(tmp_path, text, neutral="at")] == ["x", "y"]


@pytest.mark.parametrize(
    ("field", "values", "first"),
    [
        ("time", (2001, 2002), utc(2001, 1, 1)),
        ("season", (2001, 2002), utc(2001, 1, 1)),
        ("season", ("2019/20", "2020-2021"), utc(2019, 8, 1)),
        ("time", (1999, 3000), 1999),
    ],
)
def test_a_column_of_years_is_not_seconds(tmp_path, field, values, first):
    text = f"winner,loser,{field}\n" + "".join(f"x,y,{value}\n" for value in values)
    assert read(tmp_path, text, time=field)[0].time == first


def test_a_bye_is_no_opponent_unless_it_wins(tmp_path):
    assert len(read(tmp_path, "winner,loser\nx,y\nx,Bye\ny,(bye)\n")) == 1
    assert len(read(tmp_path, "winner,loser\nHello,Bye\nBye,Hello\n")) == 2


def test_columns_of_one_name_that_agree_need_no_choice(tmp_path):
    assert read(tmp_path, "winner,loser,winner\nx,y,x\n") == [Event("x", "y", 1)]


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("n=1", "ad"),
        ("n!=1", "bc"),
        (["n=2", "n=3"], "bc"),
        (["n!=2", "rated=TRUE"], "a"),
        ("tags=code", "b"),
        ("meta.lang=", "abd"),
        ("meta.lang=en", "c"),
    ],
)
def test_where_keeps_only_some_rows(tmp_path, where, kept):
    rows = [
        {"winner": "a", "n": 1, "rated": True},
        {"winner": "b", "n": 2, "rated": True, "tags": ["maths", "code"]},
        {"winner": "c", "n": "3", "meta": {"lang": "en"}},
        {"winner": "d", "n": 1.0, "rated": False},
    ]
    text = json.dumps([row | {"loser": "z"} for row in rows])
    assert "".join(event.a for event in read(tmp_path, text, where=where)) == kept
