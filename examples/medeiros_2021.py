"""Medeiros, Vasconcelos, Veiga and Zilberman (2021): forecasting US inflation with many series.

This is the study of the authors' R template, github.com/gabrielrvsc/ForecastingInflation. Each
model is one call of `backtest`, whose forecasts are those of the template after `set.seed`.
"""

import pandas as pd
from common import command_line, parse, save_table, simulated_panel

import econforest as ef

TARGET = "CPIAUCSL"
# FRED-MD's group of prices, less the series that it gives another code than 6.
PRICES = r"WPS|PPI|CPI|CUSR|CUUR|PCEPI|D\w+RG3M086SBEA|OILPRICE"


def models(trees):
    """The template's `runrf` measures importance, which takes draws and so changes its trees."""
    adaptive = "adalasso(compat=ic.glmnet)"
    return {
        "LASSO": "lasso(compat=ic.glmnet)",
        "adaLASSO": adaptive,
        "RF": f"randomForest(ntree={trees},importance=true)",
        "adaLASSO-RF": f"{adaptive}:auto/randomForest(ntree={trees})",
    }


def read_data(path):
    """The complete series from 1960, with prices as monthly inflation in per cent."""
    panel = ef.read_panel(path)
    prices = panel.codes.index[panel.codes.index.str.match(PRICES) & (panel.codes == 6)]
    series = panel.transform(codes=dict.fromkeys(prices, 5))
    data = pd.concat([series.drop(columns=prices), 100 * series[prices]], axis="columns")
    return data.loc["1960" : data[TARGET].last_valid_index()].dropna(axis="columns")


def forecast(name, model, data, options):
    """Each horizon has the longest rolling window that still reaches the first target."""
    return ef.backtest(
        {name: model},
        data,
        data[TARGET],
        horizons=options.horizons,
        target="point",
        window="rolling",
        window_size=None,
        first_target=data.index[-options.periods],
        last_target=data.index[-1],
        x_lags=3,
        lag_inside_window=True,
        features=[ef.PrincipalComponents(4, compat="princomp")],
        dummies=["2008-11"],
        seed=ef.RStream(options.seed),
        n_jobs=options.jobs,
        checkpoint=options.out / "checkpoints" / name,
    )


def main(arguments=None):
    parser = command_line(__doc__, "medeiros_2021", trees=500, fred_md="a FRED-MD file")
    parser.add_argument("--horizons", type=int, nargs="+", default=[1, 12])
    parser.add_argument("--periods", type=int, default=180, help="the last months, to forecast")
    parser.add_argument("--seed", type=int, default=1, help="set before each model's loops")
    options = parse(parser, arguments, quick={"trees": 10, "periods": 12, "horizons": [1, 3]})
    data = simulated_panel(TARGET, end="2012-12") if options.quick else read_data(options.fred_md)

    named = {"RW": "rw", **models(options.trees)}
    runs = [forecast(name, model, data, options) for name, model in named.items()]
    forecasts = {h: pd.concat([run.forecasts(h) for run in runs], axis=1) for h in options.horizons}
    actual = {h: runs[0].actual(h) for h in options.horizons}
    comparison = ef.compare(forecasts, actual, seed=options.seed)
    comparison.write_report(options.out)
    save_table("MSE ratios to the random walk", comparison.table(), options.out / "table")


if __name__ == "__main__":
    main()
