"""Downloading FRED-MD and FRED-QD into a cache."""

import datetime
import hashlib
import http.client
import io
import os
import re
import tempfile
import time
import zipfile
import zlib
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from urllib.parse import urljoin, urlsplit

import pandas as pd
import platformdirs

from econforest._utils import check_flag, check_number, warn, write_atomically
from econforest.data._download import AbsentError, download
from econforest.data._fred_names import FRED_MD, FRED_QD, Database, vintage_in
from econforest.data._panel import Panel
from econforest.data._read_panel import read_panel
from econforest.data._reader import check_file_size
from econforest.exceptions import DataWarning

FRED_ADDRESS = "https://www.stlouisfed.org/-/media/project/frbstl/stlouisfed/research/fred-md"
_CURRENT_KEEPS_SECONDS = 24 * 3600
_RECENT_MONTHS = 3

FolderPath = str | os.PathLike[str]


def fetch_fred_md(
    vintage: str = "current",
    *,
    url: str | None = None,
    cache_dir: FolderPath | None = None,
    timeout: float = 60.0,
    refresh: bool = False,
) -> Panel:
    """Download FRED-MD (McCracken and Ng, 2016), or take it from the cache, and read it.

    A download is cached only if it is complete and can be read as FRED-MD. A dated vintage stays in
    the cache indefinitely, and the current file for a day. The panel's notes say where the file is
    stored and when it was downloaded. A current file that ends more than four months ago gives a
    warning.

    Parameters
    ----------
    vintage : str
        ``"current"``, or a month such as ``"2019-01"``. The function tries each file name that the
        Fed has used, and then the Fed's zip archives, which are large and are cached too.
    url : str, optional
        The address of the file, if it ends in ``.csv`` or ``.zip``, or else of the folder that
        holds ``current.csv`` and the vintages, with the archives beside it. By default it is the
        folder ``monthly`` under the environment variable ``ECONFOREST_FRED_URL``, or under the St.
        Louis Fed's address.
    cache_dir : str or path, optional
        The folder for downloaded files: by default the environment variable ``ECONFOREST_CACHE``,
        or else the user's cache folder.
    timeout : float
        The number of seconds after which to give up on a server that does not answer, or on a
        download that has not finished.
    refresh : bool
        Whether to download the file even if the cache has it.

    Returns
    -------
    Panel
        The untransformed series and their transformation codes.
    """
    return _fetch(FRED_MD, vintage, url, cache_dir, timeout, refresh)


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
    return _fetch(FRED_QD, vintage, url, cache_dir, timeout, refresh)


def _fetch(
    database: Database,
    vintage: str,
    url: str | None,
    cache_dir: FolderPath | None,
    timeout: float,
    refresh: bool,
) -> Panel:
    check_number("timeout", timeout, above=0)
    vintage, folder = str(vintage), _cache_folder(cache_dir)
    sources = [
        _Source(database, vintage, address, folder)
        for address in _addresses(database, vintage, url)
    ]
    cached = () if check_flag("refresh", refresh) else (source.from_cache() for source in sources)
    panel = next((each for each in cached if each is not None), None)
    if panel is None:
        panel = _from_first_found(sources, timeout)
    return _noting_age(database, panel) if vintage == "current" else panel


def _addresses(database: Database, vintage: str, url: str | None) -> list[str]:
    """List where the file may be, in the order to try."""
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
    if _suffix(url) in (".csv", ".zip"):
        return [url]
    today = pd.Period.now("M")
    if vintage == "current":
        months = (str(today - back) for back in range(_RECENT_MONTHS))
        names = ["current.csv", *(name for month in months for name in database.file_names(month))]
    else:
        archives = database.archive_names(vintage, today)
        names = [*database.file_names(vintage), *(f"../{name}" for name in archives)]
    return [urljoin(f"{url.rstrip('/')}/", name) for name in names]


def _suffix(address: str) -> str:
    return PurePosixPath(urlsplit(address).path).suffix.lower()


def _cache_folder(cache_dir: FolderPath | None) -> Path:
    chosen = cache_dir or os.environ.get("ECONFOREST_CACHE")
    return Path(chosen or platformdirs.user_cache_dir("econforest")).expanduser()


