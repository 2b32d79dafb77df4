"""Chen (2023), "Enhancing the forest: a study on variable selection methods for the targeted random
forest": Tables 1 to 14, and Figures 1 to 7.

    python examples/chen_2023.py 2020-10.csv 2022-10.csv

The files are vintages of FRED-MD. Two further tables give the adaptive lasso its first stage's raw
slopes, and select or weight the predictors once, on the whole sample, which uses outcomes from
after the forecast origins. A stopped run resumes from the forecasts kept under --out.
"""

import itertools

import common
import pandas as pd

import econforest as ef
from econforest.report import Summary, Table

SELECTORS = ["lasso", "adalasso", "scad", "rf", "gbm"]
REVERSED = ["adalasso", "scad", "gbm"]
MU = 0.7  # the fluctuation test's window: the paper takes the share of months that are forecast


def specifications(options, selectors, learners):
    """Each learner on all predictors, and on each selector's best, under the paper's names."""
    forest = f"rf(num_trees={options.trees},mtry=third)"
    of_trees = {"rf": forest, "gbm": f"gbm(num_trees={options.boosting_trees})"}
    as_selector = {name: f"{name}(rule={options.rule})" for name in ["lasso", "adalasso", "scad"]}
    as_selector |= of_trees | {"raw_adalasso": f"adalasso(rule={options.rule},raw_slopes=true)"}
    as_learner = {name: f"{name}(nfolds={options.folds})" for name in ["adalasso", "scad"]}
    as_learner |= of_trees
    return {learner: as_learner[learner] for learner in learners} | {
        f"{selector}:{s}/{learner}": f"{as_selector[selector]}:{s}/{as_learner[learner]}"
        for learner, selector, s in itertools.product(learners, selectors, options.counts)
    }


def run(name, data, models, options, window="rolling", **design):
    return common.backtest(name, models, data, data["INDPRO"], options, window=window, **design)


def own_learners(models):
    """Pair each targeted model with its learner on all predictors."""
    return {name: name.partition("/")[2] for name in models if "/" in name}


def save(name, heading, table, options):
    path = options.out / name.lower().replace(" ", "_")
    common.save_table(f"{name}: {heading}", table, path)


def save_ratios(name, heading, results, pairs, options, alternative="less"):
    table = results.table(pairs, alternative=alternative, varestimator="bartlett")
    save(name, heading, table, options)


def save_confidence_sets(name, heading, results, groups, options):
    """One p-value for each model of each group gives the paper's sets at all three levels."""
    tables = []
    for title, models in groups.items():
        pvalues = {
            f"h = {h}": results.mcs(h, models=list(models), statistic="range", B=10_000).pvalues
            for h in results.horizons
        }
        formats = dict.fromkeys(pvalues, ".3f")
        tables.append(Table(pd.DataFrame(pvalues), title=title, formats=formats))
    note = "The paper's sets hold the models whose p-value exceeds 0.3, 0.6 and 0.9."
    summary = Summary("Model confidence set p-values", tables=tables, notes=[note])
    save(name, heading, summary, options)


def by_count(learner, options):
    return {
        f"s = {s}": [learner, *(f"{selector}:{s}/{learner}" for selector in SELECTORS)]
        for s in options.counts
    }


def main_study(data, options):
    forests = specifications(options, SELECTORS, ["rf"])
    boosting = specifications(options, SELECTORS, ["gbm"])
    reverse = specifications(options, ["rf"], REVERSED)
    raw = specifications(options, ["raw_adalasso"], ["rf"])
    # In one backtest, the families share each window's paths and rankings.
    results = run("rolling", data, forests | boosting | reverse | raw, options)

    for name, heading, models in [
        ("Table 2", "targeted forests", forests),
        ("Table 5", "targeted boosting", boosting),
        ("Table 9", "reverse targeting", reverse),
        ("Raw slopes", "Table 2 with another adaptive lasso", raw),
    ]:
        save_ratios(name, heading, results, own_learners(models), options)
    same_selector = {name: name.replace("/gbm", "/rf") for name in own_learners(boosting)}
    roles_swapped = {
        f"rf:{s}/{learner}": f"{learner}:{s}/rf"
        for learner, s in itertools.product(REVERSED, options.counts)
    }
    for name, heading, pairs in [
        ("Table 7", "targeted boosting against targeted forests", same_selector),
        ("Table 10", "reverse targeting against targeted forests", roles_swapped),
    ]:
        save_ratios(name, heading, results, pairs, options, alternative="two-sided")
    for name, heading, groups in [
        ("Table 3", "targeted forests", by_count("rf", options)),
        ("Table 4", "targeted forests", {"Every s": forests}),
        ("Table 6", "targeted boosting", {"Every s": boosting}),
        ("Table 8", "forests and boosting", {"Every s": forests | boosting}),
        ("Table 12", "targeted boosting", by_count("gbm", options)),
    ]:
        save_confidence_sets(name, heading, results, groups, options)


