import subprocess
import sys

import pytest
import typer

from stream_rank.cli.main import build, main
from tests.support.parts import free_port
from tests.support.servers import JsonServer


def test_every_option_of_serve_is_also_a_variable():
    options = typer.main.get_command(build()).commands["serve"].params
    assert len(options) > 40
    for option in options:
        name = option.opts[0].removeprefix("--").replace("-", "_").upper()
        assert option.envvar == f"STREAM_RANK_{name}"


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("serve --topic votes", "--topic needs --broker"),
        ("serve --broker user:secret@host", "--broker takes HOST:PORT"),
        ("serve --broker 127.0.0.1:1 --topic a/b", "--topic takes letters"),
        ("serve --broker 127.0.0.1:1 --security-protocol SASL_SSL", "needs --sasl-username"),
        ("serve --retention soon", "--retention takes a time"),
        ("serve --private", "--private needs a token"),
        ("serve --port 70000", "--port"),
        ("serve --token-file missing.txt", "missing.txt: No such file"),
        ("send games.csv", "say where to send"),
        ("import missing.bin", "missing.bin: No such file"),
        (f"export out --url http://127.0.0.1:{free_port()}", "no answer from http://127.0.0.1"),
        (f"results --url http://127.0.0.1:{free_port()}/é", "no answer from http://127.0.0.1"),
        ("results --url http://127.0.0..1", "--url is not an address"),
        ("serve --broker 127.0.0..1:1", "--broker takes HOST:PORT"),
        (
            "serve --broker 127.0.0.1:1 --schema-registry http://127.0.0..1",
            "registry takes an http",
        ),
        ("serve --broker 127.0.0.1:1 --schema-registry http://127.0.0.1:80810", "takes an http"),
        ("frobnicate", "frobnicate"),
    ],
    ids=lambda value: value.partition(" --url")[0].partition(" http")[0],
)
def test_a_mistake_is_one_line(arguments, words, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(arguments.split()) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert line.startswith("error: ")
    assert words in line
    assert "secret" not in line


@pytest.mark.parametrize("command", ["results", "send games.csv"])
def test_another_program_at_the_address_is_one_line(command, capsys, monkeypatch, tmp_path):
    class Other(JsonServer):
        def answer(self, url, body):
            return 200, {"status": "ok"}

    monkeypatch.chdir(tmp_path)
    (tmp_path / "games.csv").write_text("winner,loser\nA,B\n")
    with Other() as other:
        assert main([*command.split(), "--url", other.url]) == 1
    assert capsys.readouterr().err.endswith(f"{other.url} does not answer as stream-rank does\n")


@pytest.mark.parametrize(
    ("code", "unwanted"),
    [
        ("from stream_rank.cli.main import main; main(['--help'])", "numpy aiohttp faust kafka"),
        ("from stream_rank import Tracker", "faust kafka aiokafka aiohttp"),
    ],
)
def test_nothing_heavy_is_imported_early(code, unwanted):
    check = f"; import sys; sys.exit(str(set({unwanted.split()}) & set(sys.modules)))"
    done = subprocess.run([sys.executable, "-c", code + check], capture_output=True, text=True)
    assert done.stderr == "set()\n"
