"""Working through origins that do not depend on each other. Every way gives the same bits."""

from __future__ import annotations

import pickle
from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace
from typing import TYPE_CHECKING, Any, TypeAlias

from econforest._utils import as_finished, map_threads
from econforest.forecasting._execution._collector import Collector
from econforest.forecasting._execution._crew import Crew
from econforest.forecasting._execution._study import Deliver, Job, JobResult, Study
from econforest.forecasting._execution._warnings import warning_hook
from econforest.forecasting._execution._worker_reports import (
    through_folder,
    through_scheduler,
)

if TYPE_CHECKING:
    from distributed import Client

Workers: TypeAlias = "Executor | Client"


def run_in_threads(study: Study, collector: Collector, threads: int) -> None:
    """Spread the origins over threads, and over processes of our own where those pay."""
    tasks = list(_unfinished(study, collector))

    def run(jobs: list[Job]) -> None:
        crew.run(Study.run, jobs, collector.record)

    with (
        closing(Crew(study, threads, len(tasks))) as crew,
        closing(map_threads(run, tasks, threads)) as finished,
    ):
        for _ in finished:
            pass


def run_on_executor(study: Study, collector: Collector, executor: Any) -> None:
    """Spread the origins over an executor's workers. Only this process writes the checkpoint."""
    submit = _submit_to_dask if _is_dask_client(executor) else _submit_to_pool
    if submit is _submit_to_dask:
        reports = through_scheduler(executor, collector.store_early)
    else:
        reports = through_folder(collector.store_early)
    with (
        reports if collector.has_checkpoint else nullcontext() as report,
        closing(submit(executor, study, _unfinished(study, collector), report)) as finished,
    ):
        for results in finished:
            for result in results:
                collector.record(result)


def check_executor(executor: object) -> None:
    """Refuse what is neither an executor nor a Dask client."""
    if not (executor is None or isinstance(executor, Executor) or _is_dask_client(executor)):
        raise ValueError(
            "executor must be a concurrent.futures executor or a dask.distributed Client, such as "
            f"Client(address); got {executor!r}."
        )


def _unfinished(study: Study, collector: Collector) -> Iterator[list[Job]]:
    """Group the jobs by origin, so that a window's gaps are filled once for all horizons.

    Origins that build on each other stay in one group.
    """
    groups: dict[int, dict[tuple[int, int, int], list[Job]]] = defaultdict(
        lambda: defaultdict(list)
    )
    spells, longest = [study.spell(model) for model in range(len(study.models))], study.spell()
    for h in study.plan.origins:
        for origin in study.plan.origins_used(h):
            group = groups[study.plan.spell_start(origin, h, longest)]
            for model, spell in enumerate(spells):
                chain = h, model, study.plan.spell_start(origin, h, spell)
                group[chain].append(Job(origin, h, model))
    for _, chains in sorted(groups.items()):
        jobs = [job for chain in chains.values() if not collector.reuse(chain) for job in chain]
        if jobs:
            yield sorted(map(collector.expect, jobs), key=lambda job: job.origin)


def _is_dask_client(executor: object) -> bool:
    return hasattr(executor, "scatter") and hasattr(executor, "submit")


def _submit_to_pool(
    pool: Executor, study: Study, tasks: Iterable[list[Job]], report: Deliver | None
) -> Generator[list[JobResult], None, None]:
    sent = _Parcel(study) if isinstance(pool, ProcessPoolExecutor) else study
    pending = set()
    try:
        for jobs in tasks:
            pending.add(pool.submit(_collect, jobs, sent, report))
        for future in as_finished(pending):
            pending.remove(future)
            yield future.result()
    except BrokenProcessPool as error:
        raise BrokenProcessPool(
            "A worker process ended abruptly. It may have run out of memory. On Windows and macOS "
            "a script must also start its pool under `if __name__ == '__main__':`."
        ) from error
    finally:
        for future in pending:
            future.cancel()


def _submit_to_dask(
    client: Client, study: Study, tasks: Iterable[list[Job]], report: Deliver | None
) -> Generator[list[JobResult], None, None]:
    import distributed

    # Scattered data die with their workers. The scheduler keeps a task's, and can send them again.
    shared = client.submit(_hold, study, pure=False)
    pending = set(client.map(_collect, list(tasks), study=shared, report=report, pure=False))
    try:
        for future in distributed.as_completed(pending, loop=client.loop):
            pending.remove(future)
            yield future.result()
    finally:
        if pending and client.status == "running":
            client.cancel(list(pending))


def _hold(study: Study) -> Study:
    return study


def _collect(jobs: list[Job], study: Study | _Parcel, report: Deliver | None) -> list[JobResult]:
    results: list[JobResult] = []
    study = study.open() if isinstance(study, _Parcel) else study

    def deliver(result: JobResult) -> None:
        # An exception may not survive the journey; its message does.
        results.append(replace(result, cause=None))
        if report is not None and result.job != jobs[-1]:
            report(results[-1])

    with warning_hook():
        study.run(jobs, deliver)
    return results


class _Parcel:
    """A study that the task itself unpickles, since a failure elsewhere breaks the pool."""

    def __init__(self, study: Study) -> None:
        parts = {f"The model {model.name!r}": model for model in study.models}
        self._contents = {}
        for name, part in (parts | {"A feature": replace(study, models=[])}).items():
            with _explaining_transport(name):
                self._contents[name] = pickle.dumps(part)

    def open(self) -> Study:
        parts = []
        for name, content in self._contents.items():
            with _explaining_transport(name):
                parts.append(pickle.loads(content))
        return replace(parts[-1], models=parts[:-1])


@contextmanager
def _explaining_transport(name: str) -> Iterator[None]:
    try:
        yield
    except (pickle.PickleError, AttributeError, ImportError, TypeError) as error:
        raise ValueError(
            f"{name} cannot be sent to another process ({error}). Define its functions "
            "and classes at the top of a module, and import them: a notebook or console will not "
            "do. Or leave executor out."
        ) from error
