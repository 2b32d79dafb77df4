import bz2
import gzip
import lzma

import numpy as np
import pandas as pd
import pytest

from econforest import read_panel
from econforest.data._reader._base import _limits

CLEAN = "date,a,b\n2020-01,1.5,1200\n2020-02,,-3\n"
ROWS = CLEAN.partition("\n")[2]


@pytest.mark.parametrize(
    "content",
    [
        "Prices, monthly, in euros\nVintage,2020\n\n"
        + CLEAN
        + "\nSource: a survey, 2021\nProvisional\n",
        "# made by, a, script\n" + CLEAN,
        "sep=|\n" + CLEAN.replace(",", "|"),
        CLEAN.replace("\n", "\r") + "\x1a",
        CLEAN.replace("\n", ",\n"),
        CLEAN.encode("utf-16-be"),
        CLEAN.encode("utf-32"),
        gzip.compress(CLEAN.encode("utf-16"), mtime=0),
        bz2.compress(CLEAN.encode()),
        lzma.compress(CLEAN.encode()),
        "date;a;b\n2020-01;1,5;1\u00a0200\n2020-02;#NV;−3\n",
        "date;a;b\n2020-01;1.5;1'200\n2020-02;.;-3\n",
        ' "date" , a , b \n2020-01 , 1.5 , "1,200" \n2020-02 , n/a , -3e0 \n',
        '"date" "a" "b"\n"1" "2020-01" 1.5 1200\n"2" "2020-02" NA -3\n',
        '"a"\t"b"\n"2020-01"\t1.5\t1200\n"2020-02"\tNA\t-3\n',
        '"","X","date","a","b"\n1,1,2020-01,1.5,1200\n2,2,2020-02,NA,-3\n3,3,NA,NA,NA\n',
    ],
    ids=range(16),
)
def test_other_forms_read_as_the_clean_file(read, content):
    months = pd.period_range("2020-01", periods=2, freq="M", name="date")
    expected = pd.DataFrame({"a": [1.5, np.nan], "b": [1200.0, -3]}, index=months)
    pd.testing.assert_frame_equal(read(content).levels, expected, check_exact=True)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "\n2020-03,1,n.d.\n", r"line 5, column 3 \('b'\), 'n.d.' is not a number"),
        (CLEAN + "2020-03,1,5%\n", "line 4, column 3"),
        (CLEAN + "2020-03,1,1_000\n", "line 4, column 3"),
        (CLEAN + '2020-03,2.5,"1,23"\n', "line 4, column 3"),
        (CLEAN + "2020-03,1e999,1\n", "line 4, column 2.*infinite"),
        (CLEAN + "2020-03,1", "Line 4 has 2 cells, and the header has 3"),
        (CLEAN + "2020-03,1,5,2\n", "Line 4 has 4 cells"),
        (CLEAN + '2020-03,"1,2\n2020-04,1,2\n', "Line 4.*quotation marks"),
        ("date,a\n2020-01,1,5\n2020-02,2,5\n", "Line 2 has 3 cells"),
        (CLEAN + "2020-03,1," + "1" * 100_000 + "x", "line 4, column 3"),
        ("a\n1,5\n2,5\n", "Line 2 has 2 cells"),
        ("date,,b\n" + ROWS, "line 2, column 2.*without a name"),
        ("date\ta\n2020-01\t1,234\n2020-02\t987\n", "line 2, column 2.*decimal="),
        ("date;a\n2020-01;1.234\n2020-02;987\n", "line 2, column 2.*decimal="),
        ("date,a,b\nTransform:,5,8\n" + ROWS, "line 2, column 3.*not a transformation code"),
        ("date,a,b\nTransform:,5,5\n", "no rows of data"),
        ("date,name\n2020-01,x\n2020-02,y\n", "no column of numbers"),
        (ROWS, "holds values, not names"),
        ("", "empty"),
        ("<!DOCTYPE html>\n<html>a,b\n1,2", "HTML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not text"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
    ],
    ids=range(22),
)
def test_faults_name_the_file_and_the_place(read, content, message):
    with pytest.raises(ValueError, match=f"panel.csv: .*{message}"):
        read(content)


def test_a_missing_file_and_a_folder(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(ValueError, match="Give the path of a file"):
            read_panel(path)


def test_all_that_is_set_aside_is_noted(read):
    text = "A title\n,date,pays,prix €,none\n1,2020-02,FR,2,\n2,2020-01,FR,1,\nA footnote\n"
    panel = read(text.encode("cp1252"))
    assert panel.levels["prix €"].tolist() == [1, 2]
    assert panel.labels["pays"].tolist() == ["FR", "FR"]
    for trace in [
        "1252",
        "'A title'",
        "'A footnote'",
        "numbers the rows",
        "'pays'",
        "'none'",
        "order",
    ]:
        assert trace in " ".join(panel.notes)


def test_options_settle_what_the_file_leaves_open(read):
    text = "1;2;цена;id\n2020-01;-999,0;1.234;7\n2020-02;x;5;b\n".encode("cp1251")
    options = {"encoding": "cp1251", "decimal": ",", "header_line": 1}
    levels = read(text, **options, labels="ID", missing=["-999", "x"]).levels
    assert levels["цена"].tolist() == [1234, 5]
    assert levels["2"].isna().all()


def test_one_number_tells_the_decimal_mark_of_all(read):
    assert read("a\tb\n1,234\t0,5\n2\t3\n").levels["a"][0] == 1.234
    assert read("a\tb\n1,234\t0.5\n2\t3\n").levels["a"][0] == 1234


def test_names_may_be_numbers_or_hold_other_separators(read):
    assert list(read("date,3,120\n" + ROWS).levels) == ["3", "120"]
    assert list(read("date;a, b;c, d\n2020-01;1,5;2,5\n2020-02;1,5;2,5\n").levels) == [
        "a, b",
        "c, d",
    ]


def test_a_table_without_dates_keeps_its_rows(read):
    panel = read("actual,rf,up\nNA,1.5,TRUE\nNA,NA,NA\n3,2.5,false\n")
    np.testing.assert_array_equal(panel.levels, [[np.nan, 1.5, 1], [np.nan] * 3, [3, 2.5, 0]])
    assert read("real gdp\n1.5\n2.5\n").levels["real gdp"].tolist() == [1.5, 2.5]


def test_rows_that_leave_out_their_empty_last_cells(read):
    panel = read("date,a,b\n2020-01,1\n2020-02,2\n2020-03,3,4\n")
    np.testing.assert_array_equal(panel.levels["b"], [np.nan, np.nan, 4])
    assert "Lines 2, 3 end early" in panel.notes[0]


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ("MAX_FILE_BYTES", "larger than the limit"),
        ("MAX_UNPACKED_BYTES", "unpacks to more than the limit"),
        ("MAX_COLUMNS", "has 3 columns, and the limit is 2"),
        ("MAX_CELLS", "limit of 2 cells"),
    ],
)
def test_limits(read, monkeypatch, limit, message):
    monkeypatch.setattr(_limits, limit, 2)
    with pytest.raises(ValueError, match=message):
        read(gzip.compress(CLEAN.encode()))
