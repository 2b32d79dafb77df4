"""Executors, a Dask cluster, forks and threads all give the local bits."""

import multiprocessing
import os
import signal
import tracemalloc
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import pytest

import econforest as ef
from econforest.cli import main
from econforest.exceptions import EconforestWarning
from econforest.forecasting import ForecastError
from tests.forecasting.studies import (
    Spy,
    assert_same,
    count_lines,
    simulate,
    start_forked,
    wait_until,
)

pytestmark = pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
MODELS = ["ar:2", "rf(num_trees=10)", "sis:2/rf(num_trees=10)"]


@pytest.fixture
def run(data):
    X, y = data
    return partial(ef.backtest, X=X, y=y, horizons=[1, 2], window_size=30, seed=1)


def forking_pool():
    return ProcessPoolExecutor(
        2, multiprocessing.get_context("fork" if hasattr(os, "fork") else None)
    )


@pytest.mark.parametrize("make_pool", [partial(ThreadPoolExecutor, 3), forking_pool])
def test_an_executor_gives_the_local_forecasts(run, make_pool, tmp_path):
    local = run(MODELS)
    with make_pool() as pool:
        remote = run(MODELS, executor=pool, checkpoint=tmp_path)
        with pytest.raises(ForecastError, match="'Spy' failed at the origin 2002-12, horizon 1"):
            run([Spy(fail_at=35)], horizons=1, executor=pool)
        # The workers were forked while the folder was locked, and must not keep it so.
        assert run(MODELS, executor=pool, checkpoint=tmp_path).n_reused == 19 * 2 * 3
    assert_same(remote, local)
    assert remote.selected(MODELS[2], 2).equals(local.selected(MODELS[2], 2))


def test_a_model_that_cannot_travel_is_named(run):
    with forking_pool() as pool, pytest.raises(ValueError, match="'odd' cannot be sent"):
        run({"odd": ef.RandomForest(mtry=lambda p: 1)}, executor=pool)


def test_a_stream_keeps_its_order_whatever_the_executor(run):
    with ThreadPoolExecutor(2) as pool, pytest.warns(EconforestWarning, match="is not used"):
        results = run(MODELS, seed=ef.RStream(1), executor=pool, window_size=46)
    assert_same(results, run(MODELS, seed=ef.RStream(1), window_size=46))


def test_a_threaded_run_works_after_fork(run):
    before = run(MODELS, n_jobs=2)
    child = start_forked(lambda: assert_same(run(MODELS, n_jobs=2), before))
    child.join(120)
    child.kill()
    assert child.exitcode == 0


def test_two_threads_can_run_at_once(run):
    with ThreadPoolExecutor(2) as pool:
        together = list(pool.map(lambda seed: run(MODELS, seed=seed, n_jobs=2), [1, 2]))
    for seed, results in enumerate(together, start=1):
        assert_same(results, run(MODELS, seed=seed, n_jobs=1))


def test_windows_are_released_as_the_run_goes():
    def peak(rows):
        X, y = simulate(rows, columns=10)
        tracemalloc.start()
        ef.backtest(["mean"], X, y, window="rolling", window_size=200, x_lags=20, n_jobs=1)
        _, most = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return most

    one_window = 200 * 210 * 8
    peak(201)
    assert peak(330) - peak(230) < one_window


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    import dask

    # Every address is on loopback; without dashboards only Dask's health routes listen there.
    cluster = partial(
        distributed.LocalCluster,
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        worker_dashboard_address=None,
    )
    quiet = {"distributed.worker.profile.enabled": False}
    with dask.config.set(quiet), cluster() as running, distributed.Client(running) as connected:
        yield connected


