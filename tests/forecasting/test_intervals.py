import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import econforest as ef
from tests.forecasting.studies import assert_same, simulate, windows

LEVELS = [0.1, 0.5, 0.9]
FOREST = "rf(num_trees=20,seed=1)"
X, Y = simulate(rows=90)


def run(models=("ols", FOREST), y=Y, **options):
    return ef.backtest(
        models, X, y, **{"window_size": 30, "quantiles": LEVELS, "seed": 1} | options
    )


@pytest.fixture(scope="module")
def results():
    return run(horizons=[1, 3], combinations=["mean"])


def test_a_forests_quantiles_and_scores_are_those_of_its_weighted_targets(results):
    scoringrules = pytest.importorskip("scoringrules")
    crps, pit = results.losses(3, loss="crps")[FOREST], results.pit(3)[FOREST]
    for row, (rows, targets, new) in list(enumerate(windows(X, Y, 3, 30)))[:55:9]:
        weights = ef.build_model(FOREST).fit(rows, targets).observation_weights(new).to_numpy()[0]
        outcome = results.actual(3).iloc[row]
        expected = np.quantile(targets, LEVELS, weights=weights, method="inverted_cdf")
        np.testing.assert_allclose(results.quantiles(FOREST, 3).iloc[row], expected)
        score = scoringrules.crps_ensemble(outcome, targets, ens_w=weights, estimator="nrg")
        assert crps.iloc[row] == pytest.approx(score)
        assert pit.iloc[row] == pytest.approx(weights[targets <= outcome].sum())


@pytest.mark.parametrize("intervals", ["errors", "conformal"])
def test_other_models_add_the_errors_that_were_known(intervals):
    found = run(horizons=3, intervals=intervals, publication_lags={"growth": 2})
    errors, forecasts = found.errors()[FOREST], found.forecasts()[FOREST]
    quantiles = found.quantiles(FOREST)
    assert quantiles.notna().all(axis=1).to_numpy().argmax() == 10 + 3 + 2 - 1
    known = errors.iloc[: 40 - 4].to_numpy()
    low, high = math.floor(37 * 0.1), math.ceil(37 * 0.9)
    half_width = np.sort(np.abs(known))[math.ceil(37 * 0.8) - 1]
    offsets = np.sort(known)[[low - 1, 18, high - 1]]
    expected = offsets if intervals == "errors" else [-half_width, 0, half_width]
    np.testing.assert_allclose(quantiles.iloc[40] - forecasts.iloc[40], expected, atol=1e-12)
    points = known if intervals == "errors" else np.append(known, -known)
    crps = np.abs(points - errors.iloc[40]).mean() - np.abs(points - points[:, None]).mean() / 2
    assert found.losses(loss="crps")[FOREST].iloc[40] == pytest.approx(crps)


@settings(max_examples=6, deadline=None, derandomize=True)
@given(st.integers(50, 85), st.integers(0, 3), st.sampled_from(["forest", "errors", "conformal"]))
def test_no_quantile_looks_ahead_and_all_rise(cut, h, intervals):
    options = {"horizons": h, "intervals": intervals, "first_target": X.index[35]}
    changed = Y.where(np.arange(90) <= cut - (h == 0), 99.0)
    first, second = (run(["mean", "rf(num_trees=3)"], y, **options) for y in (Y, changed))
    for model in first.models:
        before, after = (each.quantiles(model).loc[: X.index[cut] + h] for each in (first, second))
        pd.testing.assert_frame_equal(before, after, check_exact=True)
        assert not (before.diff(axis=1) < 0).any(axis=None)


@pytest.mark.filterwarnings("ignore::econforest.exceptions.EconforestWarning")
@pytest.mark.parametrize("seed", [lambda: 1, lambda: ef.RStream(1)])
def test_asking_for_more_changes_no_forecast(seed):
    few = "(num_trees=5)"
    models = [f"rf{few}", f"sis:2/rwrf{few}", f"hrf{few}", "randomForest(ntree=5)"]
    models += [f"factors:1/rf{few}", f"ct/rf{few}", "ar:bic", "rf(mtry=(1,2),num_trees=5)"]
    options = {"window_size": 87, "refit_every": 2}
    plain = run(models, quantiles=None, seed=seed(), **options)
    rich = run(models, explain=True, seed=seed(), **options)
    assert_same(plain, rich)
    assert [rich.quantiles(each).notna().all(axis=None) for each in models] == [
        1,
        1,
        0,
        1,
        1,
        0,
        0,
        1,
    ]


