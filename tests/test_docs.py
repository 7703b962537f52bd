"""The manual's examples run, its links lead somewhere, and it names what the product has.

`python` and `pycon` blocks run, and so do `sh` blocks that start with `# example`. Those of a page
share a folder. If they name the default service or broker, a real one stands in.
"""

import doctest
import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest
import typer

from stream_rank.cli.main import build
from tests.support.group import Group
from tests.support.service import Service

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|pycon|sh(?=\n# example))\n(.*?)^```", re.MULTILINE | re.DOTALL)
SERVICE, BROKER = "http://127.0.0.1:8000", "127.0.0.1:9092"


def text(page):
    return page.read_text("utf-8")


@pytest.mark.parametrize("page", [p for p in PAGES if BLOCK.search(text(p))], ids=lambda p: p.name)
def test_examples_run(page, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    blocks, names = BLOCK.findall(text(page)), {}
    with ExitStack() as stack:
        swaps, service = {}, None
        if any(BROKER in code for _, code in blocks):
            group = stack.enter_context(Group(request.getfixturevalue("broker")))
            service = group.worker()
            swaps = {BROKER: group.broker, '"comparisons"': f'"{group.topic}"'}
        elif any(SERVICE in code for _, code in blocks):
            service = stack.enter_context(Service())
        if service:
            swaps[SERVICE] = service.url
        for kind, code in blocks:
            for old, new in swaps.items():
                code = code.replace(old, new)
            run(kind, code, names)
        if service:
            service.wait_until(service.counts)


def run(kind, code, names):
    if kind == "python":
        exec(code, names)
    elif kind == "pycon":
        test = doctest.DocTestParser().get_doctest(code, names, "example", None, 0)
        runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
        assert not runner.run(test, clear_globs=False).failed
        names |= test.globs
    else:
        subprocess.run(["bash", "-euo", "pipefail", "-c", code], check=True)


def test_links_lead_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text(page)):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name} links to {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", text(path).lower(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", one).replace(" ", "-") for one in headings]
                assert anchor in anchors, f"{page.name} links to {target}#{anchor}"
    assert not [page.name for page in PAGES[1:] if f"docs/{page.name}" not in text(PAGES[0])]


def test_every_option_is_in_the_manual():
    manual = set(re.findall(r"--[a-z-]+", "".join(map(text, PAGES))))
    commands = typer.main.get_command(build()).commands.values()
    options = {option.opts[0] for command in commands for option in command.params}
    assert not {option for option in options if option.startswith("--")} - manual


def test_every_table_of_figures_is_filled():
    for page in PAGES:
        assert not re.findall(r"<!-- ([\w-]+) -->\n\n(?!\|)", text(page)), page.name
