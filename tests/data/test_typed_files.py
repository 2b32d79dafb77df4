import io
import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from econforest import read_panel
from econforest.data._reader._base import _limits

FILES = Path(__file__).parent / "files"
MONTHS = pd.period_range("1959-11", periods=4, freq="M", name="date")
R_LEVELS = pd.DataFrame({"S&P 500": [1.5, np.nan, 0.1, 1e-20], "count": [1, 2, np.nan, 4]}, MONTHS)


def saved(write):
    stream = io.BytesIO()
    write(stream)
    return stream.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    return book


@pytest.mark.parametrize(
    "name", [None, "tibble", "midnights", "monthly", "named_rows", "matrix", "zoo", "xts"]
)
def test_r_objects(name):
    levels = read_panel(FILES / "objects.RData", sheet=name).levels
    pd.testing.assert_frame_equal(levels, R_LEVELS, check_exact=True)


def test_rds_files():
    panel = read_panel(FILES / "frame.rds")
    pd.testing.assert_frame_equal(panel.levels, R_LEVELS, check_exact=True)
    assert panel.labels["région"].dropna().tolist() == ["nord", "sud", "nord"]
    series = read_panel(FILES / "quarterly.rds").levels["value"]
    assert series.to_dict() == dict(
        zip(pd.period_range("1959Q4", "1960Q2", freq="Q"), [1, 2, 3], strict=True)
    )


def test_an_r_object_that_is_no_table():
    with pytest.raises(ValueError, match="'title' is not a data frame"):
        read_panel(FILES / "objects.RData", sheet="title")


@pytest.mark.parametrize("frequency", ["D", "W-WED", "M", "Q", "Y"])
def test_parquet_keeps_an_index_of_periods(read, frequency):
    frame = R_LEVELS.set_axis(pd.period_range("2020-01-01", periods=4, freq=frequency, name="date"))
    pd.testing.assert_frame_equal(read(saved(frame.to_parquet)).levels, frame, check_exact=True)


@pytest.mark.parametrize("version", [114, 118])
def test_stata_months_and_value_labels(read, version):
    frame = pd.DataFrame({"t": MONTHS.to_timestamp(), "up": [0, 1, 1, 0]})
    options = {"convert_dates": {"t": "tm"}, "value_labels": {"up": {0: "no", 1: "yes"}}}
    levels = read(
        saved(lambda file: frame.to_stata(file, write_index=False, version=version, **options))
    ).levels
    pd.testing.assert_frame_equal(levels, frame[["up"]].astype(float).set_axis(MONTHS))


def test_the_choice_of_sheet(read):
    first, second = ([["year", "x"], [1959, value], [1960, 0]] for value in (1, 2))
    content = saved(workbook(ReadMe=second, Words=[["Hello"]], Early=first, Late=second).save)
    panel = read(content)
    assert panel.levels["x"].iloc[0] == 1
    assert "Read sheet 'Early'" in panel.notes[0]
    assert [read(content, sheet=sheet).levels["x"].iloc[0] for sheet in ("late", 3)] == [2, 2]
    with pytest.raises(ValueError, match="Did you mean 'Late'"):
        read(content, sheet="Lat")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B3*2"])
def test_a_failed_formula_is_not_taken_for_a_missing_value(read, cell):
    rows = [[], ["year", "x"], [1959, 1], [1960, "#N/A"], [1961, cell]]
    with pytest.raises(ValueError, match=r"row 5, column 2 \('x'\)"):
        read(saved(workbook(Data=rows).save))


def test_a_name_that_was_saved_as_a_formula_is_kept(read):
    assert list(read(saved(workbook(Data=[["year", "=1+1"], [1959, 1]]).save)).levels) == ["=1+1"]


def test_a_stray_cell_far_away_is_refused_before_the_sheet_is_loaded(read):
    book = workbook(Data=[["year", "x"], [1959, 1]])
    book["Data"]["XFD1048576"] = 1
    with pytest.raises(ValueError, match=r"limit of .* cells"):
        read(saved(book.save))


@pytest.mark.parametrize("version", [114, 117, 118, 119])
@pytest.mark.parametrize("byteorder", ["<", ">"])
def test_a_stata_file_is_measured_by_its_header(read, monkeypatch, version, byteorder):
    frame = pd.DataFrame(np.ones((300, 2)), columns=["a", "b"])
    write = partial(frame.to_stata, version=version, byteorder=byteorder, write_index=False)
    content = saved(write)
    monkeypatch.setattr(_limits, "MAX_CELLS", 600)
    assert read(content).levels.shape == (300, 2)
    monkeypatch.setattr(_limits, "MAX_CELLS", 599)
    with pytest.raises(ValueError, match="limit of 599 cells"):
        read(content[:200])


def test_an_r_table_is_measured_before_it_is_converted(monkeypatch):
    monkeypatch.setattr(_limits, "MAX_CELLS", 7)
    monkeypatch.delattr("rdata.conversion.convert")
    for name in "frame", "matrix":
        with pytest.raises(ValueError, match=r"RData: The table has more than the limit of 7"):
            read_panel(FILES / "objects.RData", sheet=name)


@pytest.mark.parametrize("method", ["to_parquet", "to_stata", "to_excel"])
def test_files_cut_short(read, method):
    content = saved(getattr(pd.DataFrame({"x": np.arange(200.0)}), method))
    with pytest.raises(ValueError, match="cut short"):
        read(content[: len(content) // 2])


def test_a_zip_archive_gives_its_data_or_the_file_asked_for(read):
    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("Metadata.csv", "a long description\n2\n")
            archive.writestr("prices.csv", "a\n1\n")

    assert read(saved(write)).levels.to_dict("list") == {"a": [1]}
    assert read(saved(write), sheet="Metadata.csv").levels.iloc[0, 0] == 2


def test_an_opendocument_workbook(read):
    text = '<table:table-cell office:value-type="string"><text:p>{}</text:p></table:table-cell>'
    number = '<table:table-cell office:value-type="float" office:value="{}"/>'
    rows = [(text, "year", "x"), (number, 1959, 1.5), (number, 1960, 2)]
    table = "".join(
        f"<table:table-row>{''.join(map(cell.format, values))}</table:table-row>"
        for cell, *values in rows
    )

    def write(stream):
        with zipfile.ZipFile(stream, "w") as archive:
            archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            archive.writestr("content.xml", f'<table:table table:name="A">{table}</table:table>')

    assert read(saved(write)).levels.loc["1959", "x"] == 1.5
