"""Targets from levels, and the benchmarks that referees expect."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from sklearn.decomposition import PCA
from statsmodels.tsa.ar_model import ar_select_order

import econforest as ef
from econforest.exceptions import ConvergenceWarning
from tests.forecasting.studies import Spy, simulate

X, y = simulate(rows=72)
PRICES = (100 * np.exp((0.002 + y / 500).cumsum())).rename("cpi")
LOGS = np.log(PRICES)


def run(models=("rw",), y=PRICES, **options):
    return ef.backtest(models, X.set_axis(y.index), y, **{"window_size": 40, "seed": 1} | options)


@pytest.mark.parametrize(("frequency", "per_year"), [("M", 12), ("Q", 4), ("Y", 1)])
@pytest.mark.parametrize("h", [0, 1, 5, 14])
@pytest.mark.parametrize("stamps", [False, True])
def test_growth_and_yoy_are_in_per_cent_a_year(frequency, per_year, h, stamps, log):
    dates = pd.period_range("1950", periods=72, freq=frequency)
    prices = PRICES.set_axis(dates.to_timestamp() if stamps else dates)
    for target, span in ("growth", max(h, 1)), ("yoy", per_year):
        actual = (
            run([Spy()], prices, target=target, horizons=h, y_lags=1, n_jobs=1).actual().dropna()
        )
        np.testing.assert_allclose(actual, (100 * per_year / span * LOGS.diff(span))[39 + h :])
        latest = 100 * per_year * LOGS.diff().iloc[-1 if h else -2]
        assert log[-1].X_new_["y_lag0"].item() == pytest.approx(latest)


@pytest.mark.parametrize("target", ["growth", "yoy"])
def test_a_blank_level_loses_only_the_outcomes_that_end_or_start_there(target):
    results = run(
        ["rw", "ao:12", "ar:2"], PRICES.mask(PRICES.index == "2004-10"), target=target, horizons=12
    )
    lost = results.actual().loc[:"2005-12"].isna()
    assert list(lost.index[lost].astype(str)) == ["2004-10", "2005-10"]
    assert results.forecasts().notna().all(axis=None)
    assert "cpi is missing in 2004-10." in results.notes[-1]


def test_tables_and_axes_name_the_target_and_its_unit():
    results = run(["rw", "ao:12"], target="growth", horizons=3)
    assert "% at an annual rate" in results.summary().settings["Target"]
    assert results.table().settings["Target"].startswith("cpi: growth over h periods, %")
    assert results.plot().get_ylabel() == "cpi: growth over 3 months, % at an\nannual rate"


@pytest.mark.parametrize(
    ("prices", "message"),
    [
        (PRICES - 101, "positive level, but cpi is -.* at 2000-01"),
        (PRICES.reset_index(drop=True), "dated by months"),
        (PRICES.set_axis(pd.period_range("2000", periods=72, freq="W")), "dated by months"),
    ],
)
def test_a_level_that_has_no_growth_is_refused(prices, message):
    with pytest.raises(ValueError, match=message):
        run(y=prices, target="yoy")


def test_the_random_walk_and_atkeson_ohanian():
    growth = 1200 * LOGS.diff()
    forecasts = run(["rw", "ao:12"], target="growth", horizons=6).forecasts()
    np.testing.assert_allclose(forecasts.T, [growth[39:], 100 * LOGS.diff(12)[39:]])
    np.testing.assert_allclose(run(y=y, horizons=3).forecasts()["rw"], 3 * y[39:])
    late = run(y=y, publication_lags={"growth": 2}).forecasts()["rw"]
    np.testing.assert_array_equal(late, y[37:-2])


def test_a_path_to_a_year_on_year_rate_starts_from_what_has_happened():
    growth = 1200 * LOGS.diff()
    expected = 100 * LOGS.diff(9) + 3 * growth / 12
    np.testing.assert_allclose(run(target="yoy", horizons=3).forecasts()["rw"], expected[39:])
    np.testing.assert_allclose(run(target="yoy", horizons=15).forecasts()["rw"], growth[39:])


@pytest.mark.parametrize("seed", range(4))
def test_the_autoregression_by_bic_is_that_of_statsmodels(seed):
    noise = np.random.default_rng(seed).normal(size=72)
    series = pd.Series(
        sm.tsa.ArmaProcess([1, -0.2 * seed, 0.15 * seed]).generate_sample(
            72, distrvs=lambda size: noise
        )
    )
    results = run(["ar:bic"], series, window_size=72)
    p = len(ar_select_order(series, 12, "bic").ar_lags or [])
    assert results.chosen("ar:bic")["p"].item() == p
    expected = sm.tsa.AutoReg(series, p, hold_back=12).fit().forecast(1).item()
    assert results.forecasts().iloc[0, 0] == pytest.approx(expected)
    assert ef.AutoRegression("bic").fit(X.to_numpy(), series).predict([[0] * 4]) == pytest.approx(
        expected
    )


def test_the_diffusion_index_has_the_least_bic_of_all_its_regressions():
    series = y + 0.6 * y.shift(2, fill_value=0)
    results = run(["di(max_p=3,max_factors=3)"], series, window_size=72)
    lags = pd.concat([series.shift(k) for k in range(3)], axis=1)[2:].to_numpy()
    factors = ef.PrincipalComponents(3).fit(X[2:-1]).transform(X[2:]).to_numpy()
    fits = {}
    for p, count in np.ndindex(4, 3):
        design = np.column_stack([np.ones(70), lags[:, :p], factors[:, : count + 1]])
        fit = sm.OLS(series[3:].to_numpy(), design[:-1]).fit()
        fits[fit.bic] = p, count + 1, fit.predict(design[-1:])[0]
    *chosen, forecast = fits[min(fits)]
    assert results.chosen(results.models[0]).iloc[0].tolist() == chosen
    assert results.forecasts().iloc[0, 0] == pytest.approx(forecast)


@pytest.mark.parametrize(("name", "peer"), [("logit", sm.Logit), ("probit", sm.Probit)])
def test_a_recession_within_h_months(name, peer):
    slump = (y + X["c"] < -1.5).astype(int)
    within = slump.rolling(3).max().shift(-3)
    results = run([f"columns(a)/{name}"], slump, target="any", horizons=3, x_lags=1, window_size=60)
    np.testing.assert_array_equal(results.actual(), within[59:])
    design = sm.add_constant(pd.concat([X["a"], X["a"].shift()], axis=1).to_numpy()[1:])
    fit = peer(within[1:-3].to_numpy(), design[:-3]).fit(disp=False, tol=1e-12)
    assert results.forecasts().iloc[-1, 0] == pytest.approx(fit.predict(design[-1:])[0], abs=1e-9)


def test_binary_regressions_report_statsmodels_errors_and_warn_of_separation():
    table = ef.Logit().fit(X, y > 0).summary().tables[0].frame
    peer = sm.Logit(y > 0, sm.add_constant(X)).fit(disp=False)
    np.testing.assert_allclose(
        table[["Std. error", "p-value"]].T, [peer.bse, peer.pvalues], rtol=1e-6
    )
    for kind in ef.Logit, ef.Probit:
        with pytest.warns(ConvergenceWarning, match="separate"):
            assert (kind().fit(X, X["a"] > 0).predict(X) == (X["a"] > 0)).all()


def test_moving_average_features():
    means = ef.MARX(3).fit_transform(X)
    np.testing.assert_allclose(means["b_ma3"], X["b"].rolling(3).mean())
    lags = pd.concat([X["c"].shift(k) for k in range(5)], axis=1)[4:].to_numpy()
    factors = ef.MAF(5).fit_transform(X)[["c_maf1", "c_maf2"]]
    np.testing.assert_allclose(factors[4:], PCA(2).fit_transform(lags), atol=1e-10)
    assert factors[:4].isna().all(axis=None)


@pytest.mark.parametrize(("y_lags", "noted"), [(8, True), (9, False)])
def test_a_note_says_which_lags_hold_the_known_part_of_the_year(y_lags, noted):
    notes = run(["ols"], target="yoy", horizons=[3, 12], y_lags=y_lags).notes
    assert any("At h = 3, a part" in note and "y_lags=9" in note for note in notes) == noted


def test_a_change_comes_from_the_two_ends():
    level = pd.Series(np.arange(30.0) ** 2).mask(lambda values: values.index == 22)
    results = ef.backtest(["zero", "rw"], None, level, horizons=3, target="change", window_size=21)
    assert results.actual()[23] == 23**2 - 20**2
    assert results.forecasts().loc[32].tolist() == [0, 3 * (29**2 - 28**2)]
