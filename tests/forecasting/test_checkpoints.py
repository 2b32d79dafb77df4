"""Long runs: stopping, resuming and failing."""

import json
import signal
import threading
import time
import zlib
from functools import partial

import numpy as np
import pandas as pd
import pytest
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler

import econforest as ef
from econforest.forecasting import ForecastError
from econforest.forecasting._execution._fingerprint import fingerprint
from tests.forecasting.studies import (
    Spy,
    assert_same,
    count_lines,
    start_forked,
    wait_until,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
ORIGINS = 19


@pytest.fixture
def run(data, tmp_path):
    X, y = data
    return partial(ef.backtest, X=X, y=y, window_size=30, checkpoint=tmp_path)


@pytest.fixture
def journal(tmp_path):
    return tmp_path / "forecasts.journal"


def stall_after(count):
    """In a forked child, let so many forecasts through and hang in the next."""
    time.sleep = lambda _: len(Spy.log) >= count and signal.pause()


def test_a_killed_run_resumes_with_the_seed_that_it_drew(run, journal, log):
    child = start_forked(lambda: (stall_after(7), run([Spy()], n_jobs=1)))
    try:
        wait_until(lambda: count_lines(journal) == 1 + 7)
        with pytest.raises(ValueError, match="Another run is using"):
            run([Spy()])
    finally:
        child.kill()
        child.join()
    resumed = run([Spy()])
    assert (resumed.n_reused, len(log)) == (7, ORIGINS - 7)
    assert_same(resumed, run([Spy()], seed=resumed.seed, checkpoint=None))


def test_a_run_that_filled_the_disk_resumes(run, journal):
    resource = pytest.importorskip("resource")

    def fill_the_disk():
        resource.setrlimit(resource.RLIMIT_FSIZE, (570, 570))
        with pytest.raises(OSError, match="repeat the call to resume"):
            run([Spy()], seed=1, n_jobs=1)

    child = start_forked(fill_the_disk)
    child.join()
    assert child.exitcode == 0
    assert not journal.read_bytes().endswith(b"\n")
    resumed = run([Spy()], seed=1)
    assert 0 < resumed.n_reused < ORIGINS
    assert_same(resumed, run([Spy()], seed=1, checkpoint=None))
    assert run([Spy()], seed=1).n_reused == ORIGINS


@pytest.mark.parametrize("n_jobs", [1, 3])
def test_ctrl_c_stops_the_work_and_frees_the_folder(run, log, n_jobs):
    class Interrupter(Spy):
        def fit(self, X, y):
            if len(y) == 33 and not stopped:
                stopped.append(True)
                signal.raise_signal(signal.SIGINT)
            return super().fit(X, y)

    stopped, threads = [], threading.active_count()
    models = {str(k): Interrupter(shift=k, pause=0.002) for k in range(3)}
    with pytest.raises(KeyboardInterrupt):
        run(models, n_jobs=n_jobs)
    wait_until(lambda: threading.active_count() <= threads + 1)  # tqdm may leave its monitor
    assert len(log) < 3 * ORIGINS
    assert run(models).n_reused > 0


def test_an_added_model_month_or_horizon_computes_only_what_is_new(run, data, log):
    X, y = data
    run({"first": Spy()}, X=X.iloc[:-1], y=y.iloc[:-1], seed=1)
    for models, horizons, new in [
        ({"renamed": Spy()}, [1], 1),
        ({"second": Spy(shift=1), "first": Spy()}, [1], ORIGINS),
        ({"first": Spy()}, [2, 1], ORIGINS),
    ]:
        log.clear()
        results = run(models, horizons=horizons, seed=1)
        assert len(log) == new
        assert_same(results, run(models, horizons=horizons, seed=1, checkpoint=None))


def revised(data, row):
    data = data.copy()
    data.iloc[row] += 1e-9
    return data


@pytest.mark.parametrize(
    ("change", "reused"),
    [
        (lambda X, y: {"X": revised(X, 40)}, 11),
        (lambda X, y: {"y": revised(y, 3)}, 0),
        (lambda X, y: {"X": X.rename(columns={"a": "z"})}, 0),
        (lambda X, y: {"X": X.assign(d=X["d"].iloc[:-1])}, 0),
        (lambda X, y: {"models": [Spy(shift=1e-9)]}, 0),
        (lambda X, y: {"seed": 2}, 0),
        (lambda X, y: {"window": "rolling"}, 0),
        (lambda X, y: {"target": "mean"}, 0),
        (lambda X, y: {"y_lags": 1}, 0),
        (lambda X, y: {"publication_lags": {"growth": 1}}, 0),
    ],
)
def test_changed_data_or_settings_are_never_mixed_with_old_results(run, data, change, reused):
    options = {"models": [Spy()], "seed": 1, "horizons": 2, "gaps": "drop"}
    run(**options)
    options |= change(*data)
    results = run(**options)
    assert results.n_reused == reused
    assert_same(results, run(**options, checkpoint=None))


def test_a_fingerprint_sees_code_closures_and_every_cell():
    def scaling(factor):
        return make_pipeline(FunctionTransformer(lambda X: factor * X), Spy())

    def variants():
        weights = np.ones(2000)
        return [
            *(scaling(factor) for factor in (1, 2)),
            *(scaling(pd.Series({"a": factor})) for factor in (1, 2)),
            *(FrozenEstimator(StandardScaler().fit([[0], [top]])) for top in (1, 2)),
            ef.RandomForest(mtry=lambda p: p // 2),
            ef.RandomForest(mtry=lambda p: p // 3),
            ef.RandomForest(mtry=partial(min, 3)),
            ef.RandomForest(mtry=partial(min, 4)),
            ef.Lasso(penalty_factor=weights),
            ef.Lasso(penalty_factor=np.where(np.arange(2000) == 1000, 2, weights)),
            *(Spy(random_state=np.random.RandomState(seed)) for seed in (1, 2)),
        ]

    first, second = ([fingerprint(model) for model in variants()] for _ in range(2))
    assert first == second
    assert len(set(first)) == len(first)


def test_a_stream_resumes_where_it_was(run, journal):
    models = ["rf(num_trees=5)", "sis:2/rf(num_trees=5)"]
    streams = [ef.RStream(1), ef.RStream(1)]
    whole = run(models, horizons=[1, 2], window_size=44, seed=streams[0])
    journal.write_bytes(b"".join(journal.read_bytes().splitlines(keepends=True)[:14]))
    resumed = run(models, horizons=[1, 2], window_size=44, seed=streams[1])
    assert resumed.n_reused == 13
    assert_same(resumed, whole)
    assert resumed.selected(models[1], 1, ranks=True).equals(
        whole.selected(models[1], 1, ranks=True)
    )
    assert streams[0].runif(1) == streams[1].runif(1)


def test_a_damaged_line_is_computed_again(run, journal):
    whole = run([Spy()])
    journal.write_bytes(journal.read_bytes().replace(b'"forecast":', b'"forecast":1', 1))
    fixed = run([Spy()])
    assert fixed.n_reused == ORIGINS - 1
    assert_same(fixed, whole)


def test_a_newer_checkpoint_is_refused(run, journal):
    body = json.dumps(["header", {"version": 2}]).encode()
    journal.write_bytes(b"%08x %s\n" % (zlib.crc32(body), body))
    with pytest.raises(ValueError, match=r"version 2.*Upgrade"):
        run([Spy()])


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_failing_model_names_itself_and_loses_no_other_work(run, n_jobs):
    models = {"sound": Spy(), "frail": Spy(fail_at=35)}
    message = "'frail' failed at the origin 2002-12, horizon 1, with ZeroDivisionError: the window"
    with pytest.raises(ForecastError, match=message) as caught:
        run(models, n_jobs=n_jobs)
    assert isinstance(caught.value.__cause__, ZeroDivisionError)
    assert caught.value.results.forecasts()["sound"].iloc[:7].notna().all()

    results = run(models, on_error="continue", combinations=["mean"])
    assert results.n_reused >= 13
    assert results.forecasts().isna().sum().tolist() == [0, 1, 1]
    assert results.failures.iloc[0, :3].tolist() == ["frail", 1, "2002-12"]
    assert "frail failed once, at the origin 2002-12" in " ".join(results.summary().notes)


def test_a_forecast_that_is_not_finite_is_a_failure(run):
    with pytest.raises(ForecastError, match=r"'Spy' failed at the origin 2002-06.*nan"):
        run([Spy(shift=np.nan)], n_jobs=1)
