"""US industrial production, forecast from the data of the time, and from revised data.

The same models and windows run on a folder of FRED-MD's vintages, and on the last of them alone.
"""

import pandas as pd
from common import command_line, parse, save_table, simulated_panel

import econforest as ef
from econforest.report import Summary, Table

TARGET = "INDPRO"


def main(arguments=None):
    parser = command_line(__doc__, "real_time", trees=500, vintages="a folder or archive of them")
    parser.add_argument("--first-target", default="2000-01")
    parser.add_argument("--last-target", default="2021-12")
    parser.add_argument("--window-size", type=int, default=360)
    parser.add_argument("--horizons", type=int, nargs="+", default=[1, 6])
    quick = {"trees": 5, "first_target": "2018-01", "window_size": 60, "horizons": [1]}
    options = parse(parser, arguments, quick)
    vintages = ef.read_vintages(simulate(options.out) if options.quick else options.vintages)
    last = vintages[max(vintages)]
    X = last.transform().iloc[2:]
    y = last.levels.loc[X.index, TARGET]

    forest = f"rf(num_trees={options.trees},mtry=third)"
    models = {"AR(4)": "ar:4", "forest": forest, "targeted": f"lasso:{X.shape[1] // 4}/{forest}"}
    design = {
        "target": "growth",
        "window": "rolling",
        "gaps": "last",
        "seed": 1,
        "n_jobs": options.jobs,
        "checkpoint": options.out / "checkpoints",
    }
    for name in "horizons", "window_size", "first_target", "last_target":
        design[name] = getattr(options, name)
    studies = {
        "Real time, first release": ef.backtest(models, vintages, TARGET, **design),
        "Real time, latest release": ef.backtest(
            models, vintages, TARGET, release="latest", **design
        ),
        "Revised data": ef.backtest(models, X, y, **design),
    }
    spans = {"All target dates": (None, None), "Up to 2019": (None, "2019")}
    tables = [tabulate(studies, span, title) for title, span in spans.items()]
    save_table("", Summary(f"Growth of {TARGET}", tables=tables), options.out / "real_time")
    studies["Real time, first release"].write_report(options.out)


def tabulate(studies, span, title):
    """The benchmark's RMSE, and each forest's MSE ratio with its Diebold-Mariano p-value."""
    rows = {}
    for h in next(iter(studies.values())).horizons:
        for name, results in studies.items():
            part = results.subsample(span)
            losses = (part.errors(h) ** 2).mean()
            row = rows[f"h = {h}: {name}"] = {"AR(4) RMSE": losses["AR(4)"] ** 0.5}
            for model in "forest", "targeted":
                row[model] = losses[model] / losses["AR(4)"]
                row[f"{model} p"] = part.dm_test(model, "AR(4)", h).pvalue
    table = pd.DataFrame(rows).T
    return Table(table, title=title, formats=dict.fromkeys(table, ".2f"))


def simulate(folder):
    """Write fourteen vintages, in each of which the latest level is a first estimate."""
    levels, folder = simulated_panel(TARGET), folder / "vintages"
    levels[TARGET] = (1 + levels[TARGET] / 1000).cumprod()
    folder.mkdir(exist_ok=True)
    for end in levels.index[-14:]:
        vintage = levels.loc[:end].copy()
        vintage.loc[end, TARGET] *= 1 + vintage.loc[end, "x2"] / 1000
        codes = pd.DataFrame(1, ["Transform:"], levels.columns).assign(**{TARGET: 5})
        pd.concat([codes, vintage]).to_csv(folder / f"{end + 1}.csv", index_label="date")
    return folder


if __name__ == "__main__":
    main()
