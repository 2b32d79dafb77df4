"""The probability of a US recession within a year: a probit on the yield curve, and forests.

The NBER dates a recession long after it starts, so the models learn each outcome a year late.
"""

from common import command_line, parse, simulated_panel

import econforest as ef

TARGET, SPREAD = "USREC", "T10YFFM"


def main(arguments=None):
    files = {"fred_md": "a FRED-MD file", "usrec": "FRED's USREC.csv"}
    parser = command_line(__doc__, "recessions", trees=500, **files)
    parser.add_argument("--first-target", default="1986-01")
    parser.add_argument("--horizon", type=int, default=12)
    options = parse(parser, arguments, quick={"trees": 10, "first_target": "2017-01", "horizon": 2})
    if options.quick:
        X = simulated_panel(TARGET, SPREAD)
        y = 1.0 * (X.pop(TARGET) > 2)
    else:
        data = ef.join_panels(ef.read_panel(options.fred_md), ef.read_panel(options.usrec))
        X = data.transform().iloc[2:]
        y = X.pop(TARGET)

    forest = f"crf(num_trees={options.trees})"
    models = {
        "frequency": "mean",
        "yield curve": f"columns({SPREAD})/probit",
        "forest": forest,
        "targeted forest": f"lasso:{min(20, X.shape[1] // 2)}/{forest}",
    }
    results = ef.backtest(
        models,
        X,
        y,
        horizons=options.horizon,
        target="any",
        window_size=None,
        first_target=options.first_target,
        gaps="last",
        publication_lags={TARGET: 12},
        explain="latest",
        seed=1,
        n_jobs=options.jobs,
        checkpoint=options.out / "checkpoints",
    )
    print(results.summary(loss="brier"))
    print(results.explanation_summary("forest", top=5))
    results.write_report(options.out, recessions=y, loss="brier")


if __name__ == "__main__":
    main()
