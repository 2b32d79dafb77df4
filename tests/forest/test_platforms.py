"""Answers of ranger as other compilers build it, and numbers that others have published."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.datasets import load_iris

import econforest as ef
from tests.forest.known import X, Y

# Henderson and Velleman (1981), Biometrics 37, from the 1974 Motor Trend magazine.
MTCARS = pd.read_csv(Path(__file__).with_name("mtcars.csv"))
IRIS = load_iris(return_X_y=True)


def forest(platform, **options):
    return ef.RandomForest(num_trees=50, seed=42, platform=platform, **options)


@pytest.mark.parametrize(
    ("platforms", "bootstrap", "subsample", "extratrees", "importance"),
    [
        (
            [None, "linux", "windows", "gcc7"],
            *(1.4706410451777643, 1.5252410206506837, 1.5961717862866718, 0.94995697077549224),
        ),
        (["gcc4"], 1.4706410451777643, 1.6383619190754792, 1.5961717862866718, None),
        (
            ["macos-intel"],
            *(1.4543162249751838, 1.5614358725297208, 1.5761595039632801, 1.0618595140441616),
        ),
        (
            ["macos-arm"],
            *(1.4543162249751838, 1.5614358725297206, 1.5761595039632803, 1.0618595140441616),
        ),
    ],
)
def test_regressions(platforms, bootstrap, subsample, extratrees, importance):
    for platform in platforms:
        assert forest(platform).fit(X, Y).oob_error_ == bootstrap
        assert forest(platform, replace=False).fit(X, Y).oob_error_ == subsample
        assert forest(platform, splitrule="extratrees").fit(X, Y).oob_error_ == extratrees
        assert forest(platform).fit(X, Y, np.arange(1, 121)).oob_error_ == 1.6123864320324526
        if importance:
            permuted = forest(platform, importance="permutation").fit(X, Y)
            assert permuted.feature_importances_[0] == importance


def test_an_old_ranger_on_an_old_compiler():
    old = forest("gcc4", importance="permutation", compat="ranger-0.13").fit(X, Y)
    assert old.feature_importances_[0] == 0.92257177571035565


@pytest.mark.parametrize(
    ("platform", "threshold"),
    [("macos-intel", 0.060487749930969059), ("macos-arm", 0.060487749930969024)],
)
def test_a_random_threshold_is_fused_on_apple_silicon(platform, threshold):
    grown = forest(platform, splitrule="extratrees").fit(X, Y)
    assert grown.tree_table(3)["threshold"][0] == threshold


@pytest.mark.parametrize(
    ("platform", "wrong", "total"),
    [("linux", 86, 370), ("gcc7", 86, 381), ("gcc4", 85, 371), ("macos-intel", 87, 403)],
)
def test_tied_votes(platform, wrong, total):
    classes = Y.argsort().argsort() // 20 + 1
    voted = ef.ClassificationForest(num_trees=50, seed=42, platform=platform).fit(X, classes)
    assert ((voted.oob_prediction_ != classes).sum(), voted.oob_prediction_.sum()) == (wrong, total)


@pytest.mark.parametrize(
    ("platform", "error"),
    [("linux", 1.0708113911301818), ("gcc7", 1.0702555667436757), ("gcc4", 1.1526785798421555)],
)
def test_a_long_shuffle_parts_the_releases_of_gcc(platform, error):
    stream = ef.RStream(1)
    long = stream.rnorm(40000).reshape(2, -1).T.round()
    grown = ef.RandomForest(num_trees=3, replace=False, seed=42, platform=platform)
    assert grown.fit(long, long[:, 0] + stream.rnorm(20000)).oob_error_ == error


def test_published_importances_from_a_mac():
    """github.com/imbs-hl/ranger/issues/533"""
    stream = ef.RStream(1, platform="macos-intel")
    tree = ef.ClassificationForest(num_trees=1, importance="impurity", seed=stream).fit(*IRIS)
    assert round(100 * tree.oob_error_, 2) == 10.77
    assert tree.feature_importances_.round(6).tolist() == [20.405419, 0, 75.928635, 1.945946]


def test_published_leaves_from_a_mac():
    """tidypredict's snapshot of its test for ranger, at commit 572bdf6."""
    options = {"num_trees": 3, "max_depth": 2, "seed": 100, "platform": "macos-arm"}
    nodes = ef.RandomForest.from_formula("mpg ~ cyl + disp + hp", MTCARS, **options).tree_table()
    leaves = nodes["prediction"].dropna().round(13).tolist()
    assert leaves == [26.7, 21.1333333333333, 17.48, 14.5416666666667]


