"""Compare our methods with Elo, Glicko-2, riix, WHR, trueskill, openskill, choix and evalica."""

from dataclasses import replace
from pathlib import Path

from benchmarks.accuracy import forecasts, static, streams
from benchmarks.accuracy.peers import whole_history
from benchmarks.page import Page, arguments

parser = arguments(__doc__)
parser.add_argument("data", type=Path, help="the folder of files that docs/accuracy.md lists")
options = parser.parse_args()
page, real = Page(options.write), streams.real(options.data)
votes = streams.read(options.data, "llmfao.csv", "crowd-comparisons.csv")
static.report({"LLMFAO": votes, "simulated": streams.generate(items=1000, kind="static")})
gap = whole_history.gap_from_package(real["NFL"].take(slice(500)))
print(f"Our Whole-History Rating is within {gap:.0e} of the whr package on 500 NFL games.\n")

no_points = {name: replace(batch, score_a=None, score_b=None) for name, batch in real.items()}
points = {f"{name}, points": batch for name, batch in real.items() if batch.score_a is not None}
headline = {
    **forecasts.table(page, "real", no_points, forecasts.ON_PAIRS),
    **forecasts.table(page, "points", points, forecasts.ON_POINTS),
    **forecasts.table(page, "teams", streams.teams_and_races(options.data), forecasts.ON_TEAMS),
}
forecasts.table(page, "simulated", streams.simulated(), forecasts.ON_SIMULATED)
forecasts.summarise(Page(options.write, "../README.md"), headline)
