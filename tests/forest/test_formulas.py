"""Formulas compute as R's do, run no code, and stay with a forest's clones."""

import math

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone

import econforest as ef
from econforest.exceptions import DataWarning
from econforest.forest._base._formula import parse_formula, term_columns

DATA = pd.DataFrame(ef.RStream(1).runif(240).reshape(60, 4), columns=["y", "r.f", "a", "S&P"])
y, rate, a, index = (DATA[name] for name in DATA)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y - r.f", y - rate),
        ("-y^2 + 1e2", 100 - y * y),
        ("2^-y", y.map(lambda value: math.pow(2, -value))),
        ("100 * (log(y) - log(`S&P`))", 100 * (y.map(math.log) - index.map(math.log))),
        ("log(y, base = 10) / sqrt(r.f)", y.map(math.log10) / np.sqrt(rate)),
        ("pmax(y - .5, 0L)", (y - 0.5).clip(lower=0)),
        ("round(y, 1)", y.map(lambda value: round(value, 1))),
        ("y > 0.5 & !r.f < 0.5 | y < 0.1", ((y > 0.5) & (rate >= 0.5) | (y < 0.1)) * 1.0),
        ("ifelse(y > r.f, y, abs(-r.f))", np.maximum(y, rate)),
    ],
)
def test_either_side_computes(text, expected):
    assert parse_formula(f"{text} ~ a", DATA).response.tolist() == expected.tolist()
    terms = parse_formula(f"a ~ I({text})", DATA).terms
    assert term_columns(DATA, terms).iloc[:, 0].tolist() == expected.tolist()


@pytest.mark.parametrize(
    ("formula", "columns"),
    [
        ("y - r.f ~ .", ["a", "S&P"]),
        ("log(y) ~ . + log(a) - a", ["r.f", "S&P", "log(a)"]),
        ("log(y) ~ y + a", ["y", "a"]),
        ("y ~ a * exp(r.f) - exp( r.f )", ["a", "a:exp(r.f)"]),
    ],
)
def test_the_dot_and_the_terms_are_rs(formula, columns, tmp_path):
    forest = ef.RandomForest.from_formula(formula, DATA, num_trees=5)
    assert list(forest.feature_names_in_) == columns
    ef.save_model(forest, tmp_path / "forest.efm")
    assert (
        ef.load_model(tmp_path / "forest.efm").predict(DATA).tolist()
        == forest.predict(DATA).tolist()
    )


def test_a_comparison_gives_classes_and_keeps_gaps():
    holed = DATA.assign(y=y.mask(y.index == 3))
    forest = ef.ClassificationForest.from_formula("y > 0.5 ~ a", holed, na_action="na.omit")
    assert (forest.classes_.tolist(), forest.n_samples_) == ([0, 1], 59)
    with pytest.raises(ValueError, match=r"missing value.*'y' at 3"):
        ef.RandomForest.from_formula("a ~ y", holed, na_action="fail")


@pytest.mark.parametrize(
    "text",
    [
        "print(y)",
        "y.__class__",
        "y[0]",
        "__import__('math')",
        "(lambda: 1)()",
        "y; 1",
        "log()",
        "1",
    ],
)
def test_nothing_else_is_evaluated(text, capsys):
    for formula in f"{text} ~ a", f"a ~ I({text}) + {text}(y)":
        with pytest.raises(ValueError, match=r"formula|column"):
            ef.RandomForest.from_formula(formula, DATA)
    assert not capsys.readouterr().out


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("y ~ a^2", r"I\(a\^2\)"),
        ("y ~ a / r.f", "no arithmetic"),
        ("y ~ log(a - 0.5)", "undefined"),
    ],
)
def test_what_may_not_be_meant_is_warned_of(formula, message):
    with pytest.warns(DataWarning, match=message):
        ef.RandomForest.from_formula(formula, DATA, num_trees=2)


@pytest.mark.parametrize("kind", [ef.RandomForest, ef.BreimanForest, ef.GLSForest])
def test_a_copy_keeps_the_formula(kind):
    forest, picked = kind.from_formula("y ~ a", DATA, seed=1), kind(seed=1)
    assert clone(forest).fit(DATA, y).predict(DATA).tolist() == forest.predict(DATA).tolist()
    assert ef.HedgedForest(forest).fit(DATA, y).n_features_in_ == 1
    studies = [ef.backtest([m], X, y, window_size=60) for m, X in [(forest, DATA), (picked, a)]]
    assert studies[0].forecasts().equals(studies[1].forecasts())


def test_data_that_the_formula_does_not_fit_never_pass_in_silence():
    forest = ef.RandomForest.from_formula("y ~ a", DATA, num_trees=2)
    with pytest.raises(ValueError, match="holds the formula's response 'y'"):
        clone(forest).fit(DATA[["y", "r.f"]], y)
    for X in DATA.to_numpy(), DATA[["r.f"]]:
        with pytest.warns(DataWarning, match="set aside"):
            assert clone(forest).fit(X, y).n_features_in_ == X.shape[1]
    with pytest.raises(ValueError, match="without a formula"):
        ef.VSURF(forest=forest).fit(DATA, y)
