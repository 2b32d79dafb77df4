"""Gaps in the predictors and the target, and the trace that they leave."""

import numpy as np
import pytest

from econforest import backtest
from econforest.data._imputation import fill_by_factors
from econforest.exceptions import DataWarning
from tests.forecasting.studies import Spy

ROLLING = {"window": "rolling", "window_size": 20, "n_jobs": 1, "seed": 1}


@pytest.fixture
def ragged(data):
    X, y = data
    X.iloc[10, 1] = X.iloc[-1, 2] = np.nan
    return X, y


def test_gaps_are_refused_by_default(ragged):
    with pytest.raises(ValueError, match=r"'b', 'c', first in 'b' at 2000-11.*gaps='drop'"):
        backtest([Spy()], *ragged, **ROLLING)


def test_drop_removes_a_series_from_every_window(ragged, log):
    results = backtest([Spy()], *ragged, gaps="drop", x_lags=1, **ROLLING)
    assert {tuple(spy.X_) for spy in log} == {("a", "d", "a_lag1", "d_lag1")}
    assert "Dropped 2 series with gaps: b, c." in results.summary().notes
    assert results.notes[-1].startswith("Of these, 1 are complete up to 2003-11.")


def test_dropping_most_series_warns(data):
    X, y = data
    X.iloc[0, :3] = np.nan
    with pytest.warns(DataWarning, match="3 are missing at 2000-01"):
        backtest([Spy()], X, y, gaps="drop", **ROLLING)


def test_drop_window_counts_the_rows_that_lags_reach(ragged, log):
    results = backtest([Spy()], *ragged, gaps="drop_window", x_lags=1, **ROLLING)
    assert ["b" in spy.X_ for spy in log] == [False] * 12 + [True] * 17
    assert ["c_lag1" in spy.X_ for spy in log] == [True] * 28 + [False]
    assert results.gaps["windows_dropped"].to_dict() == {"b": 12, "c": 1}
    assert "b (12), c (1)" in results.notes[-1]


def test_last_carries_values_forward_but_never_back(ragged, log):
    X, y = ragged
    X.iloc[:2, 3] = np.nan
    results = backtest([Spy()], X, y, gaps="last", **ROLLING)
    assert ["d" in spy.X_ for spy in log[:3]] == [False, False, True]
    np.testing.assert_array_equal(log[10].X_, X.ffill().iloc[10:29])
    assert log[-1].X_new_["c"].item() == X["c"].iloc[-2]
    assert "Values filled with the last value: b (1), c (1)." in results.notes


def test_em_fills_each_window_from_that_window(ragged, log):
    X, y = ragged
    X.iloc[30, 0] = 1e3
    results = backtest([Spy()], X, y, gaps="em", **ROLLING)
    filled, _ = fill_by_factors(X.iloc[-20:].to_numpy())
    np.testing.assert_allclose(np.vstack([log[-1].X_, log[-1].X_new_]), filled, rtol=1e-10)
    assert results.gaps[["filled", "outliers"]].to_dict("split")["data"] == [[0, 1], [1, 0], [1, 0]]
    assert "outliers in one window or more: a (1)" in results.notes[-1]


def test_a_lag_never_closes_over_a_gap_in_the_target(data, log):
    X, y = data
    y.iloc[45] = np.nan
    results = backtest([Spy(), "ar:4"], X, y, horizons=2, y_lags=3, window_size=44, n_jobs=1)
    last = log[-1]
    assert list(last.X_.columns[-2:]) == ["y_lag0", "y_lag1"]
    np.testing.assert_array_equal(last.X_["y_lag1"], y.iloc[:42])
    np.testing.assert_array_equal(last.y_, (y.shift(-1) + y.shift(-2)).iloc[1:43])
    assert results.forecasts().notna().all(axis=None)
    assert results.actual().isna().tolist() == [True, True, False, True, True]
    notes = " ".join(results.summary().notes)
    assert "growth is missing in 2003-10" in notes
    assert "no outcome to score for 2003-10, 2003-11" in notes


def test_selections_keep_their_positions_when_series_are_dropped(data):
    X, y = data
    X = X[["c", "d", "b", "a"]].to_numpy(copy=True)
    X[3, 0] = np.nan
    for gaps in ("drop", "drop_window"):
        results = backtest(["sis:1/ols"], X, y.to_numpy(), gaps=gaps, window_size=40)
        assert results.selection_frequency().iloc[:1, 0].to_dict() == {3: 1.0}
