"""Measure how often 80% and 90% intervals hold the outcome. Give the path of a FRED-MD file."""

import sys
import tempfile

import pandas as pd

import econforest as ef

TARGETS = {"CPIAUCSL": "growth", "INDPRO": "growth", "UNRATE": "change"}
SOURCES = [("rf", "forest"), ("rf", "errors"), ("rf", "conformal"), ("ar:bic", "errors")]
HORIZONS = (1, 12)


def measure(panel: ef.Panel, name: str, checkpoint: str) -> dict:
    """The forecasts start in 1991, so that ten years of errors precede those that are scored."""
    X, rows = panel.transform().iloc[2:].drop(columns=name), {}
    for model, source in SOURCES:
        results = ef.backtest(
            [model],
            X,
            panel.levels[name].iloc[2:],
            horizons=HORIZONS,
            target=TARGETS[name],
            window="rolling",
            window_size=360,
            first_target="1991-01",
            y_lags=12,
            gaps="last",
            quantiles=[0.05, 0.1, 0.9, 0.95],
            intervals=source,
            seed=1,
            checkpoint=checkpoint,
        ).subsample(("2001-01", None))
        rows[name, model, source] = {
            (f"h = {h}", column): results.interval_scores(h).loc[model, column]
            for h in HORIZONS
            for column in ("coverage_80", "coverage_90", "crps")
        }
    return rows


if __name__ == "__main__":
    data = ef.read_panel(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        found = {key: row for name in TARGETS for key, row in measure(data, name, folder).items()}
    print(pd.DataFrame.from_dict(found, "index").round(3).to_string())
