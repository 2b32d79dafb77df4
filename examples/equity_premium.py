"""The equity premium a month ahead: out-of-sample R², and what it is worth to an investor.

Each of Welch and Goyal's predictors gets a regression, as it is and under Campbell and Thompson's
restrictions. The mean of the restricted regressions and a shallow forest use them all.
"""

from common import command_line, parse, save_table, simulated_panel

import econforest as ef

TARGET = "equity_premium"
RETURNS = ["excess_return", "risk_free"]


def simulated_returns():
    data = simulated_panel(TARGET, "dp", "tbl")[[TARGET, "dp", "tbl"]] / 100
    return data.assign(excess_return=data[TARGET], risk_free=0.002)


def main(arguments=None):
    parser = command_line(__doc__, "equity_premium", trees=500, welch_goyal="Amit Goyal's file")
    parser.add_argument("--first-target", default="1966-01")
    options = parse(parser, arguments, quick={"trees": 10, "first_target": "2017-01"})
    if options.quick:
        data = simulated_returns()
    else:
        data = ef.read_welch_goyal(options.welch_goyal, returns=True).dropna()
    X = data.drop(columns=[TARGET, *RETURNS])

    plain = {name: f"columns({name})/ols" for name in X}
    restricted = {f"{name}, CT": f"columns({name})/ct(signs=welch-goyal)/ols" for name in X}
    forest = f"rf(num_trees={options.trees},max_depth=3)"
    results = ef.backtest(
        {"mean": "mean", **plain, **restricted, "forest": forest, "forest, CT": f"ct/{forest}"},
        X,
        data[TARGET],
        window_size=None,
        first_target=options.first_target,
        combinations={"average, CT": ef.Combination("mean", list(restricted))},
        seed=1,
        n_jobs=options.jobs,
        checkpoint=options.out / "checkpoints",
    )
    save_table("Against the historical mean", results.table(measure="r2"), options.out / "r2")
    for name, cost in {"gains": 0, "gains_after_costs": 0.005}.items():
        gains = results.portfolio_gains(data["excess_return"], data["risk_free"], cost=cost)
        save_table(f"With trading costs of {cost:.1%}", gains.summary(), options.out / name)


if __name__ == "__main__":
    main()
