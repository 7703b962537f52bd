"""The Compose file's programs as plain processes. Only their addresses differ."""

import json
import os
import secrets
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from urllib.parse import urlencode

import yaml

from tests.deploy.files import DEPLOY, SERVICES, compose_environment, load
from tests.support.parts import free_port, program
from tests.support.service import eventually, exchange


def fetch(port, path, body=None, headers=None):
    """The status and the text."""
    status, answer = exchange(f"http://127.0.0.1:{port}{path}", body, headers)
    return status, answer.decode()


class Stack(ExitStack):
    def __init__(self, broker, folder):
        super().__init__()
        self.broker, self.folder = broker, folder
        self.group = f"test-{secrets.token_hex(4)}"
        self.topic = f"{self.group}-in"
        self.ports = {name: free_port() for name in ("web", "worker", "pod", "prometheus")}
        self.processes = {}

    def addresses(self, name):
        return {
            "STREAM_RANK_BROKER": self.broker,
            "STREAM_RANK_TOPIC": self.topic,
            "STREAM_RANK_GROUP": self.group,
            "STREAM_RANK_HOST": "127.0.0.1",
            "STREAM_RANK_PORT": str(self.ports[name]),
        }

    def environment(self, name):
        assert self.addresses(name).keys() <= compose_environment(name).keys()
        output = {"STREAM_RANK_OUTPUT_TOPIC": f"{self.group}-out"}
        return compose_environment(name) | self.addresses(name) | output

    def start_worker(self, name, **more):
        self.start(name, ["stream-rank", *SERVICES[name]["command"]], self.environment(name) | more)
        self.wait(lambda: fetch(self.ports[name], "/readyz")[0] == 200, 300)

    def start_feed(self):
        (script,) = SERVICES["feed"]["command"]
        worker = compose_environment("worker")
        for option, ours in [("broker", self.broker), ("topic", self.topic)]:
            theirs = f"--{option} {worker[f'STREAM_RANK_{option.upper()}']} "
            assert theirs in script
            script = script.replace(theirs, f"--{option} {ours} ")
        self.start("feed", [*SERVICES["feed"]["entrypoint"], script], compose_environment("feed"))

    def start_prometheus(self):
        """Its configuration, with a list of ports in place of Docker's DNS."""
        config = load(DEPLOY / "prometheus/prometheus.yml")
        config["rule_files"] = [str(DEPLOY / "prometheus" / name) for name in config["rule_files"]]
        (job,) = config["scrape_configs"]
        (discovery,) = job.pop("dns_sd_configs")
        targets = [f"127.0.0.1:{self.ports[name]}" for name in discovery["names"]]
        job["static_configs"] = [{"targets": targets}]
        (self.folder / "prometheus.yml").write_text(yaml.safe_dump(config))
        options = ["--config.file=../prometheus.yml", "--storage.tsdb.path=series"]
        options.append(f"--web.listen-address=127.0.0.1:{self.ports['prometheus']}")
        self.start("prometheus", [program("prometheus"), *options], {})
        self.wait(lambda: fetch(self.ports["prometheus"], "/-/ready")[0] == 200)

    def start(self, name, command, environment):
        (self.folder / name).mkdir()
        with (self.folder / f"{name}.log").open("w") as log:
            self.processes[name] = subprocess.Popen(
                command,
                cwd=self.folder / name,
                env=inside(environment),
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.callback(self.stop, name, signal.SIGKILL)

    def stop(self, name, how=signal.SIGTERM):
        """Returns the exit status."""
        if process := self.processes.pop(name, None):
            try:
                os.killpg(process.pid, how)
            except ProcessLookupError:
                return process.wait()
            return process.wait(120)
        return None

    def output(self, name):
        return (self.folder / f"{name}.log").read_text()

    def wait(self, condition, seconds=120):
        def alive_and_true():
            for name, process in self.processes.items():
                assert process.poll() is None, f"{name} ended:\n{self.output(name)}"
            return condition()

        return eventually(
            alive_and_true, seconds, lambda: "\n".join(map(self.output, self.processes))
        )

    def ask(self, path, **parameters):
        """The data of an answer of Prometheus's API."""
        status, text = fetch(self.ports["prometheus"], f"/api/v1/{path}?{urlencode(parameters)}")
        assert status == 200, f"{parameters}: {text}"
        return json.loads(text)["data"]

    def query(self, expression):
        return self.ask("query", query=expression)["result"]


def inside(environment):
    """A container's environment: its own variables, and our programs first on the path."""
    kept = {name: v for name, v in os.environ.items() if not name.startswith("STREAM_RANK_")}
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    return kept | {"PATH": path, "PYTHONUNBUFFERED": "1"} | environment
