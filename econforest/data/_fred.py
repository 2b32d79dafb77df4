"""Downloading FRED-MD and FRED-QD into a cache."""

import datetime
import hashlib
import http.client
import os
import re
import tempfile
import time
import urllib.request
from dataclasses import dataclass, replace
from pathlib import Path

import platformdirs

from econforest._utils import check_flag, check_number, write_atomically
from econforest.data._panel import Panel
from econforest.data._read_panel import read_panel
from econforest.data._reader import check_file_size

FRED_ADDRESS = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
_CURRENT_KEEPS_SECONDS = 24 * 3600
_CHUNK_BYTES = 2**16

FolderPath = str | os.PathLike[str]


@dataclass(frozen=True)
class _Database:
    name: str
    folder: str
    frequency: str


def fetch_fred_md(
    vintage: str = "current",
    *,
    url: str | None = None,
    cache_dir: FolderPath | None = None,
    timeout: float = 60.0,
    refresh: bool = False,
) -> Panel:
    """Download FRED-MD (McCracken and Ng, 2016), or take it from the cache, and read it.

    Only a whole file that reads as FRED-MD enters the cache. A vintage stays there for good, and
    the current file for a day. The panel's notes say where it lies and when it was downloaded.

    Parameters
    ----------
    vintage : str
        ``"current"``, or a month such as ``"2019-01"``.
    url : str, optional
        The address of the file, if it ends in ``.csv``, or else of the folder that holds
        ``current.csv`` and the vintages. By default the folder ``monthly`` under the environment
        variable ``ECONFOREST_FRED_URL``, or under the St. Louis Fed's address.
    cache_dir : str or path, optional
        By default ``ECONFOREST_CACHE``, or else the user's cache folder.
    timeout : float
        The seconds after which a silent server, or a download still under way, is given up.
    refresh : bool
        Download even if the cache has the file.
    """
    return _fetch(_Database("FRED-MD", "monthly", "M"), vintage, url, cache_dir, timeout, refresh)


def fetch_fred_qd(
    vintage: str = "current",
    *,
    url: str | None = None,
    cache_dir: FolderPath | None = None,
    timeout: float = 60.0,
    refresh: bool = False,
) -> Panel:
    """Download FRED-QD, the quarterly database, or take it from the cache, and read it.

    The arguments are those of `fetch_fred_md`, with the folder ``quarterly`` for ``monthly``.
    """
    return _fetch(_Database("FRED-QD", "quarterly", "Q"), vintage, url, cache_dir, timeout, refresh)


def _fetch(
    database: _Database,
    vintage: str,
    url: str | None,
    cache_dir: FolderPath | None,
    timeout: float,
    refresh: bool,
) -> Panel:
    check_number("timeout", timeout, above=0)
    address = _address(database, str(vintage), url)
    digest = hashlib.sha256(address.encode()).hexdigest()[:12]
    cached = _cache_folder(cache_dir) / f"{database.name.lower()}-{vintage}-{digest}.csv"
    panel = None if check_flag("refresh", refresh) else _from_cache(database, cached, vintage)
    if panel is None:
        try:
            content = _download(address, timeout)
            panel = _read_download(database, content)
        except (OSError, http.client.HTTPException, ValueError) as error:
            older = f" An earlier download is at {cached}." if cached.exists() else ""
            raise ValueError(
                f"Could not get {database.name} from {address}: {str(error).rstrip('.')}. Download "
                "the file in a browser and open the local file with read_panel(path), or give "
                f"another address with url=.{older}"
            ) from error
        write_atomically(cached, content)
    day = datetime.date.fromtimestamp(cached.stat().st_mtime)
    return replace(panel, notes=(f"Downloaded from {address} on {day}, to {cached}.", *panel.notes))


def _address(database: _Database, vintage: str, url: str | None) -> str:
    if not re.fullmatch(r"current|\d{4}-(0[1-9]|1[0-2])", vintage):
        raise ValueError(
            f"vintage must be 'current' or a month such as '2019-01'; got {vintage!r}."
        )
    if url is None:
        root = os.environ.get("ECONFOREST_FRED_URL") or FRED_ADDRESS
        url = f"{root.rstrip('/')}/{database.folder}"
    if not str(url).lower().startswith(("http://", "https://")):
        raise ValueError(
            f"url must begin with http:// or https://. For a file, use read_panel({url!r})."
        )
    names_file = url.partition("?")[0].lower().endswith(".csv")
    return url if names_file else f"{url.rstrip('/')}/{vintage}.csv"


def _cache_folder(cache_dir: FolderPath | None) -> Path:
    chosen = cache_dir or os.environ.get("ECONFOREST_CACHE")
    folder = Path(chosen or platformdirs.user_cache_dir("econforest")).expanduser()
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise ValueError(f"Cannot make {folder}: {error.strerror}. Give cache_dir=.") from error
    return folder


def _from_cache(database: _Database, cached: Path, vintage: str) -> Panel | None:
    try:
        if vintage == "current" and time.time() - cached.stat().st_mtime > _CURRENT_KEEPS_SECONDS:
            return None
        return _read_database(database, cached)
    except (OSError, ValueError):  # absent or damaged, and so downloaded again
        return None


def _download(address: str, timeout: float) -> bytes:
    deadline = time.monotonic() + timeout
    request = urllib.request.Request(address, headers={"User-Agent": "econforest"})
    content = bytearray()
    with urllib.request.urlopen(request, timeout=timeout) as response:
        announced = response.length
        check_file_size(announced or 0)
        while chunk := response.read1(_CHUNK_BYTES):
            content += chunk
            check_file_size(len(content))
            if time.monotonic() > deadline:
                raise TimeoutError(f"timed out after {timeout:g} seconds")
        # Where the server states no length, only a last line's end shows that nothing is lacking.
        unmeasured = announced is None and not response.chunked
    if len(content) < (announced or 0) or (unmeasured and not content.endswith((b"\n", b"\r"))):
        raise ValueError(f"the download was cut off after {len(content):,} bytes")
    return bytes(content)


def _read_download(database: _Database, content: bytes) -> Panel:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "download.csv")
        path.write_bytes(content)
        try:
            return _read_database(database, path)
        except ValueError as error:
            raise ValueError(str(error).removeprefix(f"{path}: ")) from error


def _read_database(database: _Database, path: Path) -> Panel:
    panel = read_panel(path)
    frequency = getattr(panel.levels.index, "freqstr", "")
    if panel.codes is None or not frequency.startswith(database.frequency):
        raise ValueError(f"the file is not a {database.folder} panel with transformation codes")
    return panel
