"""A backtest hands its platform to every model, and adds as R does there."""

from functools import partial

import pytest
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import econforest as ef
from tests.forecasting.studies import assert_same, windows

MODELS = ["mean", "rf(num_trees=5)", "rf(num_trees=9):2/randomForest(ntree=5)"]


@pytest.fixture
def run(data):
    return partial(ef.backtest, X=data[0], y=data[1], window_size=38, horizons=6, seed=1)


class Delegating:
    def forecast_at(self, origin):
        return ef.RandomForest(num_trees=5).forecast_at(origin)


def test_models_without_a_platform_take_the_backtests(run, data):
    forest = ef.RandomForest(num_trees=5)
    models = {
        "ours": forest,
        "users": Delegating(),
        "pipeline": make_pipeline(FunctionTransformer(), forest),
        "own": ef.RandomForest(num_trees=5, platform="linux"),
    }
    results = run(models, horizons=1, platform="macos-intel")
    X, y, X_new = next(windows(*data, 1, 38))
    first = {
        platform: forest.set_params(seed=results.seeds().iloc[0], platform=platform)
        .fit(X, y)
        .predict(X_new)[0]
        for platform in ("macos-intel", "linux")
    }
    assert first["macos-intel"] != first["linux"]
    assert results.forecasts().iloc[0].tolist() == [*[first["macos-intel"]] * 3, first["linux"]]
    assert results.summary().settings["Platform"] == results.settings["platform"] == "macos-intel"


def test_apple_silicon_adds_targets_in_doubles(run, data):
    ahead = [data[1].iloc[t : t + 6].cumsum().iloc[-1] for t in range(38, 43)]
    assert run(["mean"], platform="macos-arm").actual().dropna().tolist() == ahead
    assert run(["mean"]).actual().dropna().tolist() != ahead


def test_a_streams_platform_is_the_backtests(run):
    by_stream = run(MODELS, seed=ef.RStream(1, platform="macos-arm"))
    assert_same(by_stream, run(MODELS, seed=ef.RStream(1), platform="macos-arm"))
    with pytest.raises(ValueError, match="'linux', 'macos-arm'"):
        run(MODELS, seed=ef.RStream(1, platform="macos-arm"), platform="linux")


def test_a_checkpoint_of_another_platform_is_not_reused(run, tmp_path):
    reused = [
        run(MODELS, checkpoint=tmp_path, platform=platform).n_reused
        for platform in (None, "macos-intel", "linux")
    ]
    assert reused == [0, 0, 33]


@pytest.mark.parametrize("kind", ["Mersenne-Twister", "L'Ecuyer-CMRG"])
def test_a_resumed_run_goes_on_with_the_stream_of_its_breiman_forests(run, data, tmp_path, kind):
    X, y = data
    study = partial(run, ["randomForest(ntree=5)", "crandomForest(ntree=4)"], horizons=1)
    streams = [ef.RStream(1, kind=kind) for _ in range(3)]
    study(X=X[:-4], y=1.0 * (y[:-4] > 0), seed=streams[0], checkpoint=tmp_path)
    resumed = study(y=1.0 * (y > 0), seed=streams[1], checkpoint=tmp_path)
    assert resumed.n_reused == 14
    assert_same(resumed, study(y=1.0 * (y > 0), seed=streams[2]))
    assert streams[1].runif(1) == streams[2].runif(1)
