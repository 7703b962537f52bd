"""`stream-rank serve` as a real process."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

from prometheus_client.parser import text_string_to_metric_families

from tests.support.parts import free_port

COMMAND = [sys.executable, "-m", "stream_rank"]
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def eventually(condition, seconds=120, explain=str):
    """The condition's first true value. Failing to connect counts as not yet."""
    deadline = time.monotonic() + seconds
    while True:
        try:
            if value := condition():
                return value
        except OSError as error:
            value = error
        if time.monotonic() > deadline:
            raise AssertionError(f"still {value!r} after {seconds} s\n{explain()}")
        time.sleep(0.05)


def run(*arguments, environment=None, **options):
    """A command that ends by itself."""
    return subprocess.run(
        [*COMMAND, *map(str, arguments)],
        capture_output=True,
        text=True,
        timeout=300,
        env=os.environ | (environment or {}),
        **options,
    )


def exchange(url, body=None, headers=None, method=None):
    """The status and the body of an HTTP request, made with no proxy."""
    request = urllib.request.Request(url, body, headers or {}, method=method)
    try:
        with _DIRECT.open(request, timeout=120) as response:
            return response.status, response.read()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read()


def samples(scrape):
    """{(name without the prefix, label values…): value}"""
    return {
        (sample.name.removeprefix("stream_rank_"), *sample.labels.values()): sample.value
        for family in text_string_to_metric_families(scrape)
        for sample in family.samples
    }


class Service:
    """Runs on a free port, in a fresh folder that `start` keeps using after a stop."""

    def __init__(self, *arguments, environment=None, wait=True):
        self.arguments = [str(argument) for argument in arguments]
        self.environment = environment or {}
        self.folder = Path(tempfile.mkdtemp(prefix="service-"))
        self.data = self.folder / "stream-rank-data"
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.process = None
        self._wait = wait

    def __enter__(self):
        try:
            return self.start(wait=self._wait)
        except BaseException:
            self.__exit__()
            raise

    def __exit__(self, *_):
        self.kill()
        shutil.rmtree(self.folder)

    def start(self, *more, wait=True):
        with (self.folder / "output").open("w") as output:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", "--port", str(self.port), *self.arguments, *map(str, more)],
                cwd=self.folder,
                env=os.environ | self.environment,
                stdout=output,
                stderr=output,
            )
        if wait:
            self.wait_until(lambda: self.request("GET", "/readyz")[0] == 200, 300)
        return self

    def wait_until(self, condition, seconds=120):
        def alive_and_true():
            assert self.process.poll() is None, (
                f"the service ended with {self.process.returncode}:\n{self.output()}"
            )
            return condition()

        return eventually(alive_and_true, seconds, self.output)

    def stop(self):
        """SIGTERM; returns the exit status."""
        self.process.send_signal(signal.SIGTERM)
        return self.process.wait(120)

    def kill(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def refusal(self, *more):
        """Start, and return the last line of a process that must fail without a traceback."""
        self.start(*more, wait=False)
        return self.last_words()

    def last_words(self):
        assert self.process.wait(300) == 1, self.output()
        assert "Traceback" not in self.output(), self.output()
        return self.output().splitlines()[-1]

    def output(self):
        return (self.folder / "output").read_text()

    def request(self, method, path, body=None, headers=None):
        """The status and the body."""
        return exchange(self.url + path, body, headers, method)

    def get(self, path, headers=None):
        status, body = self.request("GET", path, headers=headers)
        if status != 200:
            raise OSError(f"GET {path}: {status} {body!r}")
        return json.loads(body)

    def post(self, events, headers=None):
        """Post bytes, or anything as JSON. Returns the answer, whatever its status."""
        body = events if isinstance(events, bytes) else json.dumps(events).encode()
        return json.loads(self.request("POST", "/api/events", body, headers)[1])

    def counts(self):
        """Events on each board."""
        return {row["board"]: row["events"] for row in self.get("/api/boards")["boards"]}

    def metrics(self):
        return samples(self.request("GET", "/metrics")[1].decode())
