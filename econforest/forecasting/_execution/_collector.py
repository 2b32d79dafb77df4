"""Where outcomes are gathered, whichever thread or worker made them."""

import base64
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress

import numpy as np
from tqdm.auto import tqdm

from econforest.forecasting._execution._checkpoint import Checkpoint, Record
from econforest.forecasting._execution._fingerprint import digest, fingerprint
from econforest.forecasting._execution._study import Job, Outcome, Study
from econforest.forecasting._execution._warnings import Caution


class Failed(Exception):
    """A model failed in a run that is to stop at a failure."""

    def __init__(self, outcome: Outcome) -> None:
        super().__init__(outcome.failure)
        self.outcome = outcome


class Ledger:
    """The forecasts so far, kept in step with the checkpoint and the progress bar."""

    def __init__(self, study: Study, checkpoint: Checkpoint | None, bar: tqdm) -> None:
        design = study.design
        shape = (len(design.origins), len(study.models))
        self.values = {h: np.full(shape, np.nan) for h in design.settings.horizons}
        self.ranks: dict[int, dict[int, np.ndarray]] = {}
        """By model and horizon: each predictor's rank from 1 at each origin, or 0 if not kept."""
        self.failures: dict[Job, str] = {}
        self.cautions: dict[Job, Sequence[Caution]] = {}
        self.reused = 0
        self.has_checkpoint = checkpoint is not None
        self._study, self._checkpoint, self._bar = study, checkpoint, bar
        self._lock = threading.Lock()
        self._closed = False
        self._keys: dict[Job, str] = {}
        if checkpoint is not None:
            self._known = design.digests()
            self._fingerprints = [fingerprint(model.template) for model in study.models]

    def recall(self, job: Job) -> bool:
        """Take a forecast from the checkpoint, and advance the streams as making it would have."""
        if self._checkpoint is None:
            return False
        key = self._key(job)
        record = self._checkpoint.find(key)
        if record is None:
            self._keys[job] = key
            return False
        streams = self._study.models[job.model].streams
        for stream, state in zip(streams, record.get("streams", []), strict=True):
            stream._state[:] = np.frombuffer(base64.b64decode(state), "<u4")
        cautions = [Caution(*pair) for pair in record.get("warnings", [])]
        with self._lock:
            self._enter(Outcome(job, record["forecast"], record.get("selected"), cautions))
            self.reused += 1
        return True

    def record(self, outcome: Outcome) -> None:
        """Enter a new outcome. Raising here stops the thread that brought it."""
        with self._lock:
            if self._closed:
                raise CancelledError
            self._enter(outcome)
            self._store(outcome)
        if outcome.failure and self._study.stop_at_failure:
            raise Failed(outcome)

    def safeguard(self, outcome: Outcome) -> None:
        """Store an outcome that `record` will get later, and leave any error for it to raise."""
        with self._lock, suppress(OSError):
            if not self._closed:
                self._store(outcome)

    def close(self) -> None:
        """Turn away the threads that are still at work after an error or Ctrl-C."""
        with self._lock:
            self._closed = True

    def _store(self, outcome: Outcome) -> None:
        if self._checkpoint is not None and outcome.job in self._keys and not outcome.failure:
            self._checkpoint.store(self._keys[outcome.job], self._describe(outcome))
            del self._keys[outcome.job]

    def _enter(self, outcome: Outcome) -> None:
        design, job = self._study.design, outcome.job
        row = job.origin - design.origins.start
        self.values[job.h][row, job.model] = outcome.value
        if outcome.failure:
            self.failures[job] = outcome.failure
        if outcome.cautions:
            self.cautions[job] = outcome.cautions
        if outcome.selected is not None:
            if job.model not in self.ranks:
                shape = (len(design.origins), len(design.predictors))
                kind = np.min_scalar_type(shape[1])
                self.ranks[job.model] = {h: np.zeros(shape, kind) for h in self.values}
            ranks = np.arange(1, len(outcome.selected) + 1)
            self.ranks[job.model][job.h][row, outcome.selected] = ranks
        self._bar.update()

    def _key(self, job: Job) -> str:
        seed = self._study.seed_at(job.origin, job.h)
        model, known = self._fingerprints[job.model], self._known[job.origin]
        return digest(model, known, job.h, seed, self._stream_states(job))

    def _stream_states(self, job: Job) -> list[str]:
        streams = self._study.models[job.model].streams
        states = (stream._state.astype("<u4").tobytes() for stream in streams)
        return [base64.b64encode(state).decode() for state in states]

    def _describe(self, outcome: Outcome) -> Record:
        record = {
            "forecast": outcome.value,
            "selected": outcome.selected,
            "warnings": outcome.cautions or None,
            "streams": self._stream_states(outcome.job) or None,
        }
        return {name: value for name, value in record.items() if value is not None}
