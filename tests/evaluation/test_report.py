import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.dates import num2date

import econforest as ef
from econforest.exceptions import DataWarning

NAMES = ["S&P_500 % $\\frac$", "_<script>[μ]", "=1+1"]


@pytest.fixture
def folder(forecasts, actual, recessions, tmp_path):
    comparison = ef.compare(forecasts.set_axis(NAMES, axis=1), actual, h=2, seed=7)
    comparison.write_report(tmp_path / "out", recessions=recessions, command="econforest <file>")
    return tmp_path / "out"


def test_page_is_self_contained_and_repeats_the_run(folder):
    page = (folder / "report.html").read_text(encoding="utf-8")
    links = re.findall(r'(?:src|href)="([^"]*)"', page)
    assert all(link.startswith(("data:image/svg+xml", "#")) for link in links)
    assert page.count("<img") == 5
    assert "<script" not in page
    for text in (
        "econforest &lt;file&gt;",
        "<th>Seed</th><td>7</td>",
        ": recessions",
        ef.__version__,
    ):
        assert text in page


def test_forecasts_read_back_exactly(folder, forecasts, actual):
    table = pd.read_csv(folder / "forecasts_h2.csv", index_col="date", dtype=str)
    assert list(table.columns) == ["actual", *NAMES[:2], "'=1+1"]
    assert list(table.index) == list(actual.index.astype(str))
    np.testing.assert_array_equal(table.astype(float), np.column_stack([actual, forecasts]))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_latex_compiles_and_fits_the_page(folder):
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    assert run.returncode == 0, run.stdout
    assert b"ratios_recessions.tex" in run.stdout.replace(b"\n", b"")
    assert b"Overfull" not in run.stdout


def test_plot_shades_the_recessions(comparison, recessions, actual, ax):
    comparison.plot(1, models="rf", recessions=recessions, ax=ax)
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), actual)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["Outcome", "rf"]
    edges = [(span.get_x(), span.get_x() + span.get_width()) for span in ax.patches]
    shaded = [f"{num2date(edge):%Y-%m}" for span in edges for edge in span]
    assert shaded == ["2001-01", "2002-01", "2008-01", "2010-01"]


def test_cumulative_loss_breaks_at_gaps_and_ends_at_the_total(comparison, recessions, ax):
    subsample = comparison.subsample(recessions)
    subsample.plot_cumulative_loss(1, models=["lasso:5/rf"], ax=ax)
    line, totals = ax.lines[-1].get_ydata(), subsample.losses(1).sum()
    assert line[-1] == pytest.approx(totals["lasso:5/rf"] - totals["rf"])
    assert np.flatnonzero(np.isnan(line)).tolist() == [12]


def test_a_short_recession_indicator_leaves_a_trace(forecasts, actual, recessions, tmp_path):
    with pytest.warns(DataWarning, match="none is shaded"):
        ef.compare(forecasts, actual).write_report(tmp_path, recessions=recessions[:"2002"])
    assert "does not reach" in (tmp_path / "ratios_expansions.tex").read_text(encoding="utf-8")
