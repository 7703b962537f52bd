import pytest
from playwright.sync_api import expect, sync_playwright

from stream_rank.cli.main import main
from tests.dashboard import boards
from tests.dashboard.tab import PATIENCE, Tab
from tests.support.parts import program
from tests.support.service import Service

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


# Playwright keeps an event loop running in this thread, so it must not outlive a module.
@pytest.fixture(scope="module")
def browser():
    path = program("chromium", "chromium-browser", "google-chrome")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=path, args=QUIET)
        yield started.new_context(viewport={"width": 1280, "height": 900}, reduced_motion="reduce")
        started.close()


@pytest.fixture
def tab(browser):
    """Fails the test if its page logs an error, breaks the policy or asks another host."""
    opened = Tab(browser.new_page())
    yield opened
    opened.page.close()
    assert opened.problems == []


@pytest.fixture(scope="module")
def service():
    with Service() as running:
        assert running.post(boards.lines())["rejected"] == 0
        yield running


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The address of a report on the events that `service` has."""
    folder = tmp_path_factory.mktemp("report")
    events, page = folder / "events.jsonl", folder / "out.html"
    events.write_bytes(boards.lines())
    assert main(["rank", str(events), "--method", "adaptive", "--report", str(page)]) == 0
    return page.as_uri()
