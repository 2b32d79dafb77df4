"""Tables of other shapes, turned into one row for each date and one column for each series."""

import numpy as np
import pandas as pd

from econforest._utils import listed
from econforest.data._reader._base import ReadContext, check_shape, make_unique, name_by_labels
from econforest.data._reader._dates import (
    FREQUENCIES,
    code_of,
    is_period_label,
    read_labels_of_year,
)

_LEAST_ROWS_A_DATE = 1.2


def unfold_years(
    levels: pd.DataFrame, labels: pd.DataFrame, context: ReadContext
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Turn years down, with all their months or quarters across, into one series."""
    names = [name for name in levels if is_period_label(name)]
    parts = read_labels_of_year(names) if code_of(levels.index) == "Y" else {}
    if not parts or "q5" in map(str.casefold, levels):  # quintiles
        return levels, labels
    code, per_year = ("M", 12) if len(parts) == 12 else ("Q", 4)
    ordinals = per_year * levels.index.asi8[:, np.newaxis] + list(parts.values())
    index = pd.PeriodIndex.from_ordinals(ordinals.ravel(), freq=code)
    unfolded = pd.DataFrame({"value": levels[list(parts)].to_numpy().ravel()}, index)
    rest = [name for name in levels if name not in parts]
    context.notes.append(
        f"Read the years down and their parts across as one {FREQUENCIES[code]} series"
        + f", without {listed(rest)}" * bool(rest)
        + "; reshape=False keeps the table as it stands."
    )
    rows = np.repeat(np.arange(len(labels)), len(parts))
    seen = index[unfolded["value"].notna()] if unfolded["value"].count() else index
    inside = (index >= seen.min()) & (index <= seen.max())
    return unfolded[inside], labels.iloc[rows].set_axis(index)[inside]


def widen(levels: pd.DataFrame, labels: pd.DataFrame, context: ReadContext) -> pd.DataFrame | None:
    """Give each group of a long table its own columns, if labels or codes tell the groups apart."""
    dates, periods = pd.factorize(levels.index)
    if len(dates) < _LEAST_ROWS_A_DATE * len(periods):
        return None
    whole = [
        name for name, values in levels.items() if values.notna().all() and not (values % 1).any()
    ]
    codes = [
        name
        for name in whole
        if levels[name].nunique() * 2 <= len(levels) and name != levels.columns[-1]
    ]
    layers = [labels[name].fillna("").tolist() for name in labels]
    layers += [[f"{value:.0f}" for value in levels[name]] for name in codes]
    # A column that differs in most rows, such as a remark or an identifier, makes no groups.
    layers = [layer if len(set(layer)) * 2 <= len(layer) else [""] * len(layer) for layer in layers]
    chosen, keys = name_by_labels(layers, dates.tolist())
    groups, names = pd.factorize(np.array(keys, object))
    if len(set(zip(dates, groups, strict=True))) < len(dates):
        return None
    by = [[*labels, *codes][place] for place in chosen]
    values = levels.drop(columns=[name for name in by if name in codes])
    varies = values.groupby(groups).nunique().max() > 1
    kept = list(values.columns[varies] if varies.any() else values.columns[values.notna().any()])
    check_shape(len(periods), len(kept) * len(names))
    wide = np.full((len(periods), len(kept), len(names)), np.nan)
    wide[dates, :, groups] = values[kept].to_numpy()
    rest = [name for name in (*labels, *values) if name not in (*by, *kept)]
    context.notes.append(
        f"The dates repeat, so each {' and '.join(map(repr, by))} gives a series of {listed(kept)}."
        + f" Set aside {listed(rest, 20)}." * bool(rest)
    )
    columns = [
        f"{value} {name}".strip() if kept[1:] or not name else name
        for value in kept
        for name in names
    ]
    return pd.DataFrame(wide.reshape(len(periods), -1), periods, make_unique(columns, context))
