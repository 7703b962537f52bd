"""The wheel, as a user gets it."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.fixture
def installed(tmp_path):
    command = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(command, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(*tmp_path.glob("*.whl")) as wheel:
        wheel.extractall(tmp_path / "site")
    return tmp_path / "site"


def files(root):
    paths = (root / "stream_rank").rglob("*")
    return {p.relative_to(root) for p in paths if p.is_file() and "__pycache__" not in p.parts}


def test_the_wheel_holds_the_whole_package(installed):
    assert files(installed) == files(ROOT)


def test_the_first_rank_of_a_small_file_compiles_nothing(installed, tmp_path):
    (tmp_path / "games.csv").write_text("date,winner,loser\n2024-01-01,Ada,Bo\n2024-01-02,Bo,Cy\n")
    command = [sys.executable, "-m", "stream_rank", "rank", tmp_path / "games.csv"]
    environment = os.environ | {"NUMBA_CACHE_DIR": ""}
    done = subprocess.run(command, cwd=installed, env=environment, capture_output=True, text=True)
    assert "Ada" in done.stdout, done.stderr
    assert not list(installed.rglob("*.nbi"))


def test_kernels_compile_once_where_the_package_cannot_be_written(installed, tmp_path):
    (installed / "stream_rank" / "__pycache__").touch()  # unlike a mode, this also stops root
    environment = os.environ | {"XDG_CACHE_HOME": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": ""}
    code = "from stream_rank.boards.duplicates import RecentIds; print(RecentIds(2).admit('xx'))"

    def use():
        options = {"cwd": installed, "env": environment, "capture_output": True, "text": True}
        done = subprocess.run([sys.executable, "-c", code], **options)
        assert done.stdout == "[ True False]\n", done.stderr
        return done.stderr

    assert use().count("compiling") == 1
    assert use() == ""
    with (installed / "stream_rank" / "compiled" / "jit.py").open("a") as imported:
        imported.write("# An upgrade of a file that the kernel only imports.\n")
    assert "compiling" in use()
