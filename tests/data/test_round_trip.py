"""A panel written in any of the forms in which people save one reads back bit for bit."""

import csv
import gzip
import io

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from hypothesis import given, settings
from hypothesis import strategies as st

from econforest import read_panel

ANY_FREQUENCY = [
    lambda day: f"{day:%Y-%m-%d}",
    lambda day: f"{day.month}/{day.day}/{day.year}",
    lambda day: f"{day.month}/{day.day}/{day:%y}",
    lambda day: f"{day:%d.%m.%Y}",
    lambda day: f"{day:%d-%b-%Y}".upper(),
]
# Before 1970, a serial number could as well be R's or Stata's count of days.
SERIAL = [lambda day: str((day - pd.Timestamp("1899-12-30")).days)]
SPELLINGS = {
    "D": [lambda day: f"{day:%Y%m%d}"],
    "B": [],
    "W-FRI": [],
    "ME": [lambda day: f"{day:%Y%m}", lambda day: f"{day:%b-%y}"],
    "MS": [lambda day: f"{day.year}m{day.month}", lambda day: f"{day:%Y:%m}"],
    "QS": [lambda day: f"{day.year}Q{day.quarter}", lambda day: f"{day.year}:{day.quarter}"],
    "YE": [lambda day: str(day.year)],
}
PERIODS = {"B": "D", "ME": "M", "MS": "M", "QS": "Q", "YE": "Y"}
NAMES = ["INDPRO", "S&P: indust", "b/m", "prix, en €", "Größe", 'a "b"', "x;y"]


@st.composite
def panels(draw):
    """Draw levels, their codes, and each row's date as text."""
    frequency = draw(st.sampled_from(list(SPELLINGS)))
    # Over more than twelve rows, day and month cannot be mistaken for each other.
    start, rows = draw(st.integers(0, 16_000)), draw(st.integers(14, 20))
    days = pd.date_range(
        pd.Timestamp("1950") + pd.Timedelta(days=start), periods=rows, freq=frequency
    )
    names = draw(st.lists(st.sampled_from(NAMES), min_size=1, max_size=4, unique=True))
    generator = np.random.default_rng(draw(st.integers(0, 1000)))
    values = generator.normal(size=(rows, len(names))) * 10.0 ** generator.integers(
        -6, 9, len(names)
    )
    values = values.round(draw(st.sampled_from([2, 3, 12])))
    values[generator.random(values.shape) < 0.15] = np.nan
    values[-1, 0] = 0.5  # one number that shows the decimal mark
    index = days.to_period(PERIODS.get(frequency, frequency)).rename("date")
    codes = generator.integers(1, 8, len(names)).tolist() if draw(st.booleans()) else None
    spell = draw(
        st.sampled_from(ANY_FREQUENCY + SPELLINGS[frequency] + SERIAL * (days[0].year >= 1970))
    )
    return pd.DataFrame(values, index, names), codes, [spell(day) for day in days]


def laid_out(draw, levels, codes, dates, spell_number):
    rows = [
        [date, *map(spell_number, row)]
        for date, row in zip(dates, levels.values.tolist(), strict=True)
    ]
    header = [draw(st.sampled_from(["date", "DATE", "Period", "observation_date"])), *levels]
    if draw(st.booleans()):
        rows.reverse()
    if codes:
        rows.insert(0, [draw(st.sampled_from(["Transform:", "TRANSFORM", "tcode"])), *codes])
    if draw(st.booleans()):
        header, rows = [*header, "country"], [[*row, "UK"] for row in rows]
    if draw(st.booleans()):
        header, rows = ["", *header], [[number + 1, *row] for number, row in enumerate(rows)]
    for position in draw(st.lists(st.integers(0, len(rows)), max_size=2)):
        rows.insert(position, draw(st.sampled_from([[], [""] * len(header)])))
    title = draw(st.sampled_from([[], [["Table 1"]], [["Data, as of 2019"], ["Year", 2019], []]]))
    return [*title, header, *rows]


def assert_reads_back(path, levels, codes):
    panel = read_panel(path)
    pd.testing.assert_frame_equal(panel.levels, levels, check_exact=True)
    assert (None if panel.codes is None else panel.codes.tolist()) == codes


@settings(max_examples=150, deadline=None, derandomize=True)
@given(panels(), st.data())
def test_text_files(tmp_path_factory, panel, data):
    separator, decimal = data.draw(st.sampled_from([",.", ";,", "\t.", "\t,", ";.", ",,"]))
    missing = data.draw(st.sampled_from(["", "NA", ".", "#N/A", "NaN"]))
    marks = str.maketrans(",.", ",." if decimal == "." else ".,")
    grouping = data.draw(st.sampled_from(["", ","]))

    def spell_number(value):
        return missing if np.isnan(value) else format(value, grouping).translate(marks)

    text = io.StringIO()
    csv.writer(
        text,
        delimiter=separator,
        quoting=data.draw(st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])),
        lineterminator=data.draw(st.sampled_from(["\n", "\r\n"])),
    ).writerows(laid_out(data.draw, *panel, spell_number))
    encoding = data.draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    content = text.getvalue().encode(encoding)
    path = tmp_path_factory.getbasetemp() / "round-trip.csv"
    path.write_bytes(gzip.compress(content) if data.draw(st.booleans()) else content)
    assert_reads_back(path, *panel[:2])


@settings(max_examples=20, deadline=None, derandomize=True)
@given(panels(), st.data())
def test_workbooks(tmp_path_factory, panel, data):
    levels, codes, dates = panel
    levels = levels.map(lambda value: float(f"{value:.15g}"))  # all that the writer keeps
    path = tmp_path_factory.getbasetemp() / "round-trip.xlsx"
    rows = laid_out(data.draw, levels, codes, dates, lambda x: None if np.isnan(x) else x)
    book, margin = openpyxl.Workbook(), [None] * data.draw(st.integers(0, 2))
    for row in rows:
        book.active.append(margin + row)
    book.save(path)
    assert_reads_back(path, levels, codes)


@pytest.mark.parametrize(
    "write",
    [
        lambda frame, path: frame.to_parquet(path),
        lambda frame, path: frame.to_stata(path, write_index=False),
        lambda frame, path: rdata.write_rds(path, frame.astype({"date": object})),
    ],
    ids=["parquet", "stata", "rds"],
)
@settings(max_examples=8, deadline=None, derandomize=True)
@given(panel=panels())
def test_typed_files(tmp_path_factory, write, panel):
    levels, _, dates = panel
    levels = levels.set_axis([f"x{number}" for number in range(levels.shape[1])], axis=1)
    path = tmp_path_factory.getbasetemp() / "round-trip"
    write(levels.reset_index(drop=True).assign(date=dates), path)
    assert_reads_back(path, levels, None)
