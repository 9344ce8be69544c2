import os
from importlib.util import find_spec

import pytest


@pytest.fixture(scope="session")
def need():
    """Skip for want of a tool, but not in CI, where that would hide the loss of these tests."""

    def check(found, reason):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
        return found

    return check


@pytest.fixture(scope="session")
def streamlit(need):
    need(find_spec("streamlit"), 'Streamlit is absent: pip install ".[app]"')
