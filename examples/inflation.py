"""US inflation a year ahead: the forecast with its interval, what drives it, and what has helped.

The first part is one call. The second explains every forecast of the last five years, to show
which groups of series made the forest more accurate.
"""

import numpy as np
from common import command_line, grid, parse, save_figure, save_table, simulated_panel

import econforest as ef

TARGET = "CPIAUCSL"


def simulated_levels():
    growth = simulated_panel(TARGET, "UNRATE", "HOUST")
    return ef.Panel(growth.assign(**{TARGET: 100 * np.exp((2 + growth[TARGET]).cumsum() / 1200)}))


def main(arguments=None):
    parser = command_line(__doc__, "inflation", trees=500, fred_md="a FRED-MD file")
    parser.add_argument("--periods", type=int, default=60, help="the last months, to explain")
    options = parse(parser, arguments, quick={"trees": 10, "periods": 4})
    panel = simulated_levels() if options.quick else ef.read_panel(options.fred_md)

    record = options.periods if options.quick else None
    briefing = ef.forecast(panel, TARGET, horizons=12, record=record, n_jobs=options.jobs)
    print(briefing)
    briefing.write_report(options.out)

    prices = panel.levels[TARGET].iloc[2:]
    X = panel.transform(codes={TARGET: 5}).iloc[2:]
    results = ef.backtest(
        {"ao:12": "ao:12", "rf": ef.RandomForest(num_trees=options.trees)},
        X.drop(columns=TARGET),
        prices,
        horizons=12,
        target="growth",
        window="rolling",
        window_size=min(360, len(X) // 2),
        first_target=X.index[-options.periods],
        y_lags=12,
        gaps="last",
        explain=True,
        seed=1,
        n_jobs=options.jobs,
        checkpoint=options.out / "checkpoints",
    )
    table = results.explanation_summary("rf", groups="fred-md")
    save_table("The forest, by group of series", table, options.out / "groups")

    shares = results.contributions("rf", groups="fred-md").drop(columns="baseline")
    ax = shares.plot(ax=grid(1, 1, width=7)[1][0, 0], ylabel="Contribution, % a year")
    ax.legend(fontsize="x-small", loc="center left", bbox_to_anchor=(1, 0.5))
    save_figure(options.out / "contributions.png")


if __name__ == "__main__":
    main()
