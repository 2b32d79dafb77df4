"""The command's options. The library checks their values, so that this file imports none of it."""

import argparse
from functools import partial
from typing import Any, TypeAlias

from econforest import __version__

Group: TypeAlias = Any
"""argparse keeps the class of a group of arguments private."""

_MODELS = """\
A model is [selector:count/]learner, with each name's options in brackets, as in rf, ar:12,
lasso:30/rf or "adalasso:10/rf(max_depth=3,mtry=third)". The first is the benchmark. Steps
chain, as in factors:4/lasso:30/rf, and a list is tuned, as in "rf(mtry=(5,20,40))".

learners:   mean zero rw ao:12 ar:p ar:bic sarima di ols pcr csr logit probit gbm
            lasso ridge enet adalasso scad mcp
            rf rwrf bbrf:size hrf wrf rfgls crf randomForest crandomForest
selectors:  lasso adalasso enet scad mcp rf permutation impurity randomForest vsurf gbm shap
            sis dcsis tstat (the count may be cv, or auto); factors:4/rf adds principal
            components; "columns(A,B)/ols" confines a model to some series; ct/rf holds it to
            Campbell and Thompson's restrictions

example:
  econforest backtest current.csv --target INDPRO --models rf lasso:30/rf ar:12 \\
      --horizons 1 12 --start 1970-01 --seed 1 --out study
"""

_FORECAST = """\
The series' code decides what is forecast: growth for a price index or for output, the level for a
rate, and a probability for a series of 0 and 1. The output states every choice.

example:
  econforest forecast current.csv --target CPIAUCSL --horizons 1 12 --out inflation
"""

# Each is an argument of `read_panel`.
READING = {
    "codes": ("CODES", "transformation codes: one for all, NAME=CODE,NAME=CODE, or a file of them"),
    "sheet": ("NAME", "the worksheet, the object in an .RData file, or the file in an archive"),
    "block": ("TITLE", "one of several tables below each other, by its title or its place from 0"),
    "date_column": ("NAME", "the column of dates"),
    "date_format": ("FORMAT", "such as %%d/%%m/%%Y, excel, or 'days since 1960'"),
    "frequency": ("{D,W,M,Q,H,Y}", "the frequency of the dates"),
    "decimal": ("MARK", "the decimal mark"),
    "encoding": ("NAME", "the encoding of a text file"),
    "header_line": ("N", "the line that holds the names, from 1; 0 if there are none"),
    "labels": ("NAME,...", "columns to set aside"),
    "missing": ("MARK,...", "further marks of a missing value, as in --missing=-999"),
}


def build_parser() -> argparse.ArgumentParser:
    """Describe the commands."""
    parser = argparse.ArgumentParser(
        prog="econforest", description="Random-forest forecasting studies, with R's numbers."
    )
    parser.add_argument("--version", action="version", version=f"econforest {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def add(name: str, purpose: str, usage: str, epilog: str = "") -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage=f"econforest {name} {usage}",
            epilog=epilog,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )

    demo = add("demo", "run a small study of US growth, offline", "[--out DIR] [options]")
    _add_evaluation(demo, seed=1)
    _add_running(demo)

    purpose = "forecast a series, with intervals, drivers and a track record"
    forecast = add("forecast", purpose, "FILE [FILE ...] --target NAME [options]", _FORECAST)
    _add_forecast(forecast)
    _add_output(forecast.add_argument_group("output"), seed=1)
    _add_running(forecast)
    _add_reading(forecast)

    usage = "FILE [FILE ...] --target NAME [--models MODEL ...] [options]"
    backtest = add("backtest", "forecast a series from every origin", usage, _MODELS)
    _add_study(backtest)
    _add_evaluation(backtest)
    _add_running(backtest)
    _add_reading(backtest)

    compare = add("compare", "test forecasts made anywhere", "FILE --actual COLUMN [options]")
    _add_comparison(compare)
    _add_evaluation(compare)
    _add_reading(compare)

    inspect = add("inspect", "show what is read of a file, and what is set aside", "FILE [options]")
    inspect.add_argument("files", nargs="+", metavar="FILE", help="the data")
    _add_format(inspect)
    inspect.set_defaults(
        **dict.fromkeys(["start", "end", "rename", "predictors", "exclude", "captions"])
    )
    _add_reading(inspect)
    return parser


