"""Skipping the tests that need R, unless the machine has promised to have it."""

import os

import pytest

from r_bridge import RUnavailableError
from r_bridge._session import Script, check_packages, start


def require(*packages: str) -> None:
    """Skip without R or these packages; fail if ECONFOREST_REQUIRE_R lists them all."""
    script = Script()
    for package in packages:
        script.need(package)
    try:
        start()
        check_packages(script)
    except RUnavailableError as error:
        promised = os.environ.get("ECONFOREST_REQUIRE_R", "").split()
        if promised and set(packages) <= set(promised):
            pytest.fail(f"ECONFOREST_REQUIRE_R forbids skipping this test. {error}")
        pytest.skip(str(error))
