import logging
import os

import pytest
from hypothesis import HealthCheck, settings

from tests.support.broker import Broker
from tests.support.parts import program

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
logging.getLogger("kafka").propagate = False  # it logs every reconnection


@pytest.fixture(scope="session")
def own_broker():
    """A broker that this run started, which also listens with TLS and SASL."""
    for name in ("java", "mvn", "openssl"):
        program(name)
    with Broker(secure=True) as started:
        yield started


@pytest.fixture(scope="session")
def broker(request):
    """HOST:PORT of a real broker. Tests share it, so each uses its own topics and group."""
    named = os.environ.get("STREAM_RANK_TEST_BROKER")
    return named or request.getfixturevalue("own_broker").address
