"""Compare our methods with Elo, Glicko-2, trueskill, openskill, choix and evalica."""

from pathlib import Path

from benchmarks.accuracy import forecasts, static, streams
from benchmarks.page import Page, arguments

parser = arguments(__doc__)
parser.add_argument("data", type=Path, help="the folder of files that docs/accuracy.md lists")
options = parser.parse_args()
page = Page(options.write)
real = streams.real(options.data)
votes = streams.read(options.data, "llmfao.csv", "crowd-comparisons.csv")
static.report(page, {"LLMFAO": votes, "simulated": streams.generate(items=1000, kind="static")})
forecasts.report(page, {"real": real, "simulated": streams.simulated()})
