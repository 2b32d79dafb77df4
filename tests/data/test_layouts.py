"""Files as agencies and vendors lay them out, with invented numbers."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
from scipy.io import savemat

MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
ROWS = "2020-01,1.5,10\n2020-02,2.5,20\n2020-03,3.5,30\n"
VALUES = [[1.5, 10], [2.5, 20], [3.5, 30]]


def assert_table(panel, first, frequency, values, names=None):
    dates = pd.period_range(first, periods=len(values), freq=frequency, name="date")
    pd.testing.assert_index_equal(panel.levels.index, dates)
    np.testing.assert_array_equal(panel.levels, np.reshape(values, (len(values), -1)))
    assert names is None or list(panel.levels) == names


@pytest.mark.parametrize(
    ("content", "names", "note"),
    [
        ("date,a,b\nunit,index,euros\n" + ROWS, "a|b", "under the names"),
        ("Title,a,b\nUnits,%,%\n\nSource,X,X\nLast,2020-03,2020-03\n" + ROWS, "a|b", "Units"),
        ('# The "a" series, 5" wide\n# "so, it goes\ndate,a,b\n' + ROWS, "a|b", "above the table"),
        ("Price,Close,Close\nTicker,A,B\nDate,,\n" + ROWS, "A|B", ""),
        (",Exports,Imports\ndate,goods,goods\n" + ROWS, "Exports goods|Imports goods", ""),
        ("date,a,a\n" + ROWS, "a|a (2)", "repeated"),
        ("date,a,b\n" + ROWS + "Total,7.5,60\nSource: ours\n", "a|b", "below the table"),
        (",a,b\n" + ROWS + "\nAnnual\n,a,b\n2018,1,2\n2019,3,4\n", "a|b", "block="),
        ("date,a,b\n2018,1,2\n2019,3,4\n2019Q3,1,2\n2019Q4,1,2\n" + ROWS, "a|b", "frequency="),
        ("date,a,b\n2020-01,1.5%,$10\n2020-02,2.5%,$20\n2020-03,3.5%,$30\n", "a|b", "'1.5%'"),
        ("date,a,b\n2020-01,1.5,10\n2020-02,2.5 e,20\n2020-03,3.5 p,30(r)\n", "a|b", "flags"),
        ("name,2020-01,2020-02,2020-03\na,1.5,2.5,3.5\nb,10,20,30\n", "a|b", "run across"),
        (",2020,,\n,Jan,Feb,Mar\na,1.5,2.5,3.5\nb,10,20,30\n", "a|b", "run across"),
        ("Year,Period,a,b\n2020,M01,1.5,10\n2020,M02,2.5,20\n2020,M03,3.5,30\n", "a|b", ""),
        ("Jahr;Monat;a;b\n2020;Januar;1,5;10\n;Februar;2,5;20\n;März;3,5;30\n", "a|b", ""),
        (
            "REF_DATE,GEO,kind,VALUE\n2020-01,CA,a,1.5\n2020-01,CA,b,10\n2020-02,CA,a,2.5\n"
            "2020-02,CA,b,20\n2020-03,CA,a,3.5\n2020-03,CA,b,30\n",
            "a|b",
            "dates repeat",
        ),
        (
            "release date,period,a,b\n2020-02-14,2020-01,1.5,10\n2020-03-13,2020-02,2.5,20\n"
            "2020-04-15,2020-03,3.5,30\n",
            "a|b",
            "",
        ),
        (
            "date,a,date,b\n2020-01,1.5,2020-03,30\n2020-02,2.5,2020-02,20\n2020-03,3.5,2020-01,10\n",
            "a|b",
            "of their own",
        ),
    ],
    ids=range(18),
)
def test_one_table_in_many_layouts(read, content, names, note):
    panel = read(content)
    assert_table(panel, "2020-01", "M", VALUES, names.split("|"))
    assert note in " ".join(panel.notes)


def test_a_block_is_chosen_by_title_place_or_frequency(read):
    content = "Monthly returns\n,a,b\n" + ROWS + "\nAnnual returns\n,a,b\n2018,1,2\n2019,3,4\n"
    for option in {"block": "annual"}, {"block": 1}, {"frequency": "Y"}:
        assert_table(read(content, **option), "2018", "Y", [[1, 2], [3, 4]])
    with pytest.raises(ValueError, match=r"No block's title holds 'daily'.*Annual returns"):
        read(content, block="daily")


def test_one_of_several_stacked_frequencies_is_chosen(read):
    content = "date,a,b\n2018,1,2\n2019,3,4\n2019 Q3,5,6\n2019 Q4,7,8\n" + ROWS
    assert_table(read(content, frequency="Q"), "2019Q3", "Q", [[5, 6], [7, 8]])
    with pytest.raises(ValueError, match="no weekly dates"):
        read(content, frequency="W")


@pytest.mark.parametrize(("parts", "frequency"), [(MONTHS, "M"), (["Q1", "Q2", "Q3", "Q4"], "Q")])
def test_years_down_and_their_parts_across(read, parts, frequency):
    values = np.arange(3.0 * len(parts)) + 0.5
    table = pd.DataFrame(values.reshape(3, -1), [2018, 2019, 2020], parts).assign(Annual=7.0)
    table.iloc[-1, -2] = np.nan
    assert_table(read(table.to_csv(index_label="Year")), "2018", frequency, values[:-1])
    assert read(table.to_csv(index_label="Year"), reshape=False).levels.shape == table.shape


def test_a_long_table_whose_rows_nothing_tells_apart_is_refused(read):
    with pytest.raises(ValueError, match=r"line 5.*repeats the date 2020-01 of line 2"):
        read("date,a,b\n" + ROWS + ROWS)


@pytest.mark.parametrize(
    "content",
    [
        "x,ym\n0.5,201911\n1.5,201912\n2.5,202001\n",
        "Month,x\n2019,\nNov,0.5\nDec,1.5\n2020,\nJan,2.5\n",
        "Time,x,area\n43770,0.5,A\n43800,1.5,A\n43831,2.5,A\n43770,0,B\n43800,0,B\n43831,0,B\n",
    ],
)
def test_dates_are_found_where_they_are_not_expected(read, content):
    assert read(content).levels.iloc[:, 0].rename(str).to_dict() == {
        "2019-11": 0.5,
        "2019-12": 1.5,
        "2020-01": 2.5,
    }


def test_a_column_of_weeks_is_not_read_as_months(read):
    assert_table(read("week,a,b\n" + ROWS), "2020-01-05", "W-SUN", VALUES)


def test_release_days_beside_their_periods_need_a_choice(read):
    content = "date,quarter,x\n2020-04-29,2020Q1,1\n2020-07-30,2020Q2,2\n2020-10-29,2020Q3,3\n"
    with pytest.raises(ValueError, match="date_column='quarter'"):
        read(content)
    assert_table(read(content, date_column="quarter"), "2020Q1", "Q", [1, 2, 3])


def test_a_table_without_names(read):
    assert_table(read(ROWS, header_line=0), "2020-01", "M", VALUES, ["V2", "V3"])


def test_marks_that_the_file_declares_are_missing(read):
    panel = read("Missing data are shown as -99.99.\n\ndate,a,b\n" + ROWS.replace("2.5", "-99.99"))
    assert_table(panel, "2020-01", "M", [[1.5, 10], [np.nan, 20], [3.5, 30]])
    assert read("date,a,b\n" + ROWS.replace("2.5", "-99.99")).levels.iloc[1, 0] == -99.99


@pytest.mark.parametrize(
    ("dates", "first", "frequency"),
    [
        ("2019H1|2019H2|2020H1", "2019Q1", "2Q"),
        ("2019-S2|2020-S1|2020-S2", "2019Q3", "2Q"),
        ("2019-06-30|2019-12-31|2020-06-30", "2019Q1", "2Q"),
        ("2019 T3|2019 T4|2020 T1", "2019Q3", "Q"),
        ("3. Quartal 2019|4. Quartal 2019|1. Quartal 2020", "2019Q3", "Q"),
        ("2019 III|2019 IV|2020 I", "2019Q3", "Q"),
        ("2019K3|2019K4|2020K1", "2019Q3", "Q"),
        ("Jul-Sep 2019|Oct-Dec 2019|Jan-Mar 2020", "2019Q3", "Q"),
        ("2016-07-02|2016-10-01|2016-12-31|2017-04-01", "2016Q2", "Q"),
        ("KW 51 2019|KW 52 2019|KW 1 2020", "2019-12-22", "W-SUN"),
        ("déc. 2019|janv. 2020|févr. 2020", "2019-12", "M"),
        ("2019.3/4|2019.4/4|2020.1/4|2020.2/4", "2019Q3", "Q"),
        ("1999/00|2000/01|2001/02|2002/03", "1999", "Y"),
        ("Okt 59|Nov 59|Dez 59", "1959-10", "M"),
    ],
)
def test_calendars(read, dates, first, frequency):
    rows = [f"{date}\t{row}.5\n" for row, date in enumerate(dates.split("|"))]
    assert_table(read("".join(["when\tx\n", *rows])), first, frequency, np.arange(len(rows)) + 0.5)


@pytest.mark.parametrize(
    ("epoch", "step"), [(1904, "B"), (1960, "B"), (1960, "MS"), (1970, "B"), (1970, "W")]
)
def test_days_from_another_epoch_are_never_taken_for_excels(read, epoch, step):
    days = pd.date_range("2001-01-01", periods=30, freq=step)
    content = pd.Series(0.5, (days - pd.Timestamp(str(epoch))).days).to_csv(index_label="date")
    content = content.replace("date,0", "date,x")
    with pytest.raises(ValueError, match="date_format='days since"):
        read(content)
    dates = read(content, date_format=f"days since {epoch}").levels.index
    assert list(dates.asfreq("D", "end" if step == "W" else "start").start_time) == list(days)


@pytest.mark.parametrize("week", ["Mon Tue Wed Thu Fri", "Sun Mon Tue Wed Thu"])
def test_one_stray_day_adds_no_weekends(read, week):
    days = pd.bdate_range("2020-01-06", periods=60, freq="C", weekmask=week)
    days = days.union([pd.Timestamp("2020-01-25")])
    panel = read(pd.Series(0.5, days, name="x").to_csv(index_label="date"))
    assert list(panel.levels.index.start_time) == list(days)
    assert "Kept 2020-01-25" in " ".join(panel.notes)


def test_dates_that_cannot_be_read_do_not_become_labels(read):
    with pytest.raises(ValueError, match=r"line 2, column 1.*date_format="):
        read("kausi,x\nsyksy 2020,1\nkevät 2020,2\nsyksy 2019,3\n")


def test_a_refusal_names_the_sheet(read):
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.title = "Prices"
    for row in ["date", "x"], ["2020-01", 1], ["2020-02", "oops"], ["2020-03", 3]:
        book.active.append(row)
    book.save(stream)
    with pytest.raises(ValueError, match=r"sheet 'Prices': At row 3, column 2.*missing="):
        read(stream.getvalue())
    assert read(stream.getvalue(), missing="oops").levels["x"].count() == 2


def test_matlab_vectors_and_matrices(read):
    time, values = 2020 + np.arange(3) / 4, np.array(VALUES)
    for variables in (
        {"a": values[:, 0], "b": values[:, 1], "time": time},
        {"data": values, "names": np.array(["a", "b"], object), "time": time},
    ):
        savemat(stream := io.BytesIO(), variables)
        assert_table(read(stream.getvalue()), "2020Q1", "Q", VALUES, ["a", "b"])
