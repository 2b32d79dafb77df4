"""Where the results of jobs are gathered, whichever thread or worker made them."""

import base64
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress

import numpy as np
from tqdm.auto import tqdm

from econforest._r import state_of
from econforest.forecasting._execution._checkpoint import Checkpoint, Record
from econforest.forecasting._execution._fingerprint import UnidentifiedError, digest, fingerprint
from econforest.forecasting._execution._study import Job, JobResult, Study
from econforest.forecasting._execution._warnings import CaughtWarning


class ModelFailed(Exception):
    """A model failed in a run that is to stop at a failure."""

    def __init__(self, result: JobResult) -> None:
        super().__init__(result.failure)
        self.result = result


class Collector:
    """The forecasts so far, kept in step with the checkpoint and the progress bar."""

    def __init__(self, study: Study, checkpoint: Checkpoint | None, bar: tqdm) -> None:
        design = study.design
        shape = (len(design.origins), len(study.models))
        self.values = {h: np.full(shape, np.nan) for h in design.settings.horizons}
        self.ranks: dict[int, dict[int, np.ndarray]] = {}
        """By model and horizon: each predictor's rank from 1 at each origin, or 0 if not kept."""
        self.failures: dict[Job, str] = {}
        self.caught_warnings: dict[Job, Sequence[CaughtWarning]] = {}
        self.reused = 0
        self.has_checkpoint = checkpoint is not None
        self._study, self._checkpoint, self._bar = study, checkpoint, bar
        self._lock = threading.Lock()
        self._closed = False
        self._keys: dict[Job, str] = {}
        self._fingerprints: dict[int, str] = {}
        self.unidentified: dict[str, str] = {}
        """The models that the checkpoint cannot serve, each with the reason."""
        if checkpoint is not None:
            self._known = design.digests()
            for position, model in enumerate(study.models):
                try:
                    self._fingerprints[position] = fingerprint(model.template)
                except UnidentifiedError as error:
                    self.unidentified[model.name] = str(error)

    def reuse(self, job: Job) -> bool:
        """Take a forecast from the checkpoint, and advance the streams as making it would have."""
        if self._checkpoint is None or job.model not in self._fingerprints:
            return False
        key = self._key(job)
        record = self._checkpoint.find(key)
        if record is None:
            self._keys[job] = key
            return False
        streams = self._study.models[job.model].streams
        for stream, state in zip(streams, record.get("streams", []), strict=True):
            state_of(stream)[:] = np.frombuffer(base64.b64decode(state), "<u4")
        caught_warnings = [CaughtWarning(*pair) for pair in record.get("warnings", [])]
        with self._lock:
            self._enter(JobResult(job, record["forecast"], record.get("selected"), caught_warnings))
            self.reused += 1
        return True

    def record(self, result: JobResult) -> None:
        """Enter a new result. Raising here stops the thread that brought it."""
        with self._lock:
            if self._closed:
                raise CancelledError
            self._enter(result)
            self._store(result)
        if result.failure and self._study.stop_at_failure:
            raise ModelFailed(result)

    def store_early(self, result: JobResult) -> None:
        """Store a result that `record` will get later, and leave any error for it to raise."""
        with self._lock, suppress(OSError):
            if not self._closed:
                self._store(result)

    def close(self) -> None:
        """Turn away the threads that are still at work after an error or Ctrl-C."""
        with self._lock:
            self._closed = True

    def _store(self, result: JobResult) -> None:
        if self._checkpoint is not None and result.job in self._keys and not result.failure:
            self._checkpoint.store(self._keys[result.job], self._describe(result))
            del self._keys[result.job]

    def _enter(self, result: JobResult) -> None:
        design, job = self._study.design, result.job
        row = job.origin - design.origins.start
        self.values[job.h][row, job.model] = result.value
        if result.failure:
            self.failures[job] = result.failure
        if result.caught_warnings:
            self.caught_warnings[job] = result.caught_warnings
        if result.selected is not None:
            if job.model not in self.ranks:
                shape = (len(design.origins), len(design.predictors))
                kind = np.min_scalar_type(shape[1])
                self.ranks[job.model] = {h: np.zeros(shape, kind) for h in self.values}
            ranks = np.arange(1, len(result.selected) + 1)
            self.ranks[job.model][job.h][row, result.selected] = ranks
        self._bar.update()

    def _key(self, job: Job) -> str:
        seed = self._study.seed_at(job.origin, job.h)
        model, known = self._fingerprints[job.model], self._known[job.origin]
        return digest(model, known, job.h, seed, self._stream_states(job))

    def _stream_states(self, job: Job) -> list[str]:
        streams = self._study.models[job.model].streams
        states = (state_of(stream).astype("<u4").tobytes() for stream in streams)
        return [base64.b64encode(state).decode() for state in states]

    def _describe(self, result: JobResult) -> Record:
        record = {
            "forecast": result.value,
            "selected": result.selected,
            "warnings": result.caught_warnings or None,
            "streams": self._stream_states(result.job) or None,
        }
        return {name: value for name, value in record.items() if value is not None}