def _add_forecast(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the forecast")
    add = group.add_argument
    add("files", nargs="+", metavar="FILE", help="the data; several files are joined by date")
    add("--target", required=True, metavar="NAME", help="the series to forecast")
    add_list = partial(add, nargs="+", action="extend")
    add_list("--horizons", type=int, metavar="H", help="default: 1, and a year ahead")
    add("--level", type=float, default=0.8, metavar="P", help="of the interval; default: 0.8")
    kinds = "{growth,yoy,level,change,sum,mean,point,any}"
    add("--aggregate", metavar=kinds, help="what to forecast; by default it follows the code")
    add("--end", metavar="DATE", help="forecast as if the data ended here")
    add_list("--models", metavar="MODEL", help="as for backtest, in place of the usual ones")
    add("--model", help="whose forecast to give; by default the forest, or the last of --models")
    add("--record", type=int, metavar="N", help="the outcomes to score; default: 120 months")
    add("--window-size", type=int, metavar="N", help="the rows to fit on; default: 360 months")
    _add_predictors(group, "every other series; the target enters only by its own lags")


def _add_predictors(group: Group, default: str) -> None:
    add_list = partial(group.add_argument, nargs="+", action="extend", metavar="NAME")
    add_list("--predictors", help=f"by default {default}")
    add_list("--exclude", help="series not to use as predictors")
    add_list("--publication-lags", metavar="NAME=N", help="series published N late")
    group.add_argument(
        "--intervals",
        default="forest",
        metavar="{forest,errors,conformal}",
        help="from a forest's weights (the default), or for all models from their past errors",
    )


def _add_study(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the study")
    add = group.add_argument
    add_list = partial(add, nargs="+", action="extend", metavar="NAME")
    add("files", nargs="+", metavar="FILE", help="the data; several files are joined by date")
    add("--target", required=True, metavar="NAME", help="the series to forecast, as transformed")
    add_list("--models", metavar="MODEL", help="default: mean rf")
    add_list("--horizons", type=int, metavar="H", help="default: 1")
    add(
        "--aggregate",
        default="sum",
        metavar="{sum,mean,point,any,growth,yoy,change}",
        help="over the h periods ahead; the last three are of the target's levels",
    )
    add("--start", metavar="DATE", help="the sample's first date")
    add("--end", metavar="DATE", help="its last; by default the target's last observation")
    add("--first-target", metavar="DATE", help="the first date to forecast, at every horizon")
    add("--last-target", metavar="DATE", help="the last")
    add("--window", default="expanding", metavar="{expanding,rolling}", help="default: expanding")
    add(
        "--window-size",
        type=_size,
        default=180,
        metavar="N",
        help="default: 180; or auto, for all rows before --first-target",
    )
    add("--y-lags", type=int, default=0, metavar="N", help="add the target's latest N values")
    add("--x-lags", type=int, default=0, metavar="N", help="add N lags of each predictor")
    add("--lag-inside-window", action="store_true", help="cut the window, then lag, as embed does")
    add_list("--features", metavar="FEATURE", help="add pca:4, marx:12 or maf:12 in each window")
    add_list("--dummies", metavar="DATE", help="add a dummy for each of these target dates")
    add("--refit-every", type=int, default=1, metavar="K", help="fit at every K-th origin only")
    add(
        "--seeding",
        default="derived",
        choices=["derived", "once", "each"],
        help="derive each origin's seed (the default), or set.seed once, or for each forecast",
    )
    add(
        "--gaps",
        metavar="{drop,drop_window,last,em,raise}",
        help="drop a series with a gap in the sample (the default) or window, or fill its gaps; "
        "vintages default to last",
    )
    add(
        "--release",
        type=lambda text: int(text) if text.isdecimal() else text,
        metavar="{first,latest,K}",
        help="take FILE as vintages, as a folder always is, and score against this release",
    )
    add_list("--rename", metavar="OLD=NEW", help="series that changed their names in the vintages")
    add_list("--combine", metavar="RULE", help="add mean, median or hedged combinations")
    _add_predictors(group, "every series, the target too")
    add_list("--quantiles", type=float, metavar="Q", help="keep and score these, as in 0.1 0.5 0.9")
    add("--explain", action="store_true", help="share every forecast among the series")
    add(
        "--explain-latest",
        action="store_const",
        const="latest",
        dest="explain",
        help="do so for the last forecasts only",
    )


def _size(text: str) -> int | None:
    if text != "auto" and not text.lstrip("-").isdecimal():
        raise argparse.ArgumentTypeError(f"give a number of rows, or auto; got {text!r}")
    return None if text == "auto" else int(text)


def _add_comparison(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the forecasts").add_argument
    add("files", nargs="+", metavar="FILE", help="one row a target date, one column a model")
    add("--actual", required=True, metavar="COLUMN", help="the column of outcomes")
    add("--horizon", type=int, default=1, metavar="H", help="default: 1")
    add("--models", nargs="+", action="extend", metavar="COLUMN", help="by default, all the rest")
    add(
        "--gaps",
        default="raise",
        choices=["raise", "drop"],
        help="refuse a missing value (the default), or score the dates that all models share",
    )


def _add_format(group: Group) -> None:
    formats = ["text", "csv", "latex", "html"]
    group.add_argument("--format", default="text", choices=formats, help="of the summary")


def _add_output(group: Group, seed: int | None) -> None:
    add = group.add_argument
    add("--out", metavar="DIR", help="write forecasts, LaTeX tables and an HTML report here")
    add("--seed", type=int, default=seed, help=f"default: {seed or 'drawn, and stated'}")
    _add_format(group)
    add("--captions", action="store_true", help="give LaTeX tables a caption and a label")
    add("--recessions", metavar="FILE", help="0 and 1 by date; adds their tables, and shades plots")


def _add_evaluation(parser: argparse.ArgumentParser, seed: int | None = None) -> None:
    group = parser.add_argument_group("tests and output")
    _add_output(group, seed)
    add = group.add_argument
    add("--benchmark", metavar="MODEL", help="by default, the first model")
    losses = "absolute, pinball, qlike, brier, log; with --quantiles also interval, coverage, crps"
    add("--loss", help=f"squared (the default), {losses}")
    add("--quantile", type=float, metavar="Q", help="of the pinball loss")
    add("--level", type=float, metavar="P", help="of the interval or coverage loss; default: 0.8")
    add("--measure", metavar="{ratio,r2}", help="r2 shows the out-of-sample R-squared")
    add("--test", metavar="{diebold-mariano,clark-west}", help="whose stars the ratios get")
    add("--alternative", metavar="{two-sided,less,greater}", help="of the Diebold-Mariano test")
    add("--varestimator", metavar="{acf,bartlett}", help="of the Diebold-Mariano test")
    add("--statistic", metavar="{max,range}", help="of the model confidence set")
    add("--subsample", metavar="WHICH", help="score only recessions, expansions or START..END")


def _add_running(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("running").add_argument
    add(
        "--platform",
        metavar="{linux,windows,macos-intel,macos-arm,gcc7,gcc4,native}",
        help="where the R study ran whose numbers are wanted, or native for the quickest forests; "
        "default: linux, and native in forecast",
    )
    add("--n-jobs", "--jobs", type=int, metavar="N", help="threads; by default, one for each core")
    add("--scheduler", metavar="ADDRESS", help="spread the origins over this Dask cluster")
    add("--checkpoint", metavar="DIR", help="keep forecasts here; with --out, in DIR/checkpoint")
    add("--on-error", default="raise", metavar="{raise,continue}", help="when a model fails")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    description = "Give an option once for all files, or once for each; 'auto' leaves it out."
    add = parser.add_argument_group("reading files", description).add_argument
    for name, (metavar, purpose) in READING.items():
        add(f"--{name.replace('_', '-')}", action="append", metavar=metavar, help=purpose)
    add("--no-dates", action="store_true", help="take the rows as consecutive periods")
    add("--no-reshape", action="store_true", help="leave a long or turned table as it stands")
    add("--to-frequency", metavar="{W,M,Q,H,Y}", help="a lower one; by default the target's")
    add(
        "--convert",
        default="mean",
        metavar="RULE",
        help="how a period's values become one: mean (the default), sum, last, first, or "
        "NAME=RULE,NAME=RULE",
    )
