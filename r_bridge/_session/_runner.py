"""Running scripts, and saying what is missing when they cannot run."""

import functools
import importlib.metadata
import os
import re
import shutil
import subprocess
import warnings
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from r_bridge._session._script import Script, move_stream, version_key
from r_bridge.exceptions import RError, RUnavailableError, RWarning

PACKAGES = (
    "ranger",
    "randomForest",
    "quantregForest",
    "VSURF",
    "glmnet",
    "ncvreg",
    "forecast",
    "MCS",
    "modelconf",
    "murphydiagram",
)
INSTALL_R = "apt-get install r-base-dev (or see https://cran.r-project.org)"
INSTALL_RPY2 = "pip install rpy2"
_OLDER_RPY2 = "rpy2==3.5.17"
_FROM_REMOTES = {
    "MCS": 'remotes::install_version("MCS", "0.1.3")',
    "modelconf": 'remotes::install_github("nielsaka/modelconf")',
}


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


def install_command(package: str) -> str:
    r_code = _FROM_REMOTES.get(package)
    if r_code is None:
        return f"""Rscript -e 'install.packages("{package}")'"""
    return f"""Rscript -e 'install.packages("remotes"); {r_code}'"""


@functools.cache
def r_version() -> str | None:
    """Return the version of the R that rpy2 would load, without loading it."""
    home = os.environ.get("R_HOME")
    program = shutil.which("R", path=Path(home, "bin") if home else None)
    if program is None:
        return None
    banner = subprocess.run([program, "--version"], capture_output=True, text=True, check=False)
    version = re.search(r"\d+\.\d+\.\d+", banner.stdout + banner.stderr)
    return version and version[0]


def rpy2_version() -> str | None:
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return None


@functools.cache
def start() -> ModuleType:
    """Start R inside this process, or explain what prevents it."""
    r, rpy2 = r_version(), rpy2_version()
    if r is None:
        raise RUnavailableError(
            "r_bridge needs R, and found none under R_HOME or on the PATH. "
            f"Run: {INSTALL_R}; then: {INSTALL_RPY2}"
        )
    if rpy2 is None:
        raise RUnavailableError(f"r_bridge needs rpy2. Run: {rpy2_command()}")
    try:
        return import_module("r_bridge._session._embedded")
    # A mismatch with R surfaces as cffi's own error class, not as an ImportError.
    except Exception as error:
        if version_key(rpy2) >= (3, 6) and _needs_older_rpy2():
            cause = f"rpy2 {rpy2} installs on R {r}, but calls functions that came with R 4.5"
        else:
            cause = f"rpy2 {rpy2} cannot load R {r} ({error})"
        raise RUnavailableError(f"{cause}. Run: {rpy2_command()}") from error


def rpy2_command() -> str:
    return f"pip install {_OLDER_RPY2}" if _needs_older_rpy2() else INSTALL_RPY2


def _needs_older_rpy2() -> bool:
    r = r_version()
    return r is not None and version_key(r) < (4, 5)
