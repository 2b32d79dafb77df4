"""A folder that keeps finished forecasts, so that a stopped run can resume.

Each forecast is filed under a digest of all that it depends on. A changed model, setting or
observation therefore finds nothing, and an added model or month finds all the rest.
"""

import json
import os
import time
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from econforest._r import fresh_seed

_VERSION = 1
_SECONDS_BETWEEN_SYNCS = 2.0

Record = dict[str, Any]


class Checkpoint:
    """An append-only journal with one checksummed line for each record."""

    def __init__(self, journal: FileIO) -> None:
        self._journal = journal
        self._synced = time.monotonic()
        self._records = self._read()
        header = self._records.get("header")
        if header is None:
            header = {"version": _VERSION, "seed": fresh_seed()}
            self.store("header", header)
        if header["version"] > _VERSION:
            raise ValueError(
                f"The checkpoint {journal.name} has version {header['version']}, and this "
                f"econforest reads up to {_VERSION}. Upgrade econforest, or use another folder."
            )
        self.seed: int = header["seed"]
        """The seed of a run that was given none, which a resumed run must use again."""

    def find(self, key: str) -> Record | None:
        """Return what an earlier run stored under this key."""
        return self._records.get(key)

    def store(self, key: str, record: Record) -> None:
        """Hand a record to the operating system at once, so that it outlives this process."""
        body = json.dumps([key, record], separators=(",", ":")).encode()
        self._append(b"%08x %s\n" % (zlib.crc32(body), body))

    def _read(self) -> dict[str, Record]:
        records = {}
        self._journal.seek(0)
        lines = self._journal.readall().split(b"\n")
        for line in lines:
            checksum, _, body = line.partition(b" ")
            # A line that was cut off or damaged is passed over, and its forecast made again.
            if body and checksum == b"%08x" % zlib.crc32(body):
                key, record = json.loads(body)
                records[key] = record
        if lines[-1]:
            self._append(b"\n")
        return records

    def _append(self, line: bytes) -> None:
        try:
            while line:
                line = line[self._journal.write(line) :]
            if time.monotonic() - self._synced > _SECONDS_BETWEEN_SYNCS:
                os.fsync(self._journal.fileno())
                self._synced = time.monotonic()
        except OSError as error:
            raise OSError(
                error.errno,
                f"Cannot write to the checkpoint {self._journal.name}: {error.strerror}. What it "
                "holds is safe. Make room, and repeat the call to resume.",
            ) from error


@contextmanager
def open_checkpoint(folder: str | os.PathLike[str]) -> Iterator[Checkpoint]:
    """Hold the folder for one run. The system lifts the lock when its process ends, however."""
    path = Path(folder).expanduser()
    lock = FileLock(path / "lock")
    try:
        path.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=0)
    except Timeout:
        raise ValueError(
            f"Another run is using the checkpoint {path}. Wait for it, or use another folder."
        ) from None
    except (FileExistsError, NotADirectoryError, PermissionError) as error:
        raise ValueError(
            f"The checkpoint must be a folder that can be written to; {path} is not "
            f"({error.strerror})."
        ) from error
    try:
        with FileIO(path / "forecasts.journal", "a+") as journal:
            yield Checkpoint(journal)
            os.fsync(journal.fileno())
    finally:
        lock.release()
