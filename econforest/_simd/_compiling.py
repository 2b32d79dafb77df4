"""Compiling a kernel, or loading it, so that neither a bad cache nor Ctrl-C harms a run."""

import pickle
import signal
import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from numba.core import caching, event, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from tqdm.auto import tqdm


class EntryKernel(CPUDispatcher):
    """A kernel that Python calls."""

    def __init__(self, function: Callable[..., Any], options: dict[str, object]) -> None:
        super().__init__(function, targetoptions=options)
        with suppress(RuntimeError, OSError):  # no folder is writable
            self._cache = _ForgivingCache(function)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, _ctrl_c_between_passes():
            return super().compile(signature)


class _ForgivingCache(caching.FunctionCache):
    """What cannot be read is compiled again, and what cannot be written stays in memory."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


class _CheckedFiles(caching.IndexDataCacheFile):
    """Machine code with a checksum, since damage would crash the process.

    Each file also holds its key: two processes may give one name to different signatures.
    """

    def save(self, key: Any, data: Any) -> None:
        content = serialize.dumps((key, data))
        super().save(key, (zlib.crc32(content), content))

    def load(self, key: Any) -> Any:
        checksum, content = super().load(key) or (None, b"")
        if checksum != zlib.crc32(content):
            return None
        stored_key, data = pickle.loads(content)
        return data if stored_key == key else None


class _AtStart(event.Listener):
    def __init__(self, act: Callable[[Any], None]) -> None:
        self._act = act

    def on_start(self, started: Any) -> None:
        self._act(started)

    def on_end(self, ended: Any) -> None:
        pass


@contextmanager
def _ctrl_c_between_passes() -> Iterator[None]:
    """Hold Ctrl-C back while LLVM works, whose callbacks would swallow it and leave half a job."""
    handler = signal.getsignal(signal.SIGINT)
    if not (_in_main_thread() and callable(handler)):
        yield
        return
    presses: list[tuple[Any, ...]] = []

    def deliver(_: object = None) -> None:
        while presses and _in_main_thread():
            handler(*presses.pop())

    signal.signal(signal.SIGINT, lambda *press: presses.append(press))
    try:
        with event.install_listener("numba:run_pass", _AtStart(deliver)):
            yield
    finally:
        signal.signal(signal.SIGINT, handler)
        deliver()


def _in_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


_announced = threading.Event()


def _announce(started: Any) -> None:
    """Say once, on a terminal, why the first call takes so long."""
    ours = isinstance(started.data["dispatcher"], EntryKernel)
    if ours and not _announced.is_set() and sys.stderr is not None and sys.stderr.isatty():
        _announced.set()
        tqdm.write("econforest: compiling for this processor; later runs skip this.", sys.stderr)


event.register("numba:compile", _AtStart(_announce))
