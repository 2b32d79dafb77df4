"""Returns and probabilities: the out-of-sample R², restrictions, utility and scores."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from sklearn import metrics

import econforest as ef
from tests.forecasting.studies import simulate

MONTHS = pd.period_range("2000-01", periods=5, freq="M")
RETURNS = pd.Series([0.1, -0.1, 0.1, 0.3, -0.1], MONTHS)
FORECASTS = pd.DataFrame({"cash": -0.01, "model": [0.03, 0.3, 0.06]}, MONTHS[2:])


def test_r2_has_clark_wests_stars(comparison):
    r2, test = comparison.oos_r2("lasso:5/rf", h=3), comparison.clark_west_test("lasso:5/rf", h=3)
    table = comparison.table(measure="r2")
    assert table.to_frame().loc["lasso:5/rf", ("r2_percent", 3)] == pytest.approx(100 * r2)
    assert table.pvalues.loc["lasso:5/rf", 3] == test.pvalue
    row = comparison.to_frame(measure="r2").loc[3, "lasso:5/rf"]
    assert (row["r2_percent"], row["cw_pvalue"]) == (pytest.approx(100 * r2), test.pvalue)
    for shown in table, comparison.summary(measure="r2"):
        assert f"{100 * r2:.2f}***" in shown.as_text()
    with pytest.raises(ValueError, match="squared"):
        comparison.table(measure="r2", loss="absolute")


def test_a_worked_portfolio():
    # The variances are 0.02 throughout, so the weights are 0.5, 5 capped at 1.5, and 1.
    gains = ef.portfolio_gains(FORECASTS, RETURNS, 0.01, variance_window=2, cost=0.01)
    np.testing.assert_allclose(gains.weights, [[0, 0.5], [0, 1.5], [0, 1]])
    trades = np.array([1.5 - 0.5 * 1.11 / 1.06, 1.5 * 1.31 / 1.46 - 1])
    net = np.array([0.06, 1.46 * (1 - trades[0] / 100) - 1, 0.91 * (1 - trades[1] / 100) - 1])
    cer = 1200 * (net.mean() - 1.5 * net.var(ddof=1))
    sharpe = np.sqrt(12) * (net.mean() - 0.01) / net.std(ddof=1)
    expected = [[12, 0, np.nan, 0, 0], [cer, cer - 12, sharpe, 100 * trades.mean(), 1]]
    np.testing.assert_allclose(gains.to_frame(), expected, atol=1e-12)
    assert "Risk aversion" in gains.summary().settings


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((FORECASTS, RETURNS), {}, "lacks 60 varying values before 2000-03"),
        ((FORECASTS, 100 * RETURNS), {"variance_window": 2}, "percentages"),
        ((FORECASTS, RETURNS.to_numpy()), {}, "must be a Series"),
        ((FORECASTS, RETURNS, RETURNS[:-1] / 10), {"variance_window": 2}, "risk_free"),
        ((FORECASTS, RETURNS), {"bounds": (1, 0)}, "least and the largest"),
    ],
)
def test_a_portfolio_refuses_what_would_mislead(arguments, options, message):
    with pytest.raises(ValueError, match=message):
        ef.portfolio_gains(*arguments, **options)


def test_results_value_only_forecasts_of_the_same_return():
    gains = ef.compare(FORECASTS, RETURNS[2:]).portfolio_gains(RETURNS, variance_window=2)
    assert gains.to_frame().equals(
        ef.portfolio_gains(FORECASTS, RETURNS, variance_window=2).to_frame()
    )
    with pytest.raises(ValueError, match="not in per cent"):
        ef.compare(100 * FORECASTS, 100 * RETURNS[2:]).portfolio_gains(RETURNS, variance_window=2)


def test_restrictions_give_the_mean_for_a_wrong_slope_and_nothing_below_zero():
    X, y = simulate()
    X = X.rename(columns={"a": "dp", "b": "ltr"})
    models = [
        "mean",
        "columns(dp)/ols",
        *(f"columns({each})/ct(signs=welch-goyal)/ols" for each in ("dp", "ltr", "dp,ltr")),
    ]
    mean, plain, right, wrong, both = (
        ef.backtest(models, X, y + 0.2, window_size=30).forecasts().T.values
    )
    assert plain.min() < 0 < mean.max()
    np.testing.assert_array_equal(right, np.maximum(plain, 0))
    np.testing.assert_allclose(wrong, np.maximum(mean, 0))
    np.testing.assert_array_equal(both, right)
    for model, message in [("ct(signs=1)/rf", "with slopes"), ("ct(signs=2)/ols", "signs")]:
        with pytest.raises(ValueError, match=message):
            ef.backtest([model], X, y, window_size=47)


def test_probability_scores_are_scikit_learns(errors, ax):
    happened, chances = 1.0 * (errors[:, 0] + errors[:, 1] > 0), stats.norm.cdf(errors[:, 0])
    comparison = ef.compare({"coin": np.full(200, 0.5), "model": chances}, happened, seed=1)
    measures = metrics.brier_score_loss, metrics.log_loss, metrics.roc_auc_score
    expected = [measure(happened, chances) for measure in measures]
    np.testing.assert_allclose(comparison.probability_scores().loc["model"][:3], expected)
    assert (
        comparison.dm_test("model", loss="brier").statistic == comparison.dm_test("model").statistic
    )
    assert f"{expected[2]:.3f}" in comparison.summary(loss="log").as_text()
    line = comparison.plot_reliability(models="model", bins=2, ax=ax).lines[-1]
    assert list(line.get_ydata()) == [
        happened[chances < 0.5].mean(),
        happened[chances >= 0.5].mean(),
    ]
    certain = ef.compare({"wrong": 1 - happened}, happened).losses(loss="log")
    np.testing.assert_allclose(certain, np.log(1e6))
    with pytest.raises(ValueError, match="outcomes of 0 and 1"):
        ef.compare({"model": 2 * chances}, happened).plot_reliability(ax=ax)


def test_coverage_is_tested_against_the_binomial_widened_for_runs():
    bound = np.ones(120)
    apart, in_runs = (
        ef.coverage_test(2.0 * misses, -bound, bound, level=0.9, h=h)
        for misses, h in [(np.arange(120) % 5 == 0, 1), (np.arange(120) % 60 < 12, 12)]
    )
    assert apart.statistic == pytest.approx(-0.1 / np.sqrt(0.09 / 120))
    assert apart.pvalue < 0.001 < 0.1 < in_runs.pvalue
    assert (in_runs.coverage, in_runs.lags) == (0.8, 22)
