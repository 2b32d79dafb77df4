"""Finding R and rpy2 without loading them, and the commands that install what is missing."""

import functools
import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from r_bridge._session._script import version_key

_FROM_REMOTES = {
    "MCS": 'remotes::install_version("MCS", "0.1.3")',
    "HDeconometrics": 'remotes::install_github("gabrielrvsc/HDeconometrics")',
    "modelconf": 'remotes::install_github("nielsaka/modelconf")',
}
_NO_WINDOW = getattr(subprocess, "CREATE_NO_WINDOW", 0)


def find_r() -> str | None:
    """Look where rpy2 does: under R_HOME, or else on the PATH and then in Windows' registry."""
    if home := os.environ.get("R_HOME"):
        return _program_in(home)
    return shutil.which("R") or _program_in(_registered_home())


@functools.cache
def r_version() -> str | None:
    """Return the version of the R that rpy2 would load."""
    if (program := find_r()) is None:
        return None
    banner = subprocess.run(
        [program, "--version"],
        stdin=subprocess.DEVNULL,
        capture_output=True,
        creationflags=_NO_WINDOW,
        check=False,
    )
    version = re.search(rb"\d+\.\d+\.\d+", banner.stdout + banner.stderr)
    return version[0].decode() if version else None


def rpy2_version() -> str | None:
    try:
        return importlib.metadata.version("rpy2")
    except importlib.metadata.PackageNotFoundError:
        return None


def fitting_rpy2(r: str | None) -> str:
    """Name the rpy2 for a version of R, as pip takes it."""
    if r is None or version_key(r) >= (4, 6):
        return "rpy2>=3.6.7"
    return "rpy2" if version_key(r) >= (4, 5) else "rpy2==3.5.17"


def rpy2_command(r: str | None) -> str:
    requirement = fitting_rpy2(r)
    return f'pip install "{requirement}"' if ">" in requirement else f"pip install {requirement}"


def install_command(package: str) -> str:
    r_code = f'install.packages("{package}")'
    if package in _FROM_REMOTES:
        r_code = f'install.packages("remotes"); {_FROM_REMOTES[package]}'
    command = f"Rscript -e '{r_code}'"
    # Windows' shell knows only double quotes.
    return command.translate(str.maketrans("'\"", "\"'")) if os.name == "nt" else command


def _program_in(home: str | None) -> str | None:
    folders = [str(Path(home, "bin", below)) for below in ("", "x64")] if home else []
    return shutil.which("R", path=os.pathsep.join(folders)) if folders else None


def _registered_home() -> str | None:
    """Take the newest R that the user has installed, or else the newest of the machine."""
    if sys.platform == "win32":
        import winreg

        for hive in winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE:
            with suppress(OSError), winreg.OpenKey(hive, r"Software\R-core\R") as key:
                names = (winreg.EnumKey(key, n) for n in range(winreg.QueryInfoKey(key)[0]))
                releases = (name for name in names if re.fullmatch(r"[\d.]+", name))
                with winreg.OpenKey(key, max(releases, key=version_key, default="")) as newest:
                    return winreg.QueryValueEx(newest, "InstallPath")[0]
    return None