def test_the_command_reaches_a_scheduler(data, client, tmp_path, capsys):
    X, y = data
    X.assign(growth=y).to_csv(tmp_path / "data.csv")
    line = (
        f"backtest {tmp_path}/data.csv --target growth --models mean ar:1 --window-size 44 --seed 1"
    )
    assert main(line.split()) == 0
    local = capsys.readouterr().out
    done = client.cluster.scheduler.n_tasks
    assert main([*line.split(), "--scheduler", client.scheduler.address]) == 0
    assert capsys.readouterr().out == local
    assert client.cluster.scheduler.n_tasks == done + 1 + 5


class Parcel(Spy):
    """Counts how often this process packs it."""

    packed = []  # noqa: RUF012

    def __getstate__(self):
        self.packed.append(None)
        return super().__getstate__()


def test_a_cluster_survives_the_death_of_a_worker(run, client, tmp_path):
    models = [*MODELS, Parcel(pause=0.02)]
    journal = tmp_path / "forecasts.journal"
    victim = next(iter(client.run(os.getpid).values()))
    with ThreadPoolExecutor(1) as caller:
        remote = caller.submit(run, models, executor=client, checkpoint=tmp_path)
        wait_until(lambda: count_lines(journal) > 10 or remote.done())
        os.kill(victim, getattr(signal, "SIGKILL", signal.SIGTERM))
        assert count_lines(journal) < 19 * 2 * 4
        results = remote.result(120)
    # The client packs it once, and the scheduler, which lives here too, once for each worker.
    assert len(Parcel.packed) <= 4
    assert_same(results, run(models))
    assert count_lines(journal) == 1 + 19 * 2 * 4


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_warning_that_recurs_is_shown_once_a_run(data, n_jobs):
    X, y = data
    for _ in range(2):
        with pytest.warns(EconforestWarning) as shown:
            ef.backtest(["ols"], X.assign(twin=X.iloc[:, 0]), y, window_size=30, n_jobs=n_jobs)
        assert len(shown) == 1
        assert "ols warned in 19 of 19 forecasts" in str(shown[0].message)


class Waiting(Spy):
    """Finishes only once the checkpoint, whose path is its `fail_at`, holds a forecast."""

    def fit(self, X, y):
        wait_until(lambda: count_lines(self.fail_at) > 1, seconds=30)
        warnings.warn("That took long.", RuntimeWarning, stacklevel=1)
        return super().fit(X, y)


@pytest.mark.parametrize("dask", [False, True])
def test_a_slow_origin_s_first_forecasts_are_stored_before_it_ends(run, client, dask, tmp_path):
    journal = tmp_path / "forecasts.journal"
    models = {"quick": "ols", "slow": Waiting(fail_at=str(journal))}
    with forking_pool() as pool, pytest.warns(EconforestWarning, match="slow warned.*took long"):
        run(
            models,
            horizons=1,
            window_size=48,
            executor=client if dask else pool,
            checkpoint=tmp_path,
        )
    assert count_lines(journal) == 3


@pytest.mark.parametrize("dask", [False, True])
def test_spells_features_and_choices_survive_the_journey(run, client, dask, tmp_path):
    models = ["ar:bic(max_p=2)", "rf(num_trees=5,mtry=(1,3),number=2,retune_every=4)"]
    design = {"horizons": [0, 1], "features": ["pca:1"], "refit_every": 2, "reseed": True}
    with forking_pool() as pool:
        remote = run(models, **design, executor=client if dask else pool, checkpoint=tmp_path)
    local = run(models, **design)
    assert_same(remote, local)
    assert remote.chosen(models[1], 1).equals(local.chosen(models[1], 1))


def test_quantiles_and_contributions_come_back_from_dask(run, client, tmp_path):
    study = partial(run, MODELS, horizons=2, quantiles=[0.1, 0.9], explain=True)
    local, remote = study(), study(executor=client, checkpoint=tmp_path)
    for results in remote, study(checkpoint=tmp_path):
        for get in ("quantiles", "contributions", "pbsv", "observation_weights"):
            assert getattr(results, get)(MODELS[2]).equals(getattr(local, get)(MODELS[2]))
