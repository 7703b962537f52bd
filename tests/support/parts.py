"""Real programs that tests need."""

import os
import shutil
import socket

import pytest


def missing(what):
    """Skip on a developer's machine; under CI a missing part is a failure."""
    if os.environ.get("CI"):
        pytest.fail(f"{what} is missing, and CI does not skip")
    pytest.skip(f"{what} is missing: `make test` installs it")


def program(*names):
    for name in names:
        if path := shutil.which(name):
            return path
    return missing(names[0])


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
