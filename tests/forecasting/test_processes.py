"""A long run moves to processes by itself, and nothing but its speed shows that."""

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

import pytest
from sklearn.linear_model import LinearRegression

import econforest as ef
from econforest._utils import WorkerLost, WorkerProcess, packed
from econforest.forecasting import ForecastError
from econforest.forecasting._execution import _crew
from tests.forecasting.studies import Spy, assert_same, simulate, wait_until

MODELS = {
    "ar": "ar:2",
    "forest": "rf(num_trees=10)",
    "targeted": "lasso:9/rf(num_trees=10)",
    "foreign": LinearRegression(),
}
pytestmark = pytest.mark.filterwarnings("ignore:targeted warned")


@pytest.fixture
def run():
    X, y = simulate(60)
    return partial(ef.backtest, X=X, y=y, window="rolling", window_size=30, seed=1, n_jobs=2)


@pytest.fixture
def sent(monkeypatch):
    """Make every run seem long, and wait for its process; list where each task is then sent."""
    processes, start, send = [], _crew.Crew._start, WorkerProcess.run

    def start_and_wait(crew, count, rehearsal):
        start(crew, 1, None)
        wait_until(lambda: not crew._processes or not crew._idle.empty())

    def spy(process, *arguments):
        processes.append(process)
        return send(process, *arguments)

    monkeypatch.setattr(_crew, "_SECONDS_OBSERVED", 0)
    monkeypatch.setattr(_crew, "_pays", lambda *_: True)
    monkeypatch.setattr(_crew.Crew, "_start", start_and_wait)
    monkeypatch.setattr(WorkerProcess, "run", spy)
    return processes


@pytest.mark.parametrize("seed", [int, ef.RStream])
def test_a_process_gives_the_forecasts_and_warnings_of_one_thread(run, sent, seed, tmp_path):
    study = partial(run, dict(list(MODELS.items())[: 3 + (seed is int)]), quantiles=[0.2, 0.8])
    alone, helped = study(seed=seed(1), n_jobs=1), study(seed=seed(1), checkpoint=tmp_path)
    assert sent
    assert sent[0]._process.poll() is not None
    assert_same(helped, alone)
    assert helped.summary().as_text() == alone.summary().as_text()
    assert helped.quantiles("forest").equals(alone.quantiles("forest"))
    assert study(seed=seed(1), checkpoint=tmp_path).n_reused == 31 * len(alone.models)


def test_the_threads_finish_what_a_dead_process_left(run, sent, monkeypatch):
    send = WorkerProcess.run

    def die_after_one_forecast(process, work, task, report):
        return send(process, work, task, lambda result: (report(result), process.close()))

    monkeypatch.setattr(WorkerProcess, "run", die_after_one_forecast)
    assert_same(run(MODELS), run(MODELS, n_jobs=1))
    assert len(sent) == 1


def test_a_failure_in_a_process_keeps_its_cause(run, sent):
    y = simulate(60)[1]
    y[20:] = 0.0
    with pytest.raises(ForecastError, match="y is constant") as caught:
        run(["lasso:2/ols"], y=y)
    assert sent
    assert isinstance(caught.value.__cause__, ValueError)


@pytest.mark.parametrize("model", [Spy(), ef.RandomForest(num_trees=2, mtry=lambda p: 1)], ids=type)
def test_a_users_code_stays_in_this_process(run, sent, model):
    with warnings.catch_warnings(action="error"):
        assert run([model]).forecasts().notna().all(axis=None)
    assert not sent


def test_a_run_that_is_itself_a_workers_task_starts_no_process(run, sent):
    with ThreadPoolExecutor(1) as pool:
        assert_same(pool.submit(run, MODELS).result(), run(MODELS, n_jobs=1))
    assert not sent


def test_only_the_code_of_libraries_is_packed():
    assert packed([ef.Targeted(learner=LinearRegression()), simulate()])
    assert packed([Spy]) is packed({"deep": [partial(simulate)]}) is packed(sys.stdout) is None


@pytest.mark.parametrize(
    ("busy", "seconds_left", "pays"),
    [(0.5, 60, True), (0.5, 3, False), (0.97, 3600, False), (0.97, 0, False), (0.9, 3600, True)],
)
def test_processes_start_only_for_idle_cores_and_a_long_run(busy, seconds_left, pays):
    assert _crew._pays(busy, seconds_left, 1) == pays


def test_a_program_that_is_not_python_starts_no_copy_of_itself(monkeypatch):
    monkeypatch.setattr(sys, "executable", "EXCEL.EXE")
    with pytest.raises(WorkerLost):
        WorkerProcess()


def test_a_worker_ends_when_its_caller_does():
    with closing(WorkerProcess()) as worker:
        worker.share(packed(None))
        worker._process.stdin.close()
        worker._process.wait(60)


def test_a_script_without_a_guard_runs_once(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "from econforest._utils import WorkerProcess, packed\n"
        "open(__file__ + '.log', 'a').write('ran')\n"
        "worker = WorkerProcess()\n"
        "worker.share(packed(1))\n"
        "print(worker.run(print, 'noise', print), worker.run(print, 'noise', print))\n"
    )
    ran = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["None", "None"]
    assert (tmp_path / "study.py.log").read_text() == "ran"
