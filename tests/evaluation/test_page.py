"""What a reader of the report meets, on a phone and on a desk."""

import html
import json
import os
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from matplotlib.legend import Legend

import econforest as ef
from econforest.report import Picture
from tests.forecasting.studies import simulate

LONG = "adalasso:10/rf(max_depth=3,mtry=third,min_node_size=20)"
BROWSER = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "chrome"])), None)
# A frame of its own gives the page a width below the least of a window.
PROBE = """<iframe width="{width}" height="900" style="border: 0" srcdoc="{page}" onload="
  const page = this.contentDocument, edge = page.documentElement.clientWidth;
  page.querySelectorAll('details').forEach(each => each.open = true);
  const all = [...page.body.querySelectorAll('*')].filter(each => each.getClientRects().length);
  const cut = all.filter(each => each.getBoundingClientRect().right > edge + 1
    || (each.clientWidth && each.scrollWidth > each.clientWidth + 1 && each.className != 'stars'));
  const images = [...page.images];
  document.title = JSON.stringify({{
    cut: cut.map(each => each.textContent.slice(0, 40)),
    scale: Math.min(...images.map(each => each.width / each.naturalWidth)),
    chart: images[0].getBoundingClientRect().top,
  }});"></iframe>"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The page of a study with long and odd names, and the figures on it."""
    X, y = simulate(rows=80)
    X = X.rename(columns={"a": "S&P <b> $x$ and a name that goes on and on and on"})
    models = {"mean": "mean", LONG: "sis:2/rf(num_trees=5)", "<i>_$\\frac$": "ols"}
    models |= {f"ar:{p}": f"ar:{p}" for p in range(1, 8)}
    options = {"quantiles": [0.05, 0.1, 0.9, 0.95], "explain": "latest", "seed": 1}
    results = ef.backtest(models, X, y.rename("<y>"), horizons=[1, 2], window_size=40, **options)
    figures, render = [], Picture.as_html
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Picture, "as_html", lambda self: figures.append(self.figure) or render(self))
        path = results.write_report(tmp_path_factory.mktemp("report"), captions=True)
    return results, path, figures


def words(page):
    return html.unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", page, flags=re.S))


@pytest.mark.skipif(BROWSER is None, reason="needs Chromium")
@pytest.mark.parametrize("width", [390, 1280])
def test_chromium_finds_nothing_cut_off(report, width, tmp_path):
    probe = tmp_path / "probe.html"
    page = html.escape(report[1].read_text("utf-8"))
    probe.write_text('<meta charset="utf-8">' + PROBE.format(width=width, page=page), "utf-8")
    quiet = "gpu quic background-networking component-update sync"
    flags = ["--headless", "--no-first-run", *(f"--disable-{each}" for each in quiet.split())]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    flags += ["--hide-scrollbars", f"--user-data-dir={tmp_path / 'profile'}", "--dump-dom"]
    shown = subprocess.run([BROWSER, *flags, probe.as_uri()], capture_output=True, timeout=120)
    found = json.loads(
        html.unescape(re.search(r"<title>(\{.*?)</title>", shown.stdout.decode())[1])
    )
    assert found["cut"] == []
    assert found["scale"] > 0.75  # the smallest letters are then 8 pixels high
    assert found["chart"] < 600


def test_no_text_leaves_its_figure_and_every_axis_is_labelled(report):
    for figure in report[2]:
        drawn, (width, height) = figure.get_tightbbox(), figure.get_size_inches()
        assert min(drawn.x0, drawn.y0, width - drawn.x1, height - drawn.y1) > -0.02
        assert figure.axes[0].get_xlabel() or figure.get_supxlabel()


def test_a_model_keeps_one_style(report):
    styles = {}
    for legend in (legend for figure in report[2] for legend in figure.findobj(Legend)):
        for text, line in zip(legend.get_texts(), legend.legend_handles, strict=True):
            if text.get_text() in report[0].models:
                style = to_hex(line.get_color()), line.get_linestyle()
                styles.setdefault(text.get_text(), set()).add(style)
    assert len(styles) > 3
    assert len(set.union(*styles.values())) == len(styles)