@dataclass(frozen=True)
class _Source:
    """One address that may hold the vintage, and its place in the cache."""

    database: Database
    vintage: str
    address: str
    folder: Path

    @property
    def cached(self) -> Path:
        digest = hashlib.sha256(self.address.encode()).hexdigest()[:12]
        name = f"archive-{digest}.zip" if self._is_archive else f"{self.vintage}-{digest}.csv"
        return self.folder / f"{self.database.name.lower()}-{name}"

    @property
    def _is_archive(self) -> bool:
        return _suffix(self.address) == ".zip"

    def from_cache(self) -> Panel | None:
        try:
            age = time.time() - self.cached.stat().st_mtime
            if self.vintage == "current" and age > _CURRENT_KEEPS_SECONDS:
                return None
            return self._noting_source(self._read(self.cached.read_bytes()))
        except (OSError, ValueError):  # absent or damaged, and so downloaded again
            return None

    def from_server(self, timeout: float) -> Panel:
        content = download(self.address, timeout)
        panel = self._read(content)
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            write_atomically(self.cached, content)
        except (OSError, ValueError) as error:
            note = f"Downloaded from {self.address}, but not cached ({error}). Give cache_dir=."
            warn(note, DataWarning)
            return replace(panel, notes=(note, *panel.notes))
        return self._noting_source(panel)

    def _read(self, content: bytes) -> Panel:
        return _read_download(self.database, self._unpack(content) if self._is_archive else content)

    def _unpack(self, content: bytes) -> bytes:
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                for member in archive.infolist():
                    name = PurePosixPath(member.filename).name
                    if vintage_in(name) == self.vintage and not name.startswith("."):
                        check_file_size(member.file_size)
                        return archive.read(member)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
            raise ValueError(f"the archive is damaged ({error})") from error
        raise AbsentError(f"the archive lacks the vintage {self.vintage}")

    def _noting_source(self, panel: Panel) -> Panel:
        day = datetime.date.fromtimestamp(self.cached.stat().st_mtime)
        note = f"Downloaded from {self.address} on {day}, to {self.cached}."
        return replace(panel, notes=(note, *panel.notes))


def _from_first_found(sources: list[_Source], timeout: float) -> Panel:
    """Go on to the next address only if the server lacks the file: other faults would recur."""
    failures: list[tuple[str, Exception]] = []
    for source in sources:
        try:
            return source.from_server(timeout)
        except AbsentError as error:
            failures.append((source.address, error))
        except (OSError, http.client.HTTPException, ValueError) as error:
            failures = [(source.address, error)]
            break
    address, cause = failures[0]
    others = f", and {len(failures) - 1} other names fail too" if failures[1:] else ""
    older = (
        f" An earlier download is at {each.cached}." for each in sources if each.cached.exists()
    )
    raise ValueError(
        f"Could not get {source.database.name} from {address}: {str(cause).rstrip('.')}{others}. "
        "Download the file in a browser and open the local file with read_panel(path), or give "
        f"another address with url=.{next(older, '')}"
    ) from cause


def _noting_age(database: Database, panel: Panel) -> Panel:
    last, now = panel.levels.dropna(how="all").index[-1], pd.Period.now("M")
    if last + database.usual_delay >= now.asfreq(last.freq):
        return panel
    note = (
        f"The current {database.name} file ends in {last}, so it is no longer kept up to date. "
        f"Ask for a recent vintage by its month, such as '{now - 1}'."
    )
    warn(note, DataWarning)
    return replace(panel, notes=(*panel.notes, note))


def _read_download(database: Database, content: bytes) -> Panel:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "download.csv")
        path.write_bytes(content)
        try:
            return _read_database(database, path)
        except ValueError as error:
            raise ValueError(str(error).removeprefix(f"{path}: ")) from error


def _read_database(database: Database, path: Path) -> Panel:
    panel = read_panel(path)
    frequency = getattr(panel.levels.index, "freqstr", "")
    if panel.codes is None or not frequency.startswith(database.frequency):
        raise ValueError(f"the file is not a {database.folder} panel with transformation codes")
    return panel
