"""Settings and fixtures for every test, doctest and validation case."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

# Importing it, to look for doctests, would need R.
collect_ignore = ["r_bridge/_session/_embedded.py"]

os.environ.setdefault("MPLBACKEND", "Agg")
# A first example compiles kernels, so no deadline can hold.
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_is_heard():
    """A shell starts a background job with Ctrl-C ignored, and some tests press it."""
    signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real data files, which their copyright keeps out of the repository."""
    folder = os.environ.get("ECONFOREST_DATA")
    if not folder:
        pytest.skip("ECONFOREST_DATA is not set")
    return Path(folder)
