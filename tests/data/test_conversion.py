"""Series of different frequencies, brought to one."""

import numpy as np
import pandas as pd
import pytest

import econforest as ef

MONTHS = pd.period_range("2020-02", "2021-01", freq="M")
MONTHLY = ef.Panel(pd.DataFrame({"a": np.arange(12.0), "b": np.arange(12.0)}, MONTHS))
QUARTERLY = pd.Series([1.0, 2, 3], pd.period_range("2020Q2", periods=3, freq="Q"), name="gdp")


@pytest.mark.parametrize(("rule", "value"), [("mean", 3), ("sum", 9), ("last", 4), ("first", 2)])
def test_only_complete_periods_get_a_value(rule, value):
    levels = MONTHLY.to_frequency("Q", {"b": rule}).levels
    assert levels.loc["2020Q2"].tolist() == [3, value]
    assert levels.index[levels["b"].isna()].astype(str).tolist() == ["2020Q1", "2021Q1"]


def test_trading_days_make_a_month_unless_the_series_ends_in_it():
    days = pd.bdate_range("2020-01-02", "2020-03-17").to_period("D")
    levels = ef.Panel(pd.DataFrame({"day": 1.0 * days.day}, days)).to_frequency("M", "last").levels
    np.testing.assert_array_equal(levels["day"], [31, 28, np.nan])


def test_a_quarterly_series_in_monthly_rows_keeps_its_values(read):
    table = MONTHLY.levels.assign(b=MONTHLY.levels["b"].where(MONTHS.month % 3 == 0))
    panel = read(table.to_csv(index_label="date"))
    assert "'b': quarterly values in monthly rows" in panel.notes[-1]
    assert panel.to_frequency("Q", "sum").levels["b"].dropna().tolist() == [1, 4, 7, 10]


def test_panels_are_joined_at_the_frequency_that_the_error_names():
    with pytest.raises(ValueError, match="pass frequency='Q'"):
        ef.join_panels(QUARTERLY, MONTHLY)
    joined = ef.join_panels(QUARTERLY, MONTHLY, frequency="Q", convert={"b": "last"})
    assert joined.levels.loc["2020Q3"].tolist() == [2, 6, 7]
    with pytest.raises(ValueError, match="without inventing values"):
        ef.join_panels(QUARTERLY, MONTHLY, frequency="M")


def test_weeks_that_end_on_other_days_are_matched_without_looking_ahead():
    fridays, saturdays = (
        pd.Series([1.0, 2, 3], pd.period_range(end, periods=3, freq=week), name=week)
        for end, week in [("2020-01-03", "W-FRI"), ("2020-01-04", "W-SAT")]
    )
    assert ef.join_panels(saturdays, fridays).levels.values.tolist() == [[1, 1], [2, 2], [3, 3]]
    assert ef.join_panels(fridays, saturdays).levels.values.tolist() == [[2, 1], [3, 2]]


def test_a_two_month_recession_marks_its_quarters():
    months = pd.period_range("2019-01", "2021-12", freq="M")
    quarters = pd.period_range("2019Q1", "2021Q4", freq="Q")
    recession = pd.Series((months >= "2020-03") & (months <= "2020-04"), months)
    forecasts = pd.DataFrame({"a": np.arange(12.0), "b": 1.0}, quarters)
    comparison = ef.compare(forecasts, pd.Series(0.0, quarters), 1)
    assert comparison.subsample(recession).actual().index.equals(quarters[4:6])
    assert len(comparison.subsample(~recession).actual()) == 10
