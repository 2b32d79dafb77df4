import numpy as np
import pandas as pd
import pytest

import econforest as ef
from econforest.evaluation import read_recessions


def years(comparison):
    return comparison.forecasts(1).index.year.value_counts().sort_index().to_dict()


@pytest.mark.parametrize("timestamps", [False, True])
def test_every_way_of_naming_the_recessions(forecasts, actual, recessions, tmp_path, timestamps):
    if timestamps:
        forecasts, actual = (x.to_timestamp(how="end") for x in (forecasts, actual))
    comparison = ef.compare(forecasts, actual)
    recessions.to_csv(path := tmp_path / "USREC.csv")
    dates, mask = recessions.index[recessions == 1], forecasts.index.year.isin([2001, 2008, 2009])
    selections = [
        *(recessions, recessions == 1, recessions.to_period("M"), recessions[::-1]),
        *(path, str(path), read_recessions(path), pd.read_csv(path, index_col=0)),
        *(dates, dates.to_period("M"), dates.to_series(), list(dates.strftime("%Y-%m"))),
        *(mask, list(mask), mask[:-2], recessions.resample("QS").max()),
    ]
    for selection in selections:
        assert years(comparison.subsample(selection)) == {2001: 12, 2008: 12, 2009: 12}
    for span in ("2008-07", "2009"), slice("2008-07", "2009-12"), (pd.Period("2008Q3"), 2009):
        assert years(comparison.subsample(span)) == {2008: 6, 2009: 12}
    assert years(comparison.subsample("2008Q3")) == {2008: 3}


def test_recessions_are_read_as_any_file_is(recessions, tmp_path):
    recessions.to_csv(path := tmp_path / "recessions.csv", sep=";", date_format="%d/%m/%Y")
    assert read_recessions(path).to_dict() == (recessions == 1).to_period("M").to_dict()


def test_a_quarter_goes_with_most_of_its_months(errors):
    quarters = pd.period_range("2000Q1", periods=4, freq="Q")
    monthly = pd.Series(np.arange(12), pd.period_range("2000-01", periods=12, freq="M"))
    comparison = ef.compare(pd.DataFrame(errors[:4], quarters), np.zeros(4))
    recession = monthly.between(2, 7)
    assert comparison.subsample(recession).actual().index.quarter.tolist() == [2, 3]
    assert comparison.subsample(~recession).actual().index.quarter.tolist() == [1, 4]


def test_subsample_remembers_its_calendar(forecasts, actual):
    """On their own, the Januaries would look like consecutive years."""
    comparison = ef.compare(forecasts.to_timestamp(), actual.to_timestamp(), h=6)
    januaries = comparison.subsample(actual.index.month == 1)
    six_steps = januaries.dm_test("lasso:5/rf", correction=False)
    no_lags = januaries.dm_test("lasso:5/rf", lags=0, correction=False)
    assert six_steps.statistic == pytest.approx(no_lags.statistic)
    assert "has 16 gaps." in " ".join(januaries.table().notes)


def test_nber_recessions(data_dir, comparison):
    recessions = read_recessions(data_dir / "other" / "USREC.csv")
    assert years(comparison.subsample(recessions)) == {2001: 8, 2008: 12, 2009: 6}


@pytest.mark.parametrize(
    ("select", "message"),
    [
        (lambda r: r[:"2010"], "says nothing of 2011-01"),
        (lambda r: r * 2, "is 2 at 2001-01"),
        (lambda r: r > 1, "keeps no target date"),
        (lambda r: [True, False], "Pass a Series"),
        (lambda r: ("soon", None), "as a range of dates"),
        (lambda r: ["soon"], "Cannot read the subsample's dates"),
        (lambda r: "absent.csv", r"absent\.csv: .*Give the path of a file"),
        (lambda r: 2008, "Select a subsample by"),
    ],
)
def test_bad_selections(comparison, recessions, select, message):
    with pytest.raises(ValueError, match=message):
        comparison.subsample(select(recessions))
