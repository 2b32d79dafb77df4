"""Borup, Christensen, Mühlbach and Nielsen (2020), "Targeting predictors in random forest
regression": Tables 1 and 2, and Figures 1, 3, 5, 7 and 8.

    python examples/borup_2020.py 2019-01.csv PredictorData2018.xlsx USREC.csv

Further tables show what selecting once, on the whole sample, would do to Table 1. That uses
outcomes from after the forecast origins. A stopped run resumes from the forecasts and simulations
kept under --out.
"""

import functools
import itertools

import common
import numpy as np
import pandas as pd

import econforest as ef

MACRO_TARGETS = ["PAYEMS", "INDPRO", "CPIAUCSL"]
TEST = {"alternative": "less", "varestimator": "bartlett"}
SIGNAL_SHARES = np.arange(1, 11) / 20
SHAPES = {
    "linear": lambda x: x,
    "sin 4πx": lambda x: np.sin(4 * np.pi * x),
    "sin 16πx": lambda x: np.sin(16 * np.pi * x),
    "quadratic": lambda x: (x - 1 / 2) ** 2,
    "piecewise": lambda x: np.select(
        [x < 1 / 4, x < 1 / 2, x < 3 / 4],
        [(2 * x + 1) ** 2 / 2, x + 3 / 8, 43 / 40 - 5 * (2 * x - 6 / 5) ** 2],
        2 * x - 7 / 8,
    ),
}
# For each figure, its curves: the regression function and the number of predictors.
CURVES = {
    1: [("linear", p) for p in [2, 4, 8, 16]],
    3: [(shape, 8) for shape in ["linear", "sin 4πx", "sin 16πx"]],
    5: [(shape, 8) for shape in ["linear", "quadratic", "piecewise"]],
}


def best_columns(order, y):
    """The column that CART splits in each sample, given the `order` of the rows in each column."""
    n = y.shape[-1]
    centred = y - y.mean(axis=-1, keepdims=True)
    left_sums = np.take_along_axis(centred[:, None], order, axis=-1).cumsum(axis=-1)[..., :-1]
    left_rows = np.arange(1, n)
    return (left_sums**2 / (left_rows * (n - left_rows))).max(axis=-1).argmax(axis=-1)


def split_probabilities(shape, p, n, repetitions):
    """How often the first split is on the one strong predictor, at each signal-to-noise ratio."""
    stream, f = ef.RStream(1), SHAPES[shape]
    deviation = f(np.linspace(0, 1, 100_001)).std()
    hits = pd.Series(0, SIGNAL_SHARES)
    for done in range(0, repetitions, 100):
        samples = min(100, repetitions - done)
        X = stream.runif(samples * p * n).reshape(samples, p, n)
        signal, noise = f(X[:, 0]) / deviation, stream.rnorm(samples * n).reshape(samples, n)
        order = X.argsort(axis=-1)
        hits += [
            np.sum(best_columns(order, signal + np.sqrt(1 / share - 1) * noise) == 0)
            for share in SIGNAL_SHARES
        ]
    return hits / repetitions


def draw_split_probabilities(options):
    remembered = common.resumable(split_probabilities, options)
    for number, curves in CURVES.items():
        probabilities = pd.DataFrame(
            {
                (n, f"{shape}, p = {p}"): remembered(shape, p, n, options.repetitions)
                for n, (shape, p) in itertools.product(options.sizes, curves)
            }
        ).rename_axis("Signal-to-noise ratio")
        probabilities.to_csv(options.out / f"figure_{number}.csv")
        figure, panels = common.grid(1, len(options.sizes), sharey=True)
        for ax, n in zip(panels.flat, options.sizes, strict=True):
            probabilities[n].plot(ax=ax, title=f"n = {n}", ylim=(0, 1.02), legend=False)
        panels[0, 0].set_ylabel("Probability of a strong split")
        figure.legend(
            *ax.get_legend_handles_labels(),
            loc="outside upper center",
            ncols=2 * len(options.sizes),
        )
        common.save_figure(options.out / f"figure_{number}.png")


def targeted_tree_mse(leaves):
    """Equation 22, with a slope of √12."""
    power = 2 ** np.floor(np.log2(leaves))
    return (7 * power - 3 * leaves) / (4 * power**3)


