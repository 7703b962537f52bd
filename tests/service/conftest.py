from contextlib import ExitStack

import pytest

from tests.support.group import Group
from tests.support.service import Service


@pytest.fixture
def group(broker):
    with Group(broker) as workers:
        yield workers


@pytest.fixture
def embedded():
    with ExitStack() as stack:
        yield lambda *arguments, **options: stack.enter_context(Service(*arguments, **options))


@pytest.fixture(params=["embedded", "kafka"])
def serve(request):
    """Starts a service in each mode."""
    if request.param == "embedded":
        return request.getfixturevalue("embedded")
    return request.getfixturevalue("group").worker
