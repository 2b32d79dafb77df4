"""Studies that would mislead are warned of, with a remedy that silences the warning."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LassoCV
from sklearn.model_selection import TimeSeriesSplit

import econforest as ef
from econforest.exceptions import DataWarning, DesignWarning
from tests.forecasting.studies import assert_same, simulate

X, y = simulate(rows=72)
FOREST = "num_trees=9"
VSURF = "ntree_thres=9,nfor_thres=2"


def cautions(models=("ols",), X=X, y=y, **options):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        results = ef.backtest(models, X, y, **{"window_size": len(y), "seed": 1} | options)
    said = [str(warning.message) for warning in caught]
    assert list(results.summary().notes[: len(said)]) == said
    return " ".join(said)


@pytest.mark.parametrize(
    ("leaky", "sound"),
    [
        ("lasso", "lasso(folds=purged)"),
        ("scad(folds=blocked,gap=1)", "scad(folds=blocked,gap=2)"),
        ("ridge(tune=1se,folds=forward)", "ridge(tune=bic)"),
        ("factors:2/adalasso", "factors:2/adalasso(folds=purged)"),
        ("lasso:auto/ols", "lasso(folds=purged):auto/ols"),
        ("lasso(rule=support):2/ols", "lasso:2/ols"),
        ("sis:cv/ols", "sis(folds=purged):cv/ols"),
        ("lasso:cv/ols", "lasso(folds=purged):cv/ols"),
        ("sis:2/mcp", "sis:2/mcp(folds=purged)"),
        (f"rf({FOREST}):2/ols", f"impurity({FOREST}):2/ols"),
        ("randomForest(ntree=9):2/ols", "sis:2/ols"),
        (f"vsurf({VSURF}):2/ols", f"vsurf({VSURF},holdout=0.3):2/ols"),
        (f"wrf({FOREST},rule=power)", f"rf({FOREST})"),
        (
            ef.Targeted("lasso", None, ef.OLS()),
            ef.Targeted("lasso", None, ef.OLS(), folds="purged"),
        ),
        (LassoCV(), LassoCV(cv=TimeSeriesSplit(gap=2))),
    ],
)
def test_a_choice_on_overlapping_targets_is_warned_of(leaky, sound):
    assert "At h = 3 the targets overlap" in cautions([leaky], horizons=[1, 3])
    assert "overlap" not in cautions([sound], horizons=[1, 3])
    assert "overlap" not in cautions([leaky]) + cautions([leaky], horizons=3, target="point")


@pytest.mark.parametrize(
    ("purged", "by_hand"),
    [
        ("lasso(folds=purged)", "lasso(folds=blocked,gap={})"),
        ("factors:2/ridge(folds=purged)", "factors:2/ridge(folds=blocked,gap={})"),
        ("lasso(folds=purged):auto/ols", "lasso(folds=blocked,gap={}):auto/ols"),
    ],
)
@pytest.mark.parametrize(("h", "delay"), [(1, 0), (6, 0), (6, 2)])
@pytest.mark.filterwarnings("ignore:.*keeps no predictor")
def test_purged_folds_take_their_gap_from_the_study(purged, by_hand, h, delay):
    options = {"horizons": h, "window_size": 66, "publication_lags": {"growth": delay}}
    models = purged, by_hand.format(h - 1 + delay)
    assert_same(*(ef.backtest({"m": model}, X, y, **options) for model in models))


def test_purged_folds_outside_a_study_ask_for_their_gap():
    with pytest.warns(DesignWarning, match="Give gap"):
        ef.Lasso(folds="purged").fit(X, y)
    assert (
        ef.Lasso(folds="purged", gap=3).fit(X, y).summary().settings["Folds"] == "10, purged, gap 3"
    )


@pytest.mark.parametrize("level", [(y + 0.3).cumsum(), y.rolling(24).sum().bfill(), 100 + y])
def test_summed_levels(level):
    assert "target='point'" in cautions(["mean"], y=level, horizons=6)
    assert not cautions(["mean"], y=level) + cautions(["mean"], y=level, horizons=6, target="point")


@pytest.mark.parametrize(
    ("future", "when"),
    [
        (y.shift(-1), "at t+1"),
        (3 - 100 * y.shift(-7).round(2), "at t+7"),
        (y.rolling(3).mean().shift(-3), "summed from t+1 to t+3"),
    ],
)
def test_a_predictor_that_is_the_future(future, when):
    said = cautions(X=X.assign(oops=future), gaps="last")
    assert f"'oops' holds the target's future: at t, it is all but equal to growth {when}." in said


def test_an_unpublished_target_under_another_name_is_the_future_too():
    assert "future" in cautions(X=X.assign(copy=y), publication_lags={"growth": 1})


def test_sound_predictors_are_not_taken_for_the_future():
    smooth = y.cumsum().cumsum() + np.arange(72) ** 2
    assert not cautions(X=X.assign(own=y, past=y.shift(fill_value=0)), horizons=[1, 6])
    assert not cautions(X=X.assign(own=smooth, trend=np.arange(72)), y=smooth)


@pytest.mark.parametrize(("code", "better"), [(3, 2), (6, 5), (7, 5)])
def test_a_change_in_growth_is_not_growth(code, better):
    panel = ef.Panel(np.exp(y.cumsum() / 100).to_frame("cpi"))
    twice = panel.transform(code).dropna()["cpi"]
    assert f"codes={{'cpi': {better}}}" in cautions(["mean"], None, twice, horizons=12)
    assert not cautions(["mean"], None, panel.transform(better).dropna()["cpi"], horizons=12)
    assert "Under code" not in cautions(["mean"], None, twice.cumsum().cumsum())


@pytest.mark.parametrize("rule", ["drop", "drop_window"])
def test_dropping_the_targets_own_column(rule):
    holed = y.mask(y.index == "2005-06")
    table = X.assign(growth=holed)
    assert "own column, growth" in cautions(X=table, y=holed, gaps=rule)
    assert not cautions(X=table, y=holed, gaps="last") + cautions(["ar:1"], table, holed, gaps=rule)


def test_dropping_many_series():
    wide = pd.concat([simulate(72, seed=k)[0].add_suffix(str(k)) for k in range(5)], axis=1)
    wide.iloc[5, :2] = np.nan
    assert not cautions(["sis:2/ols"], wide, gaps="drop")
    wide.iloc[5, 2] = np.nan
    assert "3 of 20 series have gaps and are dropped" in cautions(["sis:2/ols"], wide, gaps="drop")


def test_a_weighted_forest_that_is_one_tree():
    with pytest.warns(DataWarning, match="nearly one tree.*rule='power'"):
        ef.WeightedForest(ef.RandomForest(num_trees=60), seed=1).fit(X, y / 1000)
    assert not cautions(["wrf(num_trees=60,rule=power)"], y=y / 1000)


def test_outcomes_that_a_late_blank_costs_are_listed(tmp_path):
    results = ef.backtest(["mean"], None, y.mask(y.index == "2005-05"), horizons=12, window_size=40)
    results.save(tmp_path / "study.zip")
    for each in results, ef.load_results(tmp_path / "study.zip"):
        assert "no outcome to score for 2005-05 to 2005-12." in each.summary().notes[0]


def test_nested_models_get_clark_west_beside_diebold_mariano(tmp_path):
    results = ef.backtest(["ar:1", "mean", "ar:2", "ols"], X, y, window_size=40, y_lags=1)
    results.save(tmp_path / "study.zip")
    loaded = ef.load_results(tmp_path / "study.zip")
    pvalues = loaded.to_frame()["cw_pvalue"].loc[1].dropna()
    assert pvalues.to_dict() == {m: results.clark_west_test(m).pvalue for m in ("ar:2", "ols")}
    assert loaded.summary().notes[0].startswith("'ar:1' is nested in 'ar:2', 'ols', so")
    assert "CW p" not in loaded.summary(benchmark="ols").as_text()


def test_many_models_with_one_warning_make_one_note():
    said = cautions([f"sis:{count}/ols" for count in (5, 6, 7)])
    assert said.startswith("sis:5/ols, sis:6/ols, sis:7/ols warned in 3 of 3 forecasts, first in")
