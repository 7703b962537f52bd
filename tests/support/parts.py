"""Real programs that tests need."""

import os
import secrets
import shutil
import socket
from contextlib import suppress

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
    """A port that stays free until it is used, and while its server restarts.

    It lies below the range that outgoing connections draw from, and the UDP port of the same
    number is held as a lock against other test processes.
    """
    lock = socket.socket(type=socket.SOCK_DGRAM)
    while True:
        address = ("127.0.0.1", 20_000 + secrets.randbelow(12_000))
        with suppress(OSError), socket.socket() as probe:
            probe.bind(address)
            lock.bind(address)
            lock.detach()
            return address[1]
