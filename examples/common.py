"""What the replication scripts share: their command line, their data and their output."""

import argparse
import inspect
import itertools
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from joblib import Memory

import econforest as ef


def command_line(description, name, trees, **files):
    """Start a parser with the paths of the `files`, and the options that every script has."""
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for file, meaning in files.items():
        parser.add_argument(file, type=Path, nargs="?", help=meaning)
    parser.add_argument("--quick", action="store_true", help="a tiny run on simulated data")
    parser.add_argument("--out", type=Path, default=Path("results", name), help="a folder")
    parser.add_argument("--trees", type=int, default=trees, help="in each forest")
    parser.add_argument("--jobs", type=int, help="workers; by default all cores")
    parser.set_defaults(files=list(files))
    return parser


def parse(parser, arguments, quick):
    """Read the command line. Under --quick, the sizes in `quick` replace the paper's."""
    options = parser.parse_args(arguments)
    if options.quick:
        parser.set_defaults(**quick)
        options = parser.parse_args(arguments)
    else:
        for file in options.files:
            path = getattr(options, file)
            if path is None or not path.exists():
                parser.error(f"{file}: {f'{path} does not exist' if path else 'give its path'}")
    options.out.mkdir(parents=True, exist_ok=True)
    return options


def read_fred_md(path, end):
    """The transformed series that have no gap from 1970 to the year `end`."""
    data = ef.read_panel(path).transform().loc["1970":end]
    complete = data.dropna(axis="columns")
    print(f"{path.name}: {complete.shape[1]} of {data.shape[1]} series are complete, 1970-{end}")
    return complete


def simulated_panel(*targets, end="2018-12"):
    """Eight years of twelve predictors, and of `targets` that follow the first of them."""
    names = [*targets, *(f"x{number}" for number in range(1, 13))]
    dates = pd.period_range(end=end, periods=96, freq="M")
    draws = ef.RStream(1).rnorm(len(dates) * len(names)).reshape(len(dates), -1)
    panel = pd.DataFrame(draws, dates, names)
    for target in targets:
        panel[target] += 3 * panel["x1"].shift(fill_value=0)
    return panel


def backtest(name, models, X, y, options, **design):
    """Run a backtest that resumes from its own folder under --out."""
    sizes = {"horizons": options.horizons, "window_size": options.window_size}
    folder = options.out / "checkpoints" / name
    return ef.backtest(
        models, X, y, seed=1, n_jobs=options.jobs, checkpoint=folder, **sizes | design
    )


def look_ahead(build_models, X, y, options, **design):
    """Compare models that are built from the whole sample's predictors and targets."""
    forecasts, actual = {}, {}
    for h in options.horizons:
        models = build_models(X[:-h], y.rolling(h).sum().shift(-h)[:-h])
        results = backtest(f"{y.name}_once_{h}", models, X, y, options, horizons=[h], **design)
        forecasts[h], actual[h] = results.forecasts(h), results.actual(h)
    return ef.compare(forecasts, actual, seed=1)


def selected_once(selectors, counts, forest, X, target, rule="largest"):
    """The plain forest, and forests that are confined to the columns selected on these data."""
    models = {"rf": forest}
    for (name, selector), s in itertools.product(selectors.items(), counts):
        columns = ef.Targeted(selector, s, ef.OLS(), rule=rule, seed=1).fit(X, target).selected_
        models[f"{name}:{s}/rf"] = ef.Targeted(ef.NamedColumns(columns), None, forest)
    return models


def resumable(function, options):
    """Keep a function's results under --out. Its argument `jobs` does not change them."""
    ignored = {"jobs"} & inspect.signature(function).parameters.keys()
    return Memory(options.out / "checkpoints", verbose=0).cache(function, ignore=list(ignored))


def save_table(heading, table, path):
    """Print a summary, and write it as CSV and LaTeX."""
    print(f"\n{heading}\n{table}")
    path.with_suffix(".csv").write_text(table.as_csv(), encoding="utf-8")
    path.with_suffix(".tex").write_text(table.as_latex(), encoding="utf-8")


def grid(rows, columns, width=3, **options):
    """The panels of a new figure."""
    size = (1 + width * columns, 0.8 + 2.4 * rows)
    return plt.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained", **options)


def save_figure(path):
    plt.savefig(path)
    plt.close()
