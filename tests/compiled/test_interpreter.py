"""Kernels give the same bits as plain Python as they do compiled."""

import ast
import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import stream_rank
from stream_rank.compiled import interpreter

# Whether numba was needed goes to stderr.
RANK = """
import sys
from stream_rank.cli.main import main
from stream_rank.compiled import interpreter
interpreter.is_quicker = lambda *_: sys.argv[1] == "interpreted"
status = main(["rank", *sys.argv[2:]])
print("numba" in sys.modules, file=sys.stderr)
sys.exit(status)
"""


def write_pairs(path, items=8, events=260):
    random = np.random.default_rng(0)
    with path.open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["time", "a", "b", "score_a", "score_b", "neutral", "weight", "event_id"])
        for k in range(events):
            a, b = random.choice(items, 2, replace=False)
            points = random.poisson([1 + a / items, 1 + b / items])
            time = np.datetime64("2024-01-01T12:00") + np.timedelta64(k * 9, "h")
            weight = random.choice([0.5, 1, 1, 2.25])
            rows.writerow([time, f"Team, {a}", f"Team, {b}", *points, k % 3 == 0, weight, k])


def write_contests(path):
    random = np.random.default_rng(1)
    events = [{"start": {"p1": 0.5, "p2": -0.25}}]
    for k in range(60):
        p = [f"p{k}" for k in random.permutation(9)]
        lengths = {"length": random.normal(), "event_id": k}
        events += [
            {"ranking": [p[0], p[1:3], p[3], p[4]], "places": [1, 2, 2, 4]},
            {"a": p[:2], "b": p[2 : 4 + k % 2], "score_a": k % 5, "score_b": k % 3},
            {"a": p[0], "b": p[1], "outcome": k % 3 / 2, **lengths},
        ][k % 3 :][:1]
    events.append({"retract": 5})
    path.write_text("".join(json.dumps(event) + "\n" for event in events))


def write_chain(path):
    """A hard case for the solvers."""
    path.write_text("winner,loser\n" + "".join(f"{k},{k + 1}\n" for k in range(120)))


@pytest.mark.parametrize(
    ("name", "write", "options"),
    [
        ("a.csv", write_pairs, []),
        ("a.csv", write_pairs, ["--half-life=20d", "--max-pairs=20"]),
        ("a.csv", write_pairs, ["--method=classic", "--max-pairs=20"]),
        ("a.csv", lambda path: write_pairs(path, 900, 330), ["--method=static"]),
        ("a.csv", write_chain, ["--prior=1e-9"]),
        ("a.jsonl", write_contests, ["--method=adaptive", "--feature=length"]),
        ("a.jsonl", write_contests, ["--method=static", "--feature=length", "--max-pairs=20"]),
    ],
)
def test_rank_prints_and_saves_the_same(tmp_path, name, write, options):
    write(tmp_path / name)

    def rank(mode):
        saved = tmp_path / mode
        arguments = [tmp_path / name, "--format=json", "--next-pairs=3", "--save", saved, *options]
        command = [sys.executable, "-c", RANK, mode, *arguments]
        done = subprocess.run(command, capture_output=True, text=True, check=True)
        assert done.stderr.split()[-1] == str(mode == "compiled")
        return done.stdout, saved.read_bytes()

    assert rank("interpreted") == rank("compiled")


def test_a_call_that_python_cannot_finish_leaves_its_arguments_as_they_were():
    def halve_then_divide(numbers):
        numbers[0] /= 2
        return numbers[0] / numbers[1]

    numbers = np.array([8.0, 0.0])
    with pytest.raises(interpreter.Unsuitable):
        interpreter.run(halve_then_divide, (numbers,))
    assert numbers.tolist() == [8.0, 0.0]


def test_only_little_work_is_interpreted_and_only_where_that_is_allowed(monkeypatch):
    def interprets(size, compiled):
        return interpreter.is_quicker(((np.frombuffer(bytes(size), np.uint8),),), lambda: compiled)

    monkeypatch.setattr(interpreter.time, "monotonic", lambda: now)
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    now = 0.0
    assert not interprets(100, compiled=False)
    with interpreter.allowed(60):
        assert not interprets(100, compiled=False)
    with interpreter.allowed():
        assert interprets(100, compiled=True)
        assert not interprets(1 << 20, compiled=True)
        assert interprets(1 << 20, compiled=False)
        assert not interprets(4 << 20, compiled=False)
        now = 60.0
        assert not interprets(100, compiled=False)


def test_no_kernel_takes_a_power_of_a_variable():
    """numba multiplies where Python calls `pow`, whose last bit now and then differs."""

    def is_constant(node):
        return all(name.id.isupper() for name in ast.walk(node) if isinstance(name, ast.Name))

    kernels = [
        (path.name, node)
        for path in Path(stream_rank.__file__).parent.rglob("*.py")
        for node in ast.parse(path.read_text("utf-8")).body
        if any(
            re.search("kernel|inline", ast.unparse(d)) for d in getattr(node, "decorator_list", [])
        )
    ]
    assert len(kernels) > 100
    powers = [
        f"{name}:{node.lineno} {ast.unparse(node)}"
        for name, kernel in kernels
        for node in ast.walk(kernel)
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow) and not is_constant(node)
    ]
    assert not powers