def ordinary_tree_bounds(leaves, rho):
    """Corollary 1: the bounds of Theorem 2, averaged over every sequence of splits."""
    strong = np.array(list(itertools.product([False, True], repeat=leaves - 1)))
    n_strong = strong.sum(axis=1)
    first_weak, first_strong = strong.argmin(axis=1) + 1, strong.argmax(axis=1) + 1
    fewest = first_weak + (n_strong - first_weak + 1) / (first_weak * (leaves - n_strong))
    most = 1 + n_strong / first_strong
    rho = np.reshape(rho, (-1, 1))
    chance = rho**n_strong * (1 - rho) ** (leaves - 1 - n_strong)
    lower = chance @ targeted_tree_mse(2 ** np.ceil(np.log2(most)))
    upper = chance @ targeted_tree_mse(2 ** np.floor(np.log2(fewest)))
    return lower, upper


def draw_bounds(path):
    rho = np.linspace(0, 1, 51)
    _, panels = common.grid(1, 2, sharey=True)
    for ax, leaves in zip(panels.flat, [8, 16], strict=True):
        ax.fill_between(rho, *ordinary_tree_bounds(leaves, rho), alpha=0.4, label="Ordinary tree")
        ax.axhline(targeted_tree_mse(leaves), color="C1", label="Targeted tree")
        ax.set(title=f"{leaves} leaves", xlabel="Probability of a strong split")
    panels[0, 0].set_ylabel("MSE")
    ax.legend()
    common.save_figure(path)


def draw_trade_off(X, y, options):
    """Grow trees on the first window, and test them one month ahead on all later months."""
    X, y, cut = X[:-1], y.shift(-1)[:-1], options.window_size - 1
    forest = ef.RandomForest(num_trees=options.trees, max_depth=3, mtry="third")
    trade_off = ef.strength_correlation(
        X[:cut], y[:cut], X[cut:], y[cut:], forest=forest, seed=1, n_jobs=options.jobs
    )
    trade_off.to_frame().to_csv(options.out / "figure_8.csv")
    trade_off.plot()
    common.save_figure(options.out / "figure_8.png")


def tabulate(X, y, counts, expand, recessions, options):
    """One target's panels. The lasso's rows are Table 1, and the expanded lasso's Table 2."""
    forest = f"rf(num_trees={options.trees},max_depth=3,mtry=third)"
    models = {"rf": forest} | {
        f"{selector}:{s}/rf": f"{selector}:{s}/{forest}"
        for selector, s in itertools.product(["lasso", f"lasso(expand={expand})"], counts)
    }
    results = common.backtest(y.name, models, X, y, options)
    samples = {
        "all": results,
        "recessions": results.subsample(recessions, name="recessions"),
        "expansions": results.subsample(~recessions, name="expansions"),
    }
    for name, sample in samples.items():
        table = sample.table(**TEST)
        common.save_table(f"Tables 1 and 2: {y.name}", table, options.out / f"{y.name}_{name}")


def tabulate_look_ahead(X, y, options):
    forest = ef.RandomForest(num_trees=options.trees, max_depth=3, mtry="third")
    models = functools.partial(common.selected_once, {"lasso": "lasso"}, options.counts, forest)
    table = common.look_ahead(models, X, y, options).table(**TEST)
    common.save_table(f"Selected once: {y.name}", table, options.out / f"{y.name}_selected_once")


def read_data(options):
    if options.quick:
        macro = common.simulated_panel(*MACRO_TARGETS)
        recessions = pd.Series(macro.index.month > 6, macro.index)
        return macro, common.simulated_panel("equity_premium"), recessions
    return (
        common.read_fred_md(options.fred_md, "2018"),
        ef.read_welch_goyal(options.welch_goyal).loc["1960":"2017"],
        ef.read_recessions(options.recessions),
    )


def main(arguments=None):
    parser = common.command_line(
        __doc__,
        "borup_2020",
        500,
        fred_md="FRED-MD to 2018",
        welch_goyal="Goyal's workbook",
        recessions="FRED's series USREC",
    )
    parser.add_argument("--repetitions", type=int, default=10_000, help="of each simulation")
    parser.add_argument("--sizes", type=int, nargs="+", default=[50, 100, 200], help="simulated")
    parser.set_defaults(horizons=[1, 3, 12], counts=[5, 10, 20, 30, 50], window_size=180)
    quick = {"trees": 10, "repetitions": 20, "sizes": [50]}
    quick |= {"horizons": [1], "counts": [2], "window_size": 84}
    options = common.parse(parser, arguments, quick)
    macro, financial, recessions = read_data(options)

    for target in MACRO_TARGETS:
        tabulate(macro, macro[target], options.counts, "powers", recessions, options)
        tabulate_look_ahead(macro, macro[target], options)
    premium = financial.pop("equity_premium")
    tabulate(financial, premium, [2, 5, 10], "interactions", recessions, options)
    draw_trade_off(macro, macro["PAYEMS"], options)
    draw_split_probabilities(options)
    draw_bounds(options.out / "figure_7.png")


if __name__ == "__main__":
    main()
