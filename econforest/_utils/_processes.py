"""Worker processes that start with no help from the user's script, and that nobody need notice.

`multiprocessing` would run that script again on Windows and macOS. These workers import only
libraries, talk through their standard streams, and end when those close.
"""

import inspect
import io
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

# Code of any other origin may rest on state that only this process has, or be meant to change it.
_LIBRARIES = sys.stdlib_module_names | {
    *("econforest", "numpy", "pandas", "scipy", "sklearn", "statsmodels", "lightgbm"),
    *("pyarrow", "dateutil", "pytz"),
}
_PROGRAM = f"""
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from {__name__} import serve
serve()
"""
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")

Work = Callable[[Any, Any, Callable[[Any], None]], Any]
"""Takes the shared object, a task, and a function by which it reports as it goes."""


class WorkerLost(Exception):
    """A worker process has ended, or says what cannot be understood."""


def is_library_code(code: object) -> bool:
    """Tell whether a class or function is Python's, ours, or that of a library that we rest on."""
    return str(getattr(code, "__module__", None)).partition(".")[0] in _LIBRARIES


def packed(value: object) -> bytes | None:
    """Pickle what refers only to the code of libraries; give None for anything else."""
    content = io.BytesIO()
    try:
        _LibraryPickler(content, pickle.HIGHEST_PROTOCOL).dump(value)
    except Exception:  # each object decides what its pickling raises
        return None
    return content.getvalue()


class _LibraryPickler(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        is_code = isinstance(value, type) or inspect.isroutine(value)
        if not is_library_code(value if is_code else type(value)):
            raise pickle.PicklingError
        return NotImplemented


class WorkerProcess:
    """Another interpreter, which holds one shared object and does one task at a time."""

    def __init__(self) -> None:
        # A frozen program, or one that embeds Python, would start itself again.
        if getattr(sys, "frozen", False) or not Path(sys.executable or "").name.startswith(
            "python"
        ):
            raise WorkerLost
        try:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-c", _PROGRAM],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                env=os.environ | _ONE_THREAD,
                # Ctrl-C is for the caller alone, on Unix and on Windows.
                start_new_session=True,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise WorkerLost from error
        self._pipes: Any = self._process.stdin, self._process.stdout

    def share(self, content: bytes) -> None:
        """Send the shared object, as `packed` gives it. This comes first, and once."""
        self._exchange(pickle.dumps(sys.path) + content, print)

    def run(self, work: Work, task: object, report: Callable[[Any], None]) -> Any:
        """Have the worker do a task. What it reports goes to `report`."""
        return self._exchange(pickle.dumps((work, task)), report)

    def close(self) -> None:
        """End the worker, whatever it is doing."""
        self._process.kill()
        self._process.wait()
        for pipe in self._pipes:
            with suppress(OSError, ValueError):
                pipe.close()

    def _exchange(self, request: bytes, report: Callable[[Any], None]) -> Any:
        while True:
            try:
                if request:
                    _send(self._pipes[0], request)
                request, (is_last, value) = b"", pickle.load(self._pipes[1])
            except Exception as error:  # half a pickle can raise anything
                raise WorkerLost from error
            if is_last:
                return value
            report(value)


def serve() -> None:
    """Be a worker. Any error ends it, and the caller then does the task itself."""
    requests, replies = sys.stdin.buffer, os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # what a library prints must not get among the replies

    def report(value: object, is_last: bool = False) -> None:
        _send(replies, pickle.dumps((is_last, value)))

    shared = pickle.load(requests)
    report(None, is_last=True)
    while True:
        work, task = pickle.load(requests)
        report(work(shared, task, report), is_last=True)


def _send(pipe: IO[bytes], content: bytes) -> None:
    pipe.write(content)
    pipe.flush()
