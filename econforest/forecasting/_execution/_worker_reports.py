"""Side channels by which a worker reports each forecast at once, for the caller's checkpoint.

A task returns only when its whole origin is done, which may take minutes. Smaller tasks would
repeat the work that an origin's models share. A report that is lost costs nothing, since the task
returns it again.
"""

import pickle
import tempfile
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from econforest.forecasting._execution._study import Deliver, JobResult

_SECONDS_BETWEEN_LOOKS = 0.5


@contextmanager
def through_folder(receive: Deliver) -> Iterator[Deliver]:
    """Serve the workers on this machine by a temporary folder, which only its owner can enter."""
    stopped = threading.Event()

    def watch(folder: Path) -> None:
        while not stopped.wait(_SECONDS_BETWEEN_LOOKS):
            for file in folder.glob("*.whole"):
                receive(pickle.loads(file.read_bytes()))
                file.unlink()

    with tempfile.TemporaryDirectory(prefix="econforest-", ignore_cleanup_errors=True) as name:
        watcher = threading.Thread(target=watch, args=(Path(name),), daemon=True)
        watcher.start()
        try:
            yield partial(_write, Path(name))
        finally:
            stopped.set()
            watcher.join()


@contextmanager
def through_scheduler(client: Any, receive: Deliver) -> Iterator[Deliver]:
    """Serve Dask's workers by its log of events."""
    topic = f"econforest-{uuid.uuid4().hex}"
    client.subscribe_topic(topic, lambda event: receive(pickle.loads(event[1])))
    try:
        yield partial(_log, topic)
    finally:
        if client.status == "running":
            client.unsubscribe_topic(topic)


def _write(folder: Path, result: JobResult) -> None:
    file = folder / uuid.uuid4().hex
    with suppress(OSError):  # as on another machine, which lacks the folder
        file.write_bytes(pickle.dumps(result))
        file.rename(file.with_suffix(".whole"))


def _log(topic: str, result: JobResult) -> None:
    import distributed

    distributed.get_worker().log_event(topic, pickle.dumps(result))
