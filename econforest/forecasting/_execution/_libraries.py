"""Telling an installed library, which is known by its release, from the user's own code."""

import functools
import hashlib
import importlib.metadata
import os
import sys
from pathlib import Path

import numpy as np

# Raise this only when a stored forecast would be wrong: it orphans every checkpoint.
_OUR_NUMBERS = "0.1.0"
_INSTALL_FOLDERS = ("site-packages", "dist-packages")


def release_of(module_name: object) -> str | None:
    """Name the release of the library that holds a module; None for code that can be edited."""
    # A Cython module may also be listed without its package, as scikit-learn 1.6's `_loss` is.
    full_name = getattr(sys.modules.get(str(module_name)), "__name__", module_name)
    package = str(full_name).partition(".")[0]
    if package in ("econforest", "r_bridge"):
        return _OUR_NUMBERS if package == "econforest" else package
    module = sys.modules.get(package)
    places = [getattr(module, "__file__", None), *getattr(module, "__path__", ())]
    place = next(filter(None, places), None)
    folder = None if place is None else Path(place.removesuffix("__init__.py")).parent
    version = getattr(module, "__version__", None)
    if package in sys.stdlib_module_names and (folder is None or _is_pythons(folder)):
        return str(version)
    if folder is None or not _holds_libraries(folder):
        return None
    # A package that was installed from a folder or a repository changes under one version.
    files = _digest_of_files(folder, package, from_source_only=bool(version))
    return files or (str(version) if version else None)


def _is_pythons(folder: Path) -> bool:
    return folder.is_relative_to(Path(os.__file__).parent) or folder.is_relative_to(sys.base_prefix)


def _holds_libraries(folder: Path) -> bool:
    return folder.name in _INSTALL_FOLDERS or folder == Path(np.__file__).parents[1]


@functools.cache
def _digest_of_files(folder: Path, package: str, from_source_only: bool) -> str | None:
    """Digest the installer's list of a package's files, which holds their hashes."""
    for distribution in importlib.metadata.distributions(path=[str(folder)]):
        if from_source_only and not _is_from_source(distribution):
            continue
        lines = (distribution.read_text("RECORD") or "").splitlines()
        if files := [line for line in lines if line.startswith((f"{package}/", f"{package}."))]:
            return hashlib.sha256(repr(sorted(files)).encode()).hexdigest()
    return None


def _is_from_source(distribution: importlib.metadata.Distribution) -> bool:
    origin = distribution.read_text("direct_url.json") or ""
    built_by_conda = origin and "conda" in (distribution.read_text("INSTALLER") or "")
    return ("dir_info" in origin or "vcs_info" in origin) and not built_by_conda
