import re
import subprocess

import pytest

from tests.deploy.files import DEPLOY, ROOT, load
from tests.support.parts import program

CASES = ROOT / "tests/deploy/alerts.yml"
ALERTS = {
    rule["alert"]: rule
    for group in load(DEPLOY / "prometheus/alerts.yml")["groups"]
    for rule in group["rules"]
}


@pytest.mark.parametrize(
    "arguments",
    [["check", "config", DEPLOY / "prometheus/prometheus.yml"], ["test", "rules", CASES]],
    ids=["configuration", "rules"],
)
def test_promtool_passes(arguments):
    done = subprocess.run([program("promtool"), *arguments], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr


def test_each_alert_is_tested_silent_a_minute_before_it_fires():
    timed = set()
    for case in load(CASES)["tests"]:
        seen = {
            (check["alertname"], int(check["eval_time"].removesuffix("m"))): check["exp_alerts"]
            for check in case["alert_rule_test"]
        }
        timed |= {name for name, at in seen if seen[name, at] and seen.get((name, at - 1)) == []}
    assert timed == ALERTS.keys()


def test_each_alert_has_a_runbook_entry_that_agrees_with_it():
    runbook = (ROOT / "docs/alerts.md").read_text()
    entries = re.findall(r"^## (\w+)\n\n(\w+), after (\d+) min", runbook, re.MULTILINE)
    assert {name: (severity.lower(), f"{wait}m") for name, severity, wait in entries} == {
        name: (rule["labels"]["severity"], rule["for"]) for name, rule in ALERTS.items()
    }
    for name, rule in ALERTS.items():
        assert rule["annotations"]["runbook"] == f"docs/alerts.md#{name.lower()}"
