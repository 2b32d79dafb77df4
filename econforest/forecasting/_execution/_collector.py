"""Where the results of jobs are gathered, whichever thread or worker made them."""

import base64
import threading
from collections.abc import Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

import numpy as np
from tqdm import tqdm

from econforest._r import state_of
from econforest.evaluation import describe_weighted
from econforest.forecasting._execution._checkpoint import Checkpoint, Record
from econforest.forecasting._execution._findings import Findings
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
        plan, count = study.plan, len(study.models)
        self.values = {h: np.full((len(each), count), np.nan) for h, each in plan.origins.items()}
        self.chosen: dict[Job, dict[str, Any]] = {}
        self.ranks: dict[int, dict[int, np.ndarray]] = {}
        """By model and horizon: each predictor's rank from 1 at each origin, or 0 if not kept."""
        self.findings: dict[Job, Findings] = {}
        """Of the forecasts that were explained."""
        self.distributions: dict[Job, np.ndarray] = {}
        """The quantiles and scores of a forest's weights, which are themselves too many to keep."""
        self.states: dict[Job, list[np.ndarray]] = {}
        """Where a model's streams stood before each forecast."""
        self.failures: dict[Job, str] = {}
        self.caught_warnings: dict[Job, Sequence[CaughtWarning]] = {}
        self.reused = 0
        self.has_checkpoint = checkpoint is not None
        self._study, self._checkpoint, self._bar = study, checkpoint, bar
        self._outcomes = {h: plan.outcomes(h) for h in plan.origins}
        self._lock = threading.Lock()
        self._closed = False
        self._keys: dict[Job, str] = {}
        self._fingerprints: dict[int, str] = {}
        self.unidentified: dict[str, str] = {}
        """The models that the checkpoint cannot serve, each with the reason."""
        if checkpoint is not None:
            self._known = plan.digests()
            features = list(plan.main.features.transformers)
            for position, model in enumerate(study.models):
                try:
                    self._fingerprints[position] = fingerprint(
                        [model.template, features] if features else model.template
                    )
                except UnidentifiedError as error:
                    self.unidentified[model.name] = str(error)

    def reuse(self, jobs: Sequence[Job]) -> bool:
        """Take forecasts that build on each other from the checkpoint, all or none.

        The streams are advanced as making them would have.
        """
        found = self.look_up(jobs)
        with self._lock:
            for result in found:
                self._enter(result)
            self.reused += len(found)
        return bool(found)

    def look_up(self, jobs: Sequence[Job]) -> list[JobResult]:
        """Do as `reuse` does, but return the forecasts in place of entering them."""
        if self._checkpoint is None or any(job.model not in self._fingerprints for job in jobs):
            return []
        models = self._study.models
        before = {each: state_of(each).copy() for job in jobs for each in models[job.model].streams}
        found = []
        for job in jobs:
            self._note_states(job)
            record = self._checkpoint.find(self._key(job)) or {}
            findings = Findings.from_record(record["findings"]) if "findings" in record else None
            wanted = self._study.wanted(job)
            if not record or (any(wanted) and not (findings and findings.serve(wanted))):
                for stream, state in before.items():
                    state_of(stream)[:] = state
                return []
            for stream, text in zip(
                models[job.model].streams, record.get("streams", []), strict=True
            ):
                state_of(stream)[:] = np.frombuffer(base64.b64decode(text), "<u4")
            warned = [CaughtWarning(*pair) for pair in record.get("warnings", [])]
            selected, chosen = record.get("selected"), record.get("chosen")
            value = record["forecast"]
            found.append(JobResult(job, value, selected, warned, chosen=chosen, findings=findings))
        return found

    def expect(self, job: Job) -> Job:
        """Note a job's place in the checkpoint, just before it draws from any stream."""
        self._note_states(job)
        if job.model in self._fingerprints:
            self._keys[job] = self._key(job)
        return job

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
        plan, job = self._study.plan, result.job
        row = job.origin - plan.origins[job.h].start
        self.values[job.h][row, job.model] = result.value
        if result.failure:
            self.failures[job] = result.failure
        if result.caught_warnings:
            self.caught_warnings[job] = result.caught_warnings
        if result.chosen is not None:
            self.chosen[job] = result.chosen
        if result.selected is not None:
            if job.model not in self.ranks:
                width = len(plan.columns[job.h].predictors)
                self.ranks[job.model] = {
                    h: np.zeros((len(origins), width), np.min_scalar_type(width))
                    for h, origins in plan.origins.items()
                }
            ranks = np.arange(1, len(result.selected) + 1)
            self.ranks[job.model][job.h][
                row, plan.places(job.origin).predictors[result.selected]
            ] = ranks
        if result.findings is not None:
            self._enter_findings(job, result.findings)
        self._bar.update()

    def _enter_findings(self, job: Job, findings: Findings) -> None:
        wanted, plan = self._study.wanted(job), self._study.plan
        if wanted.orders:
            self.findings[job] = findings.placed(plan.places(job.origin))
        values, weights, levels = findings.targets, findings.weights, self._study.extras.levels
        is_wanted = wanted.weights and findings.is_distribution
        if is_wanted and values is not None and weights is not None:
            outcome = self._outcomes[job.h][job.origin - plan.origins[job.h].start]
            self.distributions[job] = describe_weighted(values, weights, levels, outcome)

    def _note_states(self, job: Job) -> None:
        if streams := self._study.models[job.model].held_streams:
            self.states[job] = [state_of(stream).astype(np.uint32) for stream in streams]

    def _key(self, job: Job) -> str:
        study, spell = self._study, self._study.spell(job.model)
        known = self._known[job.h][job.origin]
        place = [job.origin - study.plan.spell_start(job.origin, job.h, spell)] if spell > 1 else []
        seed, states = study.seed_at(job.origin, job.h), self._stream_states(job)
        return digest(self._fingerprints[job.model], known, job.h, seed, states, *place)

    def _stream_states(self, job: Job) -> list[str]:
        streams = self._study.models[job.model].streams
        states = (state_of(stream).astype("<u4").tobytes() for stream in streams)
        return [base64.b64encode(state).decode() for state in states]

    def _describe(self, result: JobResult) -> Record:
        record = {
            "forecast": result.value,
            "selected": result.selected,
            "chosen": result.chosen,
            "findings": result.findings and result.findings.as_record(),
            "warnings": result.caught_warnings or None,
            "streams": self._stream_states(result.job) or None,
        }
        return {name: value for name, value in record.items() if value is not None}
