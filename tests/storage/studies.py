"""The studies whose checkpoints are kept in version_1. Changing them would orphan those files."""

import pandas as pd

import econforest as ef

MODELS = [
    "mean",
    "ar:2",
    "lasso(nfolds=3)",
    "rf(num_trees=5)",
    "hrf(num_trees=5)",
    "rwrf(num_trees=5)",
    "bbrf:3(num_trees=5)",
    "lasso:2/rf(num_trees=5)",
    "vsurf(ntree_thres=9,nfor_thres=2):2/ols",
]
SEEDS = {"derived": lambda: 7, "stream": lambda: ef.RStream(7)}


def run_study(seed, checkpoint=None):
    months = pd.period_range("2000-01", periods=31, freq="M")
    X = pd.DataFrame(ef.RStream(1).runif(124).reshape(31, 4), months, list("abcd"))
    y = X["a"].shift(fill_value=0) + X["b"].shift(fill_value=0) + X["c"] / 8
    return ef.backtest(
        MODELS, X, y, window_size=30, y_lags=1, seed=SEEDS[seed](), checkpoint=checkpoint
    )


def run_other_models(checkpoint=None):
    """The released classes that `MODELS` leaves out, each of which has a key of its own."""
    models = [
        *("sarima", "ols", "pcr:1", "gbm(num_trees=2)", "wrf(num_trees=30)", "rfgls(num_trees=2)"),
        *("ridge", "enet(alpha=0.5)", "adalasso", "scad", "mcp", "rf(num_trees=5):2/ols"),
    ]
    X = pd.DataFrame(ef.RStream(1).runif(160).reshape(40, 4), columns=list("abcd"))
    y = X["a"].shift(fill_value=0) + X["c"] / 8
    return ef.backtest(models, X, y, window_size=40, seed=7, checkpoint=checkpoint)
