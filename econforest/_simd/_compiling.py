"""Compiling a kernel, or loading it, so that neither a bad cache nor Ctrl-C harms a run."""

import gc
import os
import pickle
import signal
import sys
import threading
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from numba.core import caching, event, serialize
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime import rtsys
from tqdm import tqdm

_SECONDS_TO_WAIT = 20


class EntryKernel(CPUDispatcher):
    """A kernel that Python calls."""

    def __init__(self, function: Callable[..., Any], options: dict[str, object]) -> None:
        super().__init__(function, targetoptions=options)
        self._stem: str | None = None
        with suppress(RuntimeError, OSError):  # no folder is writable
            self._cache = _ForgivingCache(function)
            self._stem = self._cache.stem

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._alone(), _ctrl_c_between_passes(), _collector_paused():
            return super().compile(signature)

    def awaits_compiling(self) -> bool:
        """Tell whether there is a cache, and the kernel has never been stored in it."""
        return self._stem is not None and not os.path.exists(f"{self._stem}.nbi")

    @contextmanager
    def _alone(self) -> Iterator[None]:
        """Wait for another process that is compiling this kernel, so as to load its work."""
        with ExitStack() as stack:
            if self.awaits_compiling():
                from filelock import FileLock

                with suppress(OSError, NotImplementedError):  # a time-out is an OSError
                    stack.enter_context(FileLock(f"{self._stem}.lock", _SECONDS_TO_WAIT))
            yield


def awaits_compiling(kernel: Any) -> bool:
    """Tell whether the first call of an entry kernel will compile it, and store it for others."""
    return kernel.awaits_compiling()


class _ForgivingCache(caching.FunctionCache):
    """What cannot be read is compiled again, and what cannot be written stays in memory."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = _CheckedFiles(self.cache_path, self._impl.filename_base, stamp)
        self.stem = os.path.join(self.cache_path, self._impl.filename_base)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            # Machine code needs the runtime alone. numba would also import all that it compiles by.
            rtsys.initialize(context)
            return self._load_overload(signature, context)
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


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes objects by the million, which would be searched for cycles many times."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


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
