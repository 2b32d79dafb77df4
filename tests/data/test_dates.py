import numpy as np
import pandas as pd
import pytest


def table(dates, name="date"):
    rows = dates.split("|") if isinstance(dates, str) else dates
    return f"{name}\tx\n" + "".join(f"{date}\t{row}.5\n" for row, date in enumerate(rows))


@pytest.mark.parametrize(
    ("dates", "first", "frequency"),
    [
        ("12/1/1958|1/1/1959|2/1/1959", "1958-12", "M"),
        ("1/12/58|1/1/59|1/2/59", "1958-12", "M"),
        ("31.12.1958|31.01.1959|28.02.1959", "1958-12", "M"),
        ("1/1/1959|1/1/1960|1/1/1961", "1959", "Y"),
        ("3/1/1959|6/1/1959|9/1/1959|12/1/1959", "1959Q1", "Q"),
        ("195812|195901|195902", "1958-12", "M"),
        ("1958m12|1959M1|1959M02", "1958-12", "M"),
        ("1959:01|1959:02|1959:03", "1959-01", "M"),
        ("1959:03|1959:04|1960:01|1960:02", "1959Q3", "Q"),
        ("1959.3|1959.4|1960.1", "1959Q3", "Q"),
        ("1959.09|1959.1|1959.11", "1959-09", "M"),
        ("1959|1959.083|1959.167", "1959-01", "M"),
        ("1959.5|1959.75|1960", "1959Q3", "Q"),
        ("Dec-99|JAN-00|feb-00", "1999-12", "M"),
        ("September 1959|October 1959", "1959-09", "M"),
        ("1959 Jan|1959 Feb", "1959-01", "M"),
        ("01jan1959|01feb1959", "1959-01", "M"),
        ("Jan 31, 1959|Feb 28, 1959", "1959-01", "M"),
        ("01-Dec-19|01-Jan-20|01-Feb-20", "2019-12", "M"),
        ("12/1959|1/1960", "1959-12", "M"),
        ("1959Q4|1960 q1|1960-Q2", "1959Q4", "Q"),
        ("Q4 1959|Q1 1960", "1959Q4", "Q"),
        ("19594|19601|19602", "1959Q4", "Q"),
        ("21551|21582|21610", "1959-01", "M"),
        ("20200228|20200229|20200301", "2020-02-28", "D"),
        ("2020-01-31T23:00:00-05:00|2020-02-29T23:00:00-05:00", "2020-01", "M"),
        ("2020-04-03|2020-04-09|2020-04-17|2020-04-24", "2020-04-03", "W-FRI"),
        ("1959|1960|1961", "1959", "Y"),
        ("195902.0|195903.0", "1959-02", "M"),
        ("2020-W53|2021W01", "2021-01-03", "W-SUN"),
    ],
)
def test_spellings(read, dates, first, frequency):
    levels = read(table(dates)).levels
    expected = pd.period_range(first, periods=dates.count("|") + 1, freq=frequency, name="date")
    pd.testing.assert_index_equal(levels.index, expected)
    assert levels["x"].tolist() == [row + 0.5 for row in range(len(expected))]


@pytest.mark.parametrize(("start", "end"), [("1959", "1962"), ("1959", "2018"), ("1871", "2024")])
@pytest.mark.parametrize("order", [1, -1])
def test_the_whole_column_tells_the_century(read, start, end, order):
    months = pd.period_range(start, end, freq="M")
    panel = read(table([f"{m.month}/1/{m.year % 100:02}" for m in months[::order]]))
    assert panel.levels.index.equals(months)
    assert f"two-digit years: {start}-01 to {end}-01" in panel.notes[0]


def test_day_and_month_that_nothing_tells_apart(read):
    dates = "1/1/1959|2/1/1959|3/1/1959"
    with pytest.raises(ValueError, match=r"line 3, column 1 \('date'\).*ambiguous.*date_format="):
        read(table(dates))
    assert str(read(table(dates), date_format="%d/%m/%Y").levels.index[-1]) == "1959-01-03"
    assert str(read(table(dates), frequency="M").levels.index[-1]) == "1959-03"
    assert str(read(table(dates, "sasdate")).levels.index[-1]) == "1959-03"