def other_windows(data, options):
    lasso = specifications(options, ["lasso"], ["rf"])
    expanding = run("expanding", data, lasso, options, window="expanding")
    save_ratios("Table 1", "expanding window", expanding, "rf", options)
    forests = specifications(options, SELECTORS, ["rf"])
    longer = run("longer", data, forests, options, window_size=options.longer_window_size)
    save_ratios("Table 14", "a longer window", longer, "rf", options)


def look_ahead(data, options):
    """Take from the whole sample either the predictors, or only the adaptive lasso's weights."""
    forest = ef.RandomForest(num_trees=options.trees, mtry="third")
    selectors = {name: name for name in ["lasso", "adalasso", "scad"]}
    selectors["raw_adalasso"] = ef.AdaptiveLasso(raw_slopes=True)

    def build_models(X, target):
        weights = ef.AdaptiveLasso(raw_slopes=True, tune="bic").fit(X, target).penalty_factor_
        weighted = ef.Lasso(penalty_factor=weights)
        return common.selected_once(selectors, options.counts, forest, X, target, options.rule) | {
            f"raw_weights:{s}/rf": ef.Targeted(weighted, s, forest, rule=options.rule)
            for s in options.counts
        }

    results = common.look_ahead(build_models, data, data["INDPRO"], options, window="rolling")
    heading = "the predictors, or for raw_weights only the weights, come from the whole sample"
    save_ratios("Selected once", heading, results, "rf", options)


def pandemic(data, options):
    results = run("extended", data, specifications(options, SELECTORS, ["rf"]), options)
    save_ratios("Table 11", "2020 and 2021", results.subsample(("2020", "2021")), "rf", options)
    save_ratios("Table 13", "the sample up to 2021", results, "rf", options)
    draw_forecasts(results.subsample(("2016", "2021")), options)
    for selector in SELECTORS:
        draw_fluctuations(results, selector, options)


def panels_by_case(results, options):
    figure, panels = common.grid(len(results.horizons), len(options.counts), sharex=True)
    cases = itertools.product(results.horizons, options.counts)
    return figure, zip(panels.flat, cases, strict=True)


def draw_forecasts(results, options):
    figure, cases = panels_by_case(results, options)
    for ax, (h, s) in cases:
        results.forecasts(h)[by_count("rf", options)[f"s = {s}"]].plot(ax=ax, lw=1, legend=False)
        results.actual(h).plot(ax=ax, color="black", lw=1)
        ax.set(title=f"s = {s}, h = {h}", xlabel="")
    names = ["rf", *(f"{selector}/rf" for selector in SELECTORS), "Outcome"]
    figure.legend(ax.get_lines(), names, loc="outside upper center", ncols=4)
    figure.supylabel("Growth of industrial production")
    common.save_figure(options.out / "figure_1.png")


def draw_fluctuations(results, selector, options):
    figure, cases = panels_by_case(results, options)
    for ax, (h, s) in cases:
        results.fluctuation_test(f"{selector}:{s}/rf", "rf", h, mu=MU, alpha=0.1).plot(ax)
        ax.set(title=f"s = {s}, h = {h}", ylabel="")
    figure.supylabel(f"Fluctuation statistic (μ = {MU}), with 10% bounds")
    common.save_figure(options.out / f"fluctuation_{selector}.png")


def read_data(options):
    if options.quick:
        return [common.simulated_panel("INDPRO", end=end) for end in ["2018-12", "2021-12"]]
    return common.read_fred_md(options.to_2018, "2018"), common.read_fred_md(
        options.to_2021, "2021"
    )


def main(arguments=None):
    parser = common.command_line(
        __doc__, "chen_2023", 500, to_2018="FRED-MD to 2018", to_2021="FRED-MD to 2021"
    )
    parser.add_argument("--boosting-trees", type=int, default=100)
    parser.add_argument("--folds", type=int, default=10, help="of the regressions that forecast")
    parser.add_argument(
        "--rule",
        choices=["support", "largest"],
        default="support",
        help="how s predictors are taken from a path; 'largest' needs no cross-validation",
    )
    sizes = {"window_size": 180, "longer_window_size": 360}
    parser.set_defaults(horizons=[1, 3, 12], counts=[5, 30, 50], **sizes)
    quick = {"trees": 10, "boosting_trees": 9, "folds": 3}
    quick |= {"horizons": [1], "counts": [3], "window_size": 86, "longer_window_size": 88}
    options = common.parse(parser, arguments, quick)
    to_2018, to_2021 = read_data(options)

    main_study(to_2018, options)
    other_windows(to_2018, options)
    look_ahead(to_2018, options)
    pandemic(to_2021, options)


if __name__ == "__main__":
    main()
