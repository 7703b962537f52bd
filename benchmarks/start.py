"""How long `rank` takes on a small file, before and after its kernels are compiled."""

import compileall
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import stream_rank
from benchmarks.files import STREAM_RANK, simulate
from benchmarks.page import Page, arguments

SIZES = 100, 1_000, 3_000, 10_000
REPEATS = 5


def seconds(command: list[str], folder: Path) -> float:
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return time.perf_counter() - started


def report(page: Page) -> None:
    """Only the last size compiles anything, so every first run starts with nothing compiled."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, source = Path(scratch), Path(stream_rank.__file__).parent
        shutil.copytree(source, folder / source.name, ignore=shutil.ignore_patterns("__pycache__"))
        compileall.compile_dir(folder, quiet=1)  # as pip does
        commands = {}
        for size in SIZES:
            simulate(folder / f"{size}.csv", 20, size)
            commands[f"`rank`, {size:,} events"] = [*STREAM_RANK, "rank", f"{size}.csv"]
        commands["`--help`"] = [*STREAM_RANK, "--help"]
        commands["importing pandas and choix"] = [sys.executable, "-c", "import pandas, choix"]
        first = [seconds(command, folder) for command in commands.values()]
        turns = [[seconds(one, folder) for one in commands.values()] for _ in range(REPEATS)]
    later = map(statistics.median, zip(*turns, strict=True))
    rows = [
        [name, f"{cold:.2f} s", f"{warm:.2f} s"]
        for name, cold, warm in zip(commands, first, later, strict=True)
    ]
    page.table("start", ["process", "nothing compiled", "compiled"], rows)


if __name__ == "__main__":
    report(Page(arguments(__doc__).parse_args().write, "benchmarks.md"))
