"""`rank` on large CSV files, as a whole process, beside pandas with evalica and with choix."""

import csv
import io
import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.page import Page, arguments

STREAM_RANK = [sys.executable, "-m", "stream_rank"]
REPEATS = 5

EVALICA = """
import sys, evalica, numpy, pandas
votes = pandas.read_csv(sys.argv[1], usecols=["a", "b", "outcome"])
winners = votes.outcome.map({1: evalica.Winner.X, 0: evalica.Winner.Y})
scores = numpy.log(evalica.bradley_terry(votes.a, votes.b, winners).scores)
scores.rename("score").rename_axis("item").to_csv(sys.stdout)
"""
# choix at its quickest: on a matrix of wins that numpy has counted, not on a list of pairs.
CHOIX = """
import sys, choix, numpy, pandas
votes = pandas.read_csv(sys.argv[1], usecols=["a", "b", "outcome"])
codes, names = pandas.factorize(pandas.concat([votes.a, votes.b]))
(a, b), n = codes.reshape(2, -1), len(names)
wins = numpy.bincount(numpy.where(votes.outcome, a * n + b, b * n + a), minlength=n * n)
scores = choix.ilsr_pairwise_dense(wins.reshape(n, n).astype(float))
pandas.DataFrame({"item": names, "score": scores}).to_csv(sys.stdout)
"""
# A child's peak memory starts at its parent's, so a small process stands between.
METER = """
import resource, subprocess, sys, time
start = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(time.perf_counter() - start, usage.ru_utime + usage.ru_stime, peak, file=sys.stderr)
"""
OURS = "`rank --method static`"


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float
    mebibytes: float

    def cells(self) -> list[str]:
        return [f"{self.seconds:.2f} s", f"{self.cpu_seconds:.2f} s", f"{self.mebibytes:,.0f} MiB"]


def commands(path: Path) -> dict[str, list[str]]:
    return {
        OURS: rank(path, "static"),
        "pandas, evalica": [sys.executable, "-c", EVALICA, str(path)],
        "pandas, choix": [sys.executable, "-c", CHOIX, str(path)],
    }


def rank(path: Path, method: str) -> list[str]:
    return [*STREAM_RANK, "rank", str(path), "--method", method, "--format", "csv"]


def simulate(path: Path, items: int, events: int) -> None:
    flags = ["--kind", "static", "--items", items, "--events", events, "--output", path]
    subprocess.run([*STREAM_RANK, "simulate", *map(str, flags)], check=True)


def measure(command: list[str]) -> tuple[Cost, np.ndarray]:
    """Also the centred scores that the command printed, by name."""
    # An installed package has its bytecode, so let a checkout keep its own.
    environment = {k: v for k, v in os.environ.items() if k != "PYTHONDONTWRITEBYTECODE"}
    done = subprocess.run(
        [sys.executable, "-c", METER, *command], capture_output=True, text=True, env=environment
    )
    if done.returncode:
        raise SystemExit(done.stderr)
    rows = sorted(csv.DictReader(io.StringIO(done.stdout)), key=lambda row: row["item"])
    scores = np.array([float(row["score"]) for row in rows])
    return Cost(*map(float, done.stderr.split()[-3:])), scores - scores.mean()


def contest(runs: dict[str, list[str]], repeats: int) -> dict[str, Cost]:
    """Each command's median cost. They take turns, and must agree on the scores."""
    costs: dict[str, list[Cost]] = {name: [] for name in runs}
    for _ in range(repeats):
        scores = {}
        for name, command in runs.items():
            cost, scores[name] = measure(command)
            costs[name].append(cost)
            if (gap := np.abs(scores[name] - scores[OURS]).max()) > 0.02:
                raise SystemExit(f"{name} differs from {OURS} by {gap:.3f} in a score")
    return {
        name: Cost(*map(statistics.median, zip(*some, strict=True))) for name, some in costs.items()
    }


def rows_of(file: str, costs: dict[str, Cost]) -> list[list[str]]:
    return [
        [file, name, *cost.cells(), f"{cost.seconds / costs[OURS].seconds:.2f}×"]
        for name, cost in costs.items()
    ]


def report(page: Page) -> None:
    header = ["file", "program", "time", "CPU time", "peak memory", "time over ours"]
    with tempfile.TemporaryDirectory() as folder:
        path, rows = Path(folder) / "votes.csv", []
        simulate(path, 10, 1000)
        for command in [*commands(path).values(), rank(path, "adaptive")]:
            measure(command)  # compiles what is not yet compiled
        for items in (100, 1000):
            simulate(path, items, 1_000_000)
            rows += rows_of(f"1 million rows, {items:,} items", contest(commands(path), REPEATS))

        simulate(path, 1000, 10_000_000)
        runs = commands(path)
        del runs["pandas, evalica"]  # the slower peer would take most of the time
        costs = contest(runs, repeats=1)
        costs["`rank --method adaptive`"] = measure(rank(path, "adaptive"))[0]
        rows += rows_of("10 million rows, 1,000 items", costs)
    page.table("files", header, rows)


if __name__ == "__main__":
    report(Page(arguments(__doc__).parse_args().write, "benchmarks.md"))