def test_the_answer_comes_first_and_each_note_once(report):
    results, path, _ = report
    page = path.read_text("utf-8")
    lead = " ".join(words(page[page.index("<body>") : page.index("<img")]).split())
    best = results.losses(2).mean().idxmin()
    lower, upper = results.quantiles(best, 2)[[0.1, 0.9]].iloc[-1]
    assert lead.startswith("<y> The sum of the next 2 months (to 2006-10) is forecast to be")
    assert f"{results.forecasts(2)[best].iloc[-1]:.1f}, by the model {best}." in lead
    assert f"80% interval runs from {lower:.1f} to {upper:.1f}" in lead
    assert f"{best} did best" in lead
    assert re.findall("<h2.*?>(.*?)<", page)[-1] == "Settings"
    assert page.count("A ratio below 1 favours") == 1
    assert "<i>" not in page
    assert "<b> $" not in page
    assert not re.search(r">0\.0000?<", page[page.index("Further tests") :].split("Pairwise")[0])


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_captioned_tables_compile_and_can_be_cited(report):
    folder = report[1].parent
    command = ["pdflatex", "-draftmode", "-halt-on-error", "-interaction=nonstopmode", "tables.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    assert run.returncode == 0, run.stdout
    assert b"Float too large" not in run.stdout
    assert r"\newlabel{tab:ratios}{{2}" in (folder / "tables.aux").read_text()


@pytest.mark.parametrize(
    ("scale", "periods", "verdict"),
    [
        (
            0.5,
            200,
            "model did best: its MSE was 7.% lower .* which is significant at 5% .*p < 0.001",
        ),
        (0.99, 40, "did best: .* not significant at 5%"),
        (
            2,
            200,
            "the benchmark, base, did best: .* model, was [23]..% higher, which is significant",
        ),
        (0.1, 2, "but 2 is too few forecasts"),
    ],
)
def test_the_verdict_says_who_won_and_whether_it_counts(
    scale, periods, verdict, tmp_path, monkeypatch
):
    monkeypatch.setattr(Picture, "as_html", lambda _: "")
    base, model = ef.RStream(42).rnorm(400).reshape(2, 200)[:, :periods]
    forecasts = pd.DataFrame({"base": base, "model": scale * model})
    comparison = ef.compare(forecasts, np.zeros(periods), seed=1)
    assert re.search(verdict, words(comparison.write_report(tmp_path).read_text("utf-8")))
    if scale < 0.9:
        assert ("<b>" in comparison.table().as_html()) == (periods > 2)


@pytest.mark.parametrize(
    ("other", "own", "verdict"),
    [
        (0.5, 2, "MSE of own was 300% higher .* is significant .* The model other did best"),
        (0.5, 0.9, "MSE of own was 19% lower .* The model other did best: its MSE was 75% lower"),
        (1.5, 2, "MSE of own was 300% higher .* is significant .* No model beat the benchmark"),
        (0.5, np.nan, "own missed too many forecasts to be scored. .* other did best"),
    ],
)
def test_the_verdict_is_first_on_the_model_that_gives_the_forecast(
    other, own, verdict, tmp_path, monkeypatch
):
    monkeypatch.setattr(Picture, "as_html", lambda _: "")
    base = ef.RStream(42).rnorm(100)
    forecasts = pd.DataFrame({"base": base, "other": other * base, "own": own * base})
    comparison = ef.compare(forecasts, np.zeros(100), missing="drop", seed=1)
    page = comparison.write_report(tmp_path, model="own").read_text("utf-8")
    assert re.search(verdict, words(page))


def test_tables_take_a_caption_and_never_show_a_zero_pvalue(comparison, forecasts, actual):
    latex = comparison.table().as_latex(caption="R&D, 50%", label="tab:a_b")
    assert r"\caption{R\&D, 50\%}\label{tab:a_b}" in latex
    assert r"\caption" not in comparison.table().as_latex()
    with pytest.raises(ValueError, match="label may hold"):
        comparison.table().as_latex(label="}\\input{x")
    clear = ef.compare(forecasts.assign(far=9.0), actual, seed=1)
    for shown in clear.summary(), clear.dm_test("far"), clear.mcs():
        assert "<0.00" in str(shown)
        assert not re.search(r" 0\.0000? ", str(shown))
