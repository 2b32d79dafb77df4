"""Running scripts, and saying what is missing when they cannot run."""

import functools
import warnings
from importlib import import_module
from types import ModuleType
from typing import Any

from r_bridge._session._installation import install_command, r_version, rpy2_command, rpy2_version
from r_bridge._session._script import Script, move_stream, version_key
from r_bridge.exceptions import RError, RUnavailableError, RWarning

PACKAGES = (
    "ranger",
    "randomForest",
    "quantregForest",
    "hedgedrf",
    "VSURF",
    "glmnet",
    "ncvreg",
    "caret",
    "HDeconometrics",
    "forecast",
    "MCS",
    "modelconf",
    "murphydiagram",
)


def run(script: Script) -> dict[str, Any]:
    """Run a script, advance its stream, and return the values that it ends with."""
    check_packages(script)
    outcome = start().evaluate(script.code, script.data)
    for message in outcome["warnings"]:
        warnings.warn(message.strip(), RWarning, stacklevel=3)
    if outcome["error"]:
        raise RError(f"R stopped: {' '.join(outcome['error']).strip()}")
    if script.stream is not None:
        move_stream(script.stream, outcome["seed"])
    return outcome["values"]


def check_packages(script: Script) -> None:
    """Raise unless R has all that the script needs. Old versions ignore options they lack."""
    for package, (oldest, option) in script.packages.items():
        version = package_version(package)
        if version is None:
            raise RUnavailableError(
                f"The R package {package} is not installed. Run: {install_command(package)}"
            )
        if version_key(version) < version_key(oldest):
            raise RUnavailableError(
                f"{option} needs {package} {oldest} or later, and R has {version}. "
                f"Run: {install_command(package)}"
            )
    for package, (first_without, option) in script.outgrown.items():
        if version_key(version := str(package_version(package))) >= version_key(first_without):
            raise RUnavailableError(
                f"{option} needs {package} before {first_without}, and R has {version}."
            )


def versions(script: Script) -> dict[str, str]:
    """Name the versions of R and of the script's packages."""
    return {"R": str(r_version())} | {name: str(package_version(name)) for name in script.packages}


def package_version(package: str) -> str | None:
    """Return the version of an R package, or None if it is not installed."""
    code = 'list(version = utils::packageDescription(package, fields = "Version"))'
    found = start().evaluate(code, {"package": package})["values"]["version"]
    return found[0] if isinstance(found, list) else None


@functools.cache
def start() -> ModuleType:
    """Start R inside this process, or explain what prevents it."""
    r, rpy2 = r_version(), rpy2_version()
    if r is None:
        raise RUnavailableError(
            "r_bridge needs R, and found none under R_HOME, on the PATH or in Windows' registry. "
            "Install it from https://cran.r-project.org (on Debian: apt-get install r-base-dev). "
            "Then `python -m r_bridge` names the rpy2 that fits it."
        )
    if rpy2 is None:
        raise RUnavailableError(f"r_bridge needs rpy2. Run: {rpy2_command(r)}")
    if version_key(r) >= (4, 6) and version_key(rpy2) < (3, 6, 7):  # trying could crash Python
        raise RUnavailableError(f"rpy2 {rpy2} is too old for R {r}. Run: {rpy2_command(r)}")
    try:
        return import_module("r_bridge._session._embedded")
    # A mismatch with R surfaces as cffi's own error class, not as an ImportError.
    except Exception as error:
        if version_key(rpy2) >= (3, 6) and version_key(r) < (4, 5):
            cause = f"rpy2 {rpy2} installs on R {r}, but calls functions that came with R 4.5"
        else:
            cause = f"rpy2 {rpy2} cannot load R {r} ({error})"
        raise RUnavailableError(f"{cause}. Run: {rpy2_command(r)}") from error