@pytest.mark.parametrize(
    ("platform", "printed"),
    [("macos-intel", (5.976917, 0.8354559)), ("windows", (5.725636, 0.8423737))],
)
def test_published_errors(platform, printed):
    """parsnip's README, at commits 28e3f1d47 and 5b43fb63a."""
    options = {"mtry": 10, "num_trees": 2000, "seed": ef.RStream(192).sample(10**5, 1)[0]}
    grown = ef.RandomForest.from_formula("mpg ~ .", MTCARS, **options, platform=platform)
    assert (round(grown.oob_error_, 6), round(grown.oob_r_squared_, 7)) == printed


def test_published_predictions_from_windows():
    """The half circle in outForest's vignette."""
    stream, angle = ef.RStream(3, platform="windows"), np.arange(315) * 0.01
    points = np.column_stack([np.cos(angle), np.sin(angle) + stream.runif(315, -0.1, 0.1)])
    points[[99, 199]] = [[-0.5, 0.4], [0.5, 0.4]]
    grown = ef.RandomForest(min_node_size=40, seed=stream)
    grown.fit(points[:, 1:], points[:, 0]).fit(points[:, :1], points[:, 1])
    assert grown.oob_prediction_[[99, 199]].round(7).tolist() == [0.8567112, 0.8244413]


def test_published_cuts():
    """The vignette on ranger in tidypredict 0.4.0."""
    nodes = ef.ClassificationForest(seed=ef.RStream(100)).fit(*IRIS).tree_table()
    assert nodes["threshold"].dropna().round(2).tolist() == [1.75, 2.45, 4.85, 5.4]


@pytest.mark.parametrize(
    "model",
    [
        ef.BlockBootstrapForest(block_size=4, mtry=1, num_trees=5, importance="permutation"),
        ef.HedgedForest(ef.RandomForest(num_trees=5)),
        ef.BreimanForest(ntree=5),
        ef.Targeted("sis", 3, ef.RandomForest(num_trees=5)),
        ef.VSURF(ntree_thres=9, nfor_thres=2, ntree_interp=9, nfor_interp=2, nfor_pred=1),
    ],
    ids=lambda model: type(model).__name__,
)
def test_a_platform_is_the_models_own_or_its_streams_and_is_stated(model):
    def summarise(**settings):
        fitted = clone(model).set_params(**settings).fit(X, Y)
        inner = getattr(fitted, "learner_", fitted).summary()
        numbers = [str(inner.settings.get("OOB MSE")), *(t.frame.to_csv() for t in inner.tables)]
        return fitted.summary().settings["Platform"], numbers

    own = summarise(platform="macos-arm", seed=ef.RStream(1))
    assert own == summarise(seed=ef.RStream(1, platform="macos-arm"))
    default = summarise(seed=ef.RStream(1))
    assert default == summarise(platform="linux", seed=ef.RStream(1, platform="macos-arm"))
    assert (own[0], default[0]) == ("macos-arm", "linux")
    assert own[1] != default[1]


@pytest.mark.parametrize(
    ("platform", "message"), [("macos", "Apple silicon"), ("Windows", "Did you mean 'windows'")]
)
def test_an_unknown_platform_is_named(platform, message):
    with pytest.raises(ValueError, match=message):
        forest(platform).fit(X, Y)
