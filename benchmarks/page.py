"""Tables and plots for the pages under docs/."""

import argparse
import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parent.parent / "docs"
BLUE, ORANGE, GREEN, PURPLE, GREY = "#2563eb", "#ea580c", "#059669", "#9333ea", "#64748b"

_STYLE = {
    "font.size": 9,
    "text.color": "#1e293b",
    "axes.titlesize": 9.5,
    "axes.titlelocation": "left",
    "axes.titleweight": "bold",
    "axes.edgecolor": "#94a3b8",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8edf3",
    "xtick.color": "#475569",
    "ytick.color": "#475569",
    "legend.frameon": False,
    "lines.linewidth": 1.5,
    "lines.markersize": 4.5,
}


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--write", action="store_true", help="put the tables and plots into the docs"
    )
    return parser


def figure(width: float, height: float) -> Figure:
    matplotlib.rcParams.update(_STYLE)
    return Figure((width, height), layout="constrained")


class Page:
    """Prints each table. If `write`, it also replaces the page's table or plot of that name."""

    def __init__(self, write: bool, page: str = "accuracy.md") -> None:
        self._write = write
        self._path = DOCS / page

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
        rule = ["---"] + ["---:"] * (len(header) - 1)
        text = "".join(f"| {' | '.join(row)} |\n" for row in (header, rule, *rows))
        print(f"{name}\n{text}", flush=True)
        if self._write:
            path = self._path
            place = re.compile(rf"(<!-- {name} -->\n\n)(\|.*\n)*\n?")
            page, found = place.subn(lambda match: f"{match[1]}{text}\n", path.read_text("utf-8"))
            if not found:
                raise SystemExit(f"{path} has no place marked <!-- {name} -->")
            path.write_text(page.rstrip() + "\n", "utf-8")

    def plot(self, name: str, drawn: Figure) -> None:
        if self._write:
            drawn.savefig(DOCS / "images" / f"{name}.png", dpi=110, metadata={"Software": None})