@pytest.mark.parametrize(
    ("dates", "message"),
    [
        ("2020-01|2020-02|2020-02|2020-03", "line 4, column 1.*repeats the date 2020-02 of line 3"),
        ("2020-01-01|2020-02-01|2020-02-15|2020-03-01|2020-04-01|2020-05-01", "line 4.*repeats"),
        ("2020-01-01 09:00|2020-01-01 10:00", "line 3.*repeats"),
        ("2021-02-27|2021-02-28|2021-02-29", "line 4.*not a date"),
        ("2020-01||2020-03", "line 3.*not a date"),
        ("2020-01|2020-02|2020-03|2920-04", "line 5.*frequency="),
        ("2020-01-01|2020-01-15|2020-01-29", "usual step is 14 days"),
        ("1|2|3", "line 2.*date_column=False"),
        ("18262|18293|18322|18353", "R's count of days"),
    ],
)
def test_faulty_dates_name_their_line(read, dates, message):
    with pytest.raises(ValueError, match=message):
        read(table(dates))


def test_a_skipped_month_is_restored_so_that_no_difference_spans_it(read):
    panel = read(table("2025-08|2025-09|2025-11|2025-12"), codes=2)
    np.testing.assert_array_equal(panel.transform()["x"], [np.nan, 1, np.nan, np.nan, 1])
    assert "skip 2025-10" in panel.notes[0]


def test_business_days_keep_a_holiday_but_no_weekend(read):
    index = read(table("2024-07-02|2024-07-03|2024-07-05|2024-07-08")).levels.index
    assert list(index.day) == [2, 3, 4, 5, 8]


def test_a_stated_frequency_admits_sparse_dates(read):
    assert len(read(table("2020-01|2020-07|2021-01"), frequency="M").levels) == 13


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("Year,Month,x\n1959,12,1\n1960,1,2\n", "1959-12"),
        ("year,quarter,x\n1959.0,4.0,1\n1960.0,1.0,2\n", "1959Q4"),
        ("x,when\n1,31.12.1959\n2,31.01.1960\n", "1959-12"),
        (",x\n1959,1\n1960,2\n1961,3\n", "1959"),
        ("ym,x\n195912,1\n196001,2\n196002,3\n", "1959-12"),
        (",x\n195901,1\n195903,2\n195904,3\n", "1959-01"),
    ],
)
def test_dates_are_found_under_other_names(read, text, first):
    levels = read(text).levels
    assert (str(levels.index[0]), list(levels)) == (first, ["x"])


@pytest.mark.parametrize(
    ("name", "values"),
    [("period", "1|2|3"), ("gdp", "5000|5030|5060"), ("gdp", "1990|1950|1991"), ("DT", "1|5|2")],
)
def test_measurements_are_not_taken_for_dates(read, name, values):
    levels = read(table(values, name)).levels
    assert isinstance(levels.index, pd.RangeIndex)
    assert levels[name].tolist() == [float(value) for value in values.split("|")]


def test_dates_in_an_unknown_spelling_are_not_passed_over(read):
    with pytest.raises(ValueError, match="'Loka 59' is not a date"):
        read(table("Loka 59|Joulu 59", "Month"))


def test_the_date_column_can_be_named_or_declined(read):
    text = "origin,target,x\n2020-01,2020-04,1\n2020-02,2020-05,2\n"
    assert str(read(text).levels.index[0]) == "2020-01"
    assert str(read(text, date_column="Target").levels.index[0]) == "2020-04"
    assert list(read(text, date_column=False).labels) == ["origin", "target"]
    with pytest.raises(ValueError, match="Did you mean 'target'"):
        read(text, date_column="targt")


def test_a_long_closure_is_no_holiday(read):
    weekdays = pd.bdate_range("2020-01-06", periods=60, name="date")
    text = pd.Series(1, weekdays.delete([5, *range(20, 30)]), name="x").to_csv()
    levels = read(text, skip_holidays=True).levels
    assert levels.index.equals(weekdays.delete(5).to_period("D"))
    assert levels["x"].isna().sum() == 10
