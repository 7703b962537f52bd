"""Apply random faults to each mode under load, and compare its boards with a clean run."""

import random
import statistics
import sys

from benchmarks.page import Page, arguments
from benchmarks.soak.embedded import Embedded
from benchmarks.soak.kafka import Cluster
from benchmarks.soak.trial import run

MODES = {"embedded": Embedded, "Kafka": Cluster}

parser = arguments(__doc__)
parser.add_argument("--seed", type=int, default=0)
parser.add_argument("--faults", type=int, default=36)
parser.add_argument("--events", type=int, default=1_000_000, help="at least this many")
parser.add_argument("--mode", choices=MODES, action="append")
options = parser.parse_args()
results = {
    mode: run(MODES[mode], random.Random(options.seed), options.faults, options.events)
    for mode in options.mode or MODES
}
page = Page(options.write, "operations.md")
page.table(
    "soak",
    ["mode", "faults", "events sent", "events counted", "boards that differ"],
    [
        [mode, f"{options.faults}", f"{one.sent:,}", f"{one.counted:,}", f"{len(one.differing)}"]
        for mode, one in results.items()
    ],
)
page.table(
    "takeover",
    ["fault", "times", "median", "longest"],
    [
        [f"{mode}: {fault}", f"{len(t)}", f"{statistics.median(t):.1f} s", f"{max(t):.1f} s"]
        for mode, one in results.items()
        for fault, t in sorted(one.recoveries.items())
    ],
)
sys.exit(any(one.differing for one in results.values()))
