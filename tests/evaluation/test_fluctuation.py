import numpy as np
import pandas as pd
import pytest

import econforest as ef
from econforest.evaluation._inference._critical_values import (
    _PUBLISHED,
    _largest_windows,
    fluctuation_null,
    published_null,
)
from econforest.exceptions import InferenceWarning


@pytest.fixture
def reversing(losses, months):
    """Losses of which the first is lower until 2008-04, and the second afterwards."""
    late = np.arange(200) >= 100
    return (
        pd.Series(losses[:, 0] + 3 * late, months, name="early"),
        pd.Series(losses[:, 1] + 3 * ~late, months, name="late"),
    )


def test_compat_equals_murphydiagram(losses):
    result = ef.fluctuation_test(losses[:, 0], losses[:, 3], lags=2, compat="murphydiagram")
    assert result.path.iloc[0] == pytest.approx(-0.5496357946, abs=1e-10)
    assert result.statistic == pytest.approx(2.2301243577, abs=1e-10)
    assert (result.path.abs().idxmax(), result.critical_value) == (197, 3.012)


def test_variance_by_window(losses):
    differences = pd.Series(losses[:, 0] - losses[:, 3])
    result = ef.fluctuation_test(*losses.T[[0, 3]], compat="murphydiagram", dmv_fullsample=False)
    expected = differences.rolling(60).sum() / np.sqrt(60 * (differences**2).rolling(60).sum() / 59)
    assert result.path.to_numpy() == pytest.approx(expected.dropna().to_numpy())


def test_default_variance_is_newey_wests(losses):
    from statsmodels.api import OLS

    differences = pd.Series(losses[:, 0] - losses[:, 3])
    error = OLS(differences, np.ones(200)).fit(cov_type="HAC", cov_kwds={"maxlags": 4}).bse.iloc[0]
    expected = differences.rolling(60).sum().dropna() / (error * np.sqrt(60 * 200))
    result = ef.fluctuation_test(losses[:, 0], losses[:, 3])
    assert result.path.to_numpy() == pytest.approx(expected.to_numpy())
    assert ef.fluctuation_test(losses[:, 0], losses[:, 3], h=9).lags == 8


@pytest.mark.parametrize("mu", [0.1, 0.5, 0.9])
def test_simulation_reproduces_the_published_table(mu):
    nulls = [fluctuation_null(400, round(400 * mu), two_sided) for two_sided in (True, False)]
    simulated = [null.critical_value(alpha) for null in nulls for alpha in (0.05, 0.1)]
    # The table is itself simulated, and off by up to 0.026; our standard error is below 0.01.
    assert simulated == pytest.approx(_PUBLISHED[mu], abs=0.05)


def test_long_samples_are_corrected_for_the_steps_left_out():
    direct = np.quantile(_largest_windows(2000, 600)[1], 0.95)
    assert fluctuation_null(2000, 600, True).critical_value(0.05) == pytest.approx(direct, abs=0.02)
    # Continuous Brownian motion gives 3.11.
    limit = fluctuation_null(10**8, 3 * 10**7, True).critical_value(0.05)
    assert limit == pytest.approx(3.11, abs=0.02)


@pytest.mark.parametrize("alpha", [0.05, 0.1])
def test_decision_and_pvalue_agree_at_the_bound(alpha):
    for null in fluctuation_null(200, 60, True), published_null(0.5, alpha, False):
        bound = null.critical_value(alpha)
        assert null.pvalue(np.nextafter(bound, 9)) <= alpha < null.pvalue(bound)


def test_leads_name_the_model_and_the_dates(reversing):
    result = ef.fluctuation_test(*reversing)
    first, *_, second = result.leads.itertuples()
    assert (first.model, str(first.start), str(first.data_from)) == ("early", "2004-12", "2000-01")
    assert (second.model, str(second.end)) == ("late", "2016-08")
    assert (result.path[first.start : first.end] < -result.critical_value).all()
    assert result.path[first.end + 1] > -result.critical_value
    assert "simulated" in result.summary().as_text()


def test_one_sided_tests_look_one_way(losses, ax):
    better, worse = losses[:, 0], losses[:, 1] + 1
    less = ef.fluctuation_test(better, worse, alternative="less")
    greater = ef.fluctuation_test(better, worse, alternative="greater")
    assert (less.reject, greater.reject, len(greater.leads)) == (True, False, 0)
    assert less.critical_value < ef.fluctuation_test(better, worse).critical_value
    assert less.plot(ax).lines[-1].get_ydata()[0] == -less.critical_value


def test_warns_when_no_lead_could_be_detected(losses):
    better, worse = losses[:, 0], losses[:, 1] + 100
    with pytest.warns(InferenceWarning, match="cannot reject for a steady lead"):
        assert not ef.fluctuation_test(better, worse, mu=0.1, lags=5, compat="murphydiagram").reject
    assert ef.fluctuation_test(better, worse, mu=0.1, lags=5).reject


@pytest.mark.parametrize(("mu", "is_blind"), [(0.1, True), (0.3, False)])
def test_notes_when_no_reversal_could_be_detected(losses, mu, is_blind):
    result = ef.fluctuation_test(losses[:, 0] + np.repeat([-100, 100], 100), losses[:, 1], mu=mu)
    assert ("cannot reject" in " ".join(result.notes)) == is_blind != result.reject


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"mu": 1}, "mu must be"),
        ({"mu": 0.001}, "window of 0"),
        ({"mu": 0.25, "critical_values": "table"}, "published table has"),
        ({"alpha": 1e-9}, "alpha must be at least"),
        ({"dmv_fullsample": False}, "needs compat"),
    ],
)
def test_bad_settings(reversing, options, message):
    with pytest.raises(ValueError, match=message):
        ef.fluctuation_test(*reversing, **options)


def test_reversal_finds_the_date(reversing, ax):
    result = ef.reversal_test(*reversing, lags=0)
    assert (result.reject, str(result.break_date)) == (True, "2008-04")
    # At a known date the statistic is the sum of the two periods' squared t-ratios.
    variance = np.var(reversing[0] - reversing[1])
    assert result.statistic == pytest.approx(
        100 * (result.mean_before**2 + result.mean_after**2) / variance
    )
    assert result.mean_before < 0 < result.mean_after
    assert result.plot(ax).lines[0].get_ydata().max() == result.statistic


def test_reversal_critical_value(losses):
    result = ef.reversal_test(losses[:100, 0], losses[:100, 1])
    assert result.critical_value == pytest.approx(9.83, abs=0.1)
    assert "simulated" in result.summary().as_text()