def test_scores_are_losses_that_every_test_takes(results):
    scoringrules = pytest.importorskip("scoringrules")
    lower, _, upper = results.quantiles("ols", 1).iloc[10:-1].to_numpy().T
    actual = results.actual(1).iloc[10:-1].to_numpy()
    expected = {
        "interval": scoringrules.interval_score(actual, lower, upper, 0.2),
        "coverage": (actual < lower) | (actual > upper),
        "pinball": scoringrules.quantile_score(actual, upper, 0.9),
        "crps": results.losses(1, loss="crps")["ols"].dropna(),
    }
    for name, scores in expected.items():
        loss = {"loss": name, **({"quantile": 0.9} if name == "pinball" else {})}
        losses = results.losses(1, **loss).dropna()
        np.testing.assert_allclose(losses["ols"], scores)
        test = results.dm_test(FOREST, "ols", 1, **loss)
        plain = ef.dm_test(losses[FOREST], losses["ols"], loss=lambda values: values)
        assert (test.nobs, test.statistic) == (50, pytest.approx(plain.statistic))
        np.testing.assert_allclose(results.mcs(1, B=50, **loss).mean_losses, losses.mean())
        assert results.fluctuation_test(FOREST, h=1, **loss).nobs == 50
        assert results.dm_matrix(1, **loss).statistics.loc[FOREST, "ols"] == test.statistic
        ratio = losses[FOREST].mean() / losses["ols"].mean()
        assert results.table(**loss).ratios.loc[FOREST, 1] == pytest.approx(ratio)
    scores = results.interval_scores(1).loc["ols"]
    assert scores["coverage_80"] == pytest.approx(1 - expected["coverage"].mean())
    assert scores["coverage_pvalue_80"] == results.coverage_test("ols", 1).pvalue
    assert scores["width_80"] == pytest.approx(np.mean(upper - lower))
    assert f"{scores['coverage_80']:.0%}" in results.summary().as_text()


def test_a_probability_is_its_own_distribution():
    found = run(["crf(num_trees=9)"], 1.0 * (Y > 0), target="point", window_size=80)
    chance = found.forecasts().iloc[:, 0]
    expected = np.array(LEVELS) > 1 - chance.to_numpy()[:, None] + 1e-9
    np.testing.assert_array_equal(found.quantiles(found.models[0]), expected)
    np.testing.assert_allclose(found.losses(loss="crps"), found.losses(loss="brier"), atol=1e-15)


def test_the_pictures_show_the_intervals(results):
    ax = results.plot_fan(FOREST, 3, ax=Figure().subplots())
    band = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert set(band) == set(results.quantiles(FOREST, 3)[[0.1, 0.9]].to_numpy().ravel())
    bars = results.plot_pit(FOREST, 1, bins=2, ax=Figure().subplots()).patches
    assert bars[0].get_height() == pytest.approx(100 * (results.pit(1)[FOREST] < 0.5).mean())
    points = run(horizons=[3, 1], target="point", window_size=80)
    line = points.plot_fan(FOREST, ax=Figure().subplots()).lines[1].get_ydata()
    assert list(line) == [Y.iloc[-1], *(points.forecasts(h)[FOREST].iloc[-1] for h in (1, 3))]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: run(quantiles=[10, 90]), "quantiles must be"),
        (lambda _: run(quantiles=[0.1, 0.1]), "different levels"),
        (lambda _: run(quantiles=None, intervals="errors"), "needs quantiles"),
        (lambda _: run(["mean"], quantiles=None).quantiles("mean"), "hold no intervals"),
        (lambda _: run(["mean"], quantiles=None).summary(loss="crps"), "hold no intervals"),
        (lambda held: held.losses(1, loss="pinball", quantile=0.2), "no 0.2 quantile"),
        (lambda held: held.summary(loss="interval", level=0.5), "no 0.25 quantile"),
        (lambda held: held.summary(level=0.8), "interval or coverage loss"),
        (lambda held: held.plot_fan(FOREST), "several horizons"),
        (lambda held: held.dm_test("ols", "ols", 1, loss="crps"), "against itself"),
        (lambda _: ef.dm_test(Y, 2 * Y, loss="crps"), "scores distributions"),
    ],
)
def test_mistakes_are_named(results, call, message):
    with pytest.raises(ValueError, match=message):
        call(results)


@pytest.mark.parametrize("platform", ["linux", "native"])
@pytest.mark.parametrize("model", ["rf", "rwrf", "bbrf:3", "lasso:2/rf", "rf(replace=false)"])
def test_the_quantiles_of_one_path_in_each_tree_are_those_of_the_whole_forest(
    data, model, platform
):
    design = {"window_size": 45, "quantiles": [0.1, 0.6], "platform": platform, "seed": 1}
    quick, whole = (ef.backtest([model], *data, explain=each, **design) for each in (False, True))
    pd.testing.assert_frame_equal(quick.quantiles(model), whole.quantiles(model), check_exact=True)
