"""The model confidence set."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
import pandas as pd

from econforest._r import Seed, as_stream
from econforest._utils import (
    TableLike,
    check_choice,
    check_finite,
    check_integer,
    check_number,
    listed,
    takes_tables,
)
from econforest.evaluation._common import (
    FEWEST_PERIODS,
    ROUNDING,
    Calendar,
    UndefinedTestError,
    as_table,
    require_periods,
)
from econforest.evaluation._inference._bootstrap import (
    BOOTSTRAPS,
    Bootstrap,
    indexed_sums,
    politis_white_lengths,
    resampled_sums,
)
from econforest.evaluation._inference._elimination import ELIMINATIONS, eliminate
from econforest.evaluation._inference._mcs_procedure import mcs_procedure
from econforest.evaluation._inference._mcs_result import MCSResult
from econforest.evaluation._inference._results import warned

_FEWEST_BLOCKS = 5
_COMPAT_NOTE = (
    "The survivors' p-values are MCSprocedure's MCS_M or MCS_R, which are not the paper's MCS "
    "p-values. The block length is that of the last round."
)


@takes_tables
def mcs(
    losses: TableLike,
    *,
    alpha: float = 0.1,
    statistic: Literal["max", "range"] = "max",
    B: int = 5000,
    block_length: int | None = None,
    seed: Seed = None,
    compat: Literal["MCS-0.1.3"] | None = None,
    bootstrap: Bootstrap = "circular",
    h: int = 1,
    indices: TableLike | None = None,
    min_k: int = 3,
    calendar: pd.Index | None = None,
) -> MCSResult:
    """Find the model confidence set: the models that may be best (Hansen, Lunde and Nason 2011).

    The worst model is removed, step by step, and each step tests whether those left are equally
    good. A model's p-value is the largest step p-value up to its own. After ``set.seed(seed)``
    this is R's ``modelconf::estMCS(losses, "t.max", B, l = block_length)``.

    Parameters
    ----------
    losses : DataFrame or array
        The losses, such as squared errors, with one row for each period and one column for each
        model. Identical columns count as one model, and share its p-value.
    alpha : float
        The set has confidence 1 − alpha.
    statistic : {"max", "range"}
        "max" is the largest t-ratio of a model's loss against the average of the models, and
        "range" the largest between any two models.
    B : int
        The number of bootstrap resamples.
    block_length : int, optional
        The length of the bootstrap's blocks. By default Politis and White's length is computed for
        each model's loss minus the average over the models. Their median is rounded up, and raised
        to `h` if it is shorter.
    seed : int or RStream, optional
        The seed of the resamples. By default it is drawn, and recorded in the result.
    compat : {"MCS-0.1.3"}, optional
        Reproduce R's ``MCS::MCSprocedure``, which chooses its own blocks and drops good models too
        often. The surviving models get its ``MCS_M`` or ``MCS_R``, which are not the paper's MCS
        p-values.
    bootstrap : {"circular", "moving", "stationary"}
        The kind of block bootstrap.
    h : int
        The forecast horizon.
    indices : array, optional
        Your own resamples, in place of random ones. Each row is one resample, and holds row numbers
        of `losses`, counted from 0.
    min_k : int
        With `compat`, the shortest block, as R's ``min.k``.
    calendar : Index, optional
        If the data are a subsample, the dates of the full sample, so that blocks count periods
        across the gaps. By default the gaps are inferred from the data's own dates.

    Examples
    --------
    >>> from econforest import RStream
    >>> losses = RStream(42).rnorm(1000).reshape(5, 200).T ** 2 * [1, 1.1, 1.2, 1.4, 1.8]
    >>> mcs(losses, B=1000, block_length=3, seed=1).pvalues.tolist()
    [1.0, 0.792, 0.155, 0.155, 0.0]
    """
    alpha = check_number("alpha", alpha, above=0, below=1)
    check_choice("statistic", statistic, ELIMINATIONS)
    check_choice("bootstrap", bootstrap, BOOTSTRAPS)
    check_choice("compat", compat, (None, "MCS-0.1.3"))
    B, h = check_integer("B", B, minimum=2), check_integer("h", h, minimum=1)
    _refuse_unused(compat, indices, block_length, bootstrap, min_k)
    table, values = _read_losses(losses)
    dates, stream = Calendar.of(table.index, calendar), as_stream(seed)
    originals, groups = np.unique(_first_identical(values), return_inverse=True)
    distinct, notes = values[:, originals], _identical_notes(table.columns, groups)
    if compat:
        min_k = check_integer("min_k", min_k, minimum=1)
        run, scheme = mcs_procedure(distinct, statistic, alpha, min_k, B, stream), "distinct blocks"
    elif indices is not None:
        rows = _read_indices(indices, len(values))
        sums = indexed_sums(distinct - distinct.mean(axis=0), rows)
        run, scheme, B = eliminate(distinct, sums, statistic, None), "given indices", len(rows)
    else:
        centred = distinct - distinct.mean(axis=0)
        length = _block_length(block_length, centred, dates, bootstrap, h)
        # Zeros in the gaps keep a block from pairing periods that are far apart.
        sums = resampled_sums(dates.spread(centred, length), bootstrap, length, B, stream)
        run, scheme = eliminate(distinct, sums, statistic, length), bootstrap
        notes += dates.notes()
    places = np.argsort(run.order)[groups]
    result = MCSResult(
        pvalues=pd.Series(run.pvalues[places], table.columns, name="pvalue"),
        step_pvalues=pd.Series(np.array(run.steps)[places], table.columns, name="step_pvalue"),
        mean_losses=pd.Series(values.mean(axis=0), table.columns, name="mean_loss"),
        elimination_order=tuple(table.columns[np.argsort(places, kind="stable")]),
        alpha=alpha,
        statistic=statistic,
        B=B,
        bootstrap=scheme,
        block_length=run.block_length,
        seed=stream.seed if indices is None else None,
        compat=compat,
        _last_round=_name_rows(run.last_round, table.columns, groups),
        nobs=len(values),
        notes=notes + ((_COMPAT_NOTE,) if compat else ()),
        warnings=_block_warnings(run.block_length, h, len(values)),
    )
    return warned(result)


def _refuse_unused(
    compat: str | None, indices: TableLike, block_length: int | None, bootstrap: str, min_k: int
) -> None:
    given = {
        "compat": compat is not None,
        "indices": indices is not None,
        "block_length or bootstrap": block_length is not None or bootstrap != "circular",
    }
    names = [name for name, is_given in given.items() if is_given]
    if len(names) > 1:
        raise ValueError(f"{names[0]} settles the resamples by itself. Leave out {names[1]}.")
    if min_k != 3 and not compat:
        raise ValueError("min_k applies only with compat. Use block_length or h.")


def _read_losses(losses: TableLike) -> tuple[pd.DataFrame, np.ndarray]:
    table = as_table("losses", losses)
    if len(table) == 1:
        raise UndefinedTestError(
            "The losses have one row. The model confidence set needs each period's loss, not "
            "averages."
        )
    require_periods(len(table), FEWEST_PERIODS, "The model confidence set")
    if table.shape[1] < 2:
        raise UndefinedTestError("The model confidence set needs at least two models.")
    return table, check_finite("losses", table)


def _read_indices(indices: TableLike, nobs: int) -> np.ndarray:
    rows = np.asarray(indices)
    shaped = rows.dtype.kind in "iu" and rows.shape[1:] == (nobs,) and len(rows) > 1
    if not shaped or rows.min() < 0 or rows.max() >= nobs:
        raise ValueError(
            f"indices must have one row for each resample, of {nobs} integers from 0 to {nobs - 1}."
        )
    return rows.astype(np.int64)


def _first_identical(values: np.ndarray) -> np.ndarray:
    """For each column, the first one that equals it but for rounding."""
    first = np.arange(values.shape[1])
    means, rounding = values.mean(axis=0), ROUNDING * np.abs(values).max(axis=0)
    for column in range(1, len(first)):
        for other in np.flatnonzero(np.abs(means[:column] - means[column]) <= rounding[column]):
            if np.abs(values[:, other] - values[:, column]).max() <= rounding[column]:
                first[column] = first[other]
                break
    return first


def _identical_notes(models: pd.Index, groups: np.ndarray) -> tuple[str, ...]:
    return tuple(
        f"{listed(models[groups == group])} have identical losses, and share one MCS p-value."
        for group in np.flatnonzero(np.bincount(groups) > 1)
    )


def _block_length(
    chosen: int | None, centred: np.ndarray, dates: Calendar, bootstrap: Bootstrap, h: int
) -> int:
    if chosen is None:
        relative = dates.spread(centred - centred.mean(axis=1, keepdims=True), h)
        lengths = politis_white_lengths(relative, bootstrap)
        chosen = max(math.ceil(min(np.median(lengths), len(centred) / 3)), h)
    length = check_integer("block_length", chosen, minimum=1)
    require_periods(len(centred), length + 1, f"A block length of {length}")
    return length


def _block_warnings(length: int | None, h: int, nobs: int) -> tuple[str, ...]:
    if length is None:
        return ()
    consequence = "so the model confidence set drops good models too often."
    faults = {
        f"Blocks of {length} are shorter than the horizon of {h}, {consequence}": length < h,
        f"{nobs} periods hold fewer than {_FEWEST_BLOCKS} blocks of {length}, {consequence}": (
            nobs < _FEWEST_BLOCKS * length
        ),
    }
    return tuple(message for message, found in faults.items() if found)


def _name_rows(
    table: pd.DataFrame | None, models: pd.Index, groups: np.ndarray
) -> pd.DataFrame | None:
    if table is None:
        return None
    shown = np.isin(groups, table.index)
    return table.loc[groups[shown]].set_axis(models[shown])
