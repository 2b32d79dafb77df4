import csv
import io
from html.parser import HTMLParser

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from econforest.report import Summary, Table


@pytest.fixture
def summary():
    frame = pd.DataFrame({"Ratio": [0.91234, -1.5, np.nan], "n": [10, 200, 3]}, ["a", "b", "c"])
    table = Table(
        frame.rename_axis("Model"),
        title="h = 1",
        formats={"Ratio": ".2f"},
        stars={"Ratio": [0.009, 0.05, np.nan]},
        bold={"Ratio": [True, False, False]},
    )
    return Summary("Title", {"Seed": 1, "Lags": (1, 2), "Replace": True}, [table], ["A note."])


def everywhere(name):
    frame = pd.DataFrame({name: [name]}, pd.Index([name], name=name))
    return Summary(name, {name: name}, [Table(frame, title=name)], [name])


def test_text(summary):
    assert repr(summary).splitlines() == [
        "                                    Title",
        "=" * 78,
        "Seed:                               1    Replace:                          yes",
        "Lags:                            1, 2",
        "=" * 78,
        "h = 1",
        "-" * 78,
        "Model                                            Ratio                       n",
        "-" * 78,
        "a                                              0.91***                      10",
        "b                                             -1.50*                       200",
        "c                                                                            3",
        "=" * 78,
        "",
        "Notes:",
        "[1] A note.",
    ]


def test_csv_keeps_every_digit(summary):
    assert "Model,Ratio,Ratio stars,n\na,0.91234,***,10\nb,-1.5,*,200\nc,,,3\n" in summary.as_csv()


def test_stars_and_bold(summary):
    assert r"a & \textbf{0.91}$^{***}$ & 10 \\" in summary.as_latex()
    assert r"b & $-$1.50$^{*\phantom{**}}$ & 200 \\" in summary.as_latex()
    assert '<b>0.91</b><span class="stars" style="width: 3ch">***</span>' in summary._repr_html_()


def test_groups_of_rows_and_columns():
    labels = pd.MultiIndex.from_product([["lasso", "scad"], [5, 30]])
    summary = Summary("", tables=[Table(pd.DataFrame(np.eye(4), labels, labels))])
    assert r"\cmidrule(lr){3-4} \cmidrule(lr){5-6}" in summary.as_latex()
    assert "\nscad & 5 & 0 & 0 & 1 & 0 \\\\\n & 30 & 0" in summary.as_latex()
    assert '<th colspan="2" class="spanner">scad</th>' in summary.as_html()
    assert summary.as_csv().splitlines()[-1] == "scad,30,0.0,0.0,0.0,1.0"


def test_large_tables_are_split_and_lose_nothing():
    numbers = np.arange(10_000, 12_400).reshape(60, 40)
    summary = Summary("", tables=[Table(pd.DataFrame(numbers))])
    text, latex = summary.as_text(), summary.as_latex()
    assert max(map(len, text.splitlines())) <= 120
    assert max(part.count("\n") for part in latex.split("tabular")) < 55
    for rendered in text, latex:
        assert set(map(str, numbers.ravel())) <= set(rendered.split())


@pytest.mark.parametrize(
    ("name", "escaped"),
    [
        ("S&P_500 %", r"S\&P\_500 \%"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("[λ]*--", r"{[}$\lambda${]}{*}-{}-"),
    ],
)
def test_names_stay_text_in_latex(name, escaped):
    assert everywhere(name).as_latex().count(escaped) == 9


@pytest.mark.parametrize("name", ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1"])
def test_names_are_not_formulas_in_csv(name):
    fields = [field for row in csv.reader(io.StringIO(everywhere(name).as_csv())) for field in row]
    assert fields == ["'" + name.replace("\t", " ")] * 9


@settings(derandomize=True, max_examples=40, deadline=None)
@given(st.text("<>&\"'/!-;#ab", min_size=1).map("<script>{}".format))
def test_names_stay_text_in_html(name):
    parser, texts = HTMLParser(), []
    parser.handle_data = texts.append
    parser.feed(everywhere(name).as_html())
    assert texts.count(name) == 9


@pytest.mark.parametrize(
    ("value", "spec", "shown"),
    [(-0.001, ".2f", "0.00"), (-0.001, ".0%", "0%"), (-0.0, None, "0"), (-0.01, ".2f", "-0.01")],
)
def test_a_number_that_rounds_to_zero_has_no_sign(value, spec, shown):
    table = Table(pd.DataFrame({"x": [value]}), formats={"x": spec}, index=False)
    assert shown in Summary("", tables=[table]).as_text().split()
