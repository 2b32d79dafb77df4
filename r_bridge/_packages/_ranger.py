"""ranger, and VSURF."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypedDict, Unpack

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from econforest._r import RStream, Seed, fresh_seed
from econforest._utils import Label, TableLike, VectorLike, column_positions, takes_tables
from econforest.forest import Mtry
from r_bridge._session import (
    Code,
    Columns,
    RSeed,
    Script,
    check_options,
    numeric_vector,
    response,
    row_labels,
    run,
    vector,
)

_MTRY_RULES = {
    "sqrt": Code("floor(sqrt(ncol(x)))"),
    "third": Code("ceiling(ncol(x) / 3)"),
    "all": Code("ncol(x)"),
}


class RangerOptions(TypedDict, total=False):
    num_trees: int
    mtry: int | str | Callable[[int], int]
    min_node_size: int
    min_bucket: int
    max_depth: int
    replace: bool
    sample_fraction: float
    case_weights: ArrayLike | None
    class_weights: ArrayLike
    importance: str
    scale_permutation_importance: bool
    splitrule: str
    num_random_splits: int
    always_split_variables: Sequence[str | int]
    split_select_weights: ArrayLike
    respect_unordered_factors: str
    probability: bool
    quantreg: bool
    inbag: ArrayLike
    keep_inbag: bool
    num_threads: int


class VSURFOptions(TypedDict, total=False):
    mtry: int
    ntree_thres: int
    nfor_thres: int
    nmin: float
    ntree_interp: int
    nfor_interp: int
    nsd: float
    ntree_pred: int
    nfor_pred: int
    nmj: float
    RFimplem: str
    verbose: bool


@dataclass(frozen=True, eq=False)
class RangerFit:
    """A forest grown by R. It holds no live R object, so it can be pickled.

    Attributes
    ----------
    oob_prediction : Series or DataFrame
        A probability forest has a column for each class.
    oob_error : float
    importance : Series or None
    inbag_counts : ndarray or None
        A row for each tree, if `keep_inbag` was set.
    r_code : str
    """

    oob_prediction: pd.Series | pd.DataFrame
    oob_error: float
    importance: pd.Series | None
    inbag_counts: np.ndarray | None
    r_code: str
    _forest: bytes = field(repr=False)
    _columns: Columns = field(repr=False)
    _classes: pd.Index | None = field(repr=False)
    _seed: int | RStream = field(repr=False)

    @takes_tables
    def predict(self, X: TableLike) -> pd.Series | pd.DataFrame:
        """Call ``predict(fit, X)``."""
        script = self._reopen(X)
        script.finish(prediction=predict_ranger(script, self._seed))
        return _labelled(run(script)["prediction"], row_labels(X), self._classes)

    @takes_tables
    def predict_quantiles(self, X: TableLike, quantiles: Sequence[float]) -> pd.DataFrame:
        """Call ``predict(fit, X, type = "quantiles")`` on a forest grown with `quantreg`."""
        script = self._reopen(X)
        levels = np.asarray(quantiles)
        script.finish(table=predict_ranger(script, self._seed, type="quantiles", quantiles=levels))
        table = run(script)["table"].reshape(-1, len(levels))
        return pd.DataFrame(table, row_labels(X), levels)

    def _reopen(self, X: TableLike) -> Script:
        script = Script()
        script.need("ranger")
        script.bind("new_x", self._columns.encode(X))
        script.add('loadNamespace("ranger")')
        script.assign("fit", f"unserialize({script.bind('forest', self._forest)})")
        return script


@dataclass(frozen=True, eq=False)
class VSURFFit:
    """The three sets that R's VSURF selects, and the figures behind them.

    Attributes
    ----------
    threshold_set, interpretation_set, prediction_set : list
        Column names, or positions from 0 for an array.
    importance : DataFrame
        The mean and standard deviation over forests, in rank order.
    threshold : float
    interpretation_errors, prediction_errors : ndarray
    r_code : str
    """

    threshold_set: list[Label]
    interpretation_set: list[Label]
    prediction_set: list[Label]
    importance: pd.DataFrame
    threshold: float
    interpretation_errors: np.ndarray
    prediction_errors: np.ndarray
    r_code: str


@takes_tables
def ranger(
    X: TableLike, y: VectorLike, *, seed: Seed = None, **options: Unpack[RangerOptions]
) -> RangerFit:
    """Call ``ranger::ranger(x = X, y = y, ...)``.

    Parameters
    ----------
    X : DataFrame or array
        Categorical and text columns become factors.
    y : Series or array
        Categories or text, or `probability=True`, make it a classification.
    seed : int or RStream, optional
        An integer is ranger's ``seed``. A stream stands for ``set.seed``, and is advanced.
    **options
        ranger's arguments with underscores for dots. `inbag` has a row for each tree.
    """
    settings = check_options(options, RangerOptions)
    seed = fresh_seed() if seed is None else seed
    script = Script()
    columns = bind_training_data(script, X, y, classes=settings.get("probability", False))
    if "case_weights" in settings:
        settings["case_weights"] = numeric_vector("case_weights", settings["case_weights"], X=X)
    script.assign("fit", grow_ranger(script, columns, settings, seed))
    r_code = script.code
    script.finish(
        oob="fit$predictions",
        error="fit$prediction.error",
        importance="fit$variable.importance",
        inbag="do.call(rbind, as.list(fit$inbag.counts))",
        forest="serialize(fit, NULL, xdr = FALSE)",
    )
    found = run(script)
    classes = getattr(script.data["y"], "categories", None)
    return RangerFit(
        _labelled(found["oob"], row_labels(X), classes),
        found["error"].item(),
        pd.Series(found["importance"], columns.names) if found["importance"].size else None,
        found["inbag"].astype(int) if found["inbag"].size else None,
        r_code,
        found["forest"],
        columns,
        classes,
        seed,
    )


@takes_tables
def vsurf(
    X: TableLike, y: VectorLike, *, seed: Seed = None, **options: Unpack[VSURFOptions]
) -> VSURFFit:
    """Call ``set.seed(seed); VSURF::VSURF(X, y, ...)``.

    Options are VSURF's arguments with underscores for dots. Two defaults are those of
    `econforest.VSURF`, and not R's: ``RFimplem = "ranger"`` and ``verbose = FALSE``.
    """
    script = Script()
    names = bind_training_data(script, X, y).names
    script.draw_from(seed)
    script.assign("fit", select_by_vsurf(script, check_options(options, VSURFOptions)))
    r_code = script.code
    script.finish(
        threshold_set="fit$varselect.thres",
        interpretation_set="fit$varselect.interp",
        prediction_set="fit$varselect.pred",
        ranking="fit$imp.mean.dec.ind",
        importance="cbind(fit$imp.mean.dec, fit$imp.sd.dec)",
        threshold="fit$min.thres",
        interpretation_errors="fit$err.interp",
        prediction_errors="fit$err.pred",
    )
    found = run(script)

    def named(key: str) -> list[Label]:
        return names[found[key].astype(int) - 1].tolist()

    return VSURFFit(
        named("threshold_set"),
        named("interpretation_set"),
        named("prediction_set"),
        pd.DataFrame(found["importance"], named("ranking"), ["mean", "sd"]),
        found["threshold"].item(),
        found["interpretation_errors"],
        found["prediction_errors"],
        r_code,
    )


def bind_training_data(
    script: Script, X: TableLike, y: VectorLike, *, classes: bool = False
) -> Columns:
    """Hand R the variables `x` and `y`."""
    columns = Columns.of(X)
    script.bind("x", columns.encode(X))
    script.bind("y", response(X, y, classes=classes))
    return columns


def grow_ranger(
    script: Script,
    columns: Columns,
    options: Mapping[str, Any],
    seed: RSeed,
    function: str = "ranger::ranger",
) -> Code:
    """Write the call that grows a forest on `x` and `y`. One thread fixes importances' last bit.

    Another `function` must pass these arguments on to ranger.
    """
    _need_ranger(script)
    settings = dict(options)
    settings["mtry"] = r_mtry(settings.get("mtry"), columns)
    if "min_bucket" in settings:
        script.need("ranger", "0.15", "min_bucket")
    if "inbag" in settings:
        counts = script.bind("inbag", np.asarray(settings["inbag"]))
        settings["inbag"] = Code(f"unname(split({counts}, row({counts})))")
    if "always_split_variables" in settings:
        settings["always_split_variables"] = _forced_columns(script, columns, settings)
    if settings.get("quantreg") and not isinstance(seed, RStream):
        script.draw_from(seed)
    settings |= {"seed": _own_seed(script, seed), "num_threads": settings.get("num_threads", 1)}
    return script.call(function, x=Code("x"), y=Code("y"), **settings)


def predict_ranger(
    script: Script, seed: RSeed, rows: str = "new_x", field: str = "predictions", **options: Any
) -> Code:
    """Write the call that applies `fit` to new rows."""
    own_seed = _own_seed(script, seed)
    call = script.call("predict", "fit", rows, **options, seed=own_seed, num_threads=1)
    return Code(f"{call}${field}")


def select_by_vsurf(script: Script, options: Mapping[str, Any], function: str = "VSURF") -> Code:
    """Write the call that runs VSURF, or one of its steps, on `x` and `y`."""
    settings = {"RFimplem": "ranger", "verbose": False, **options}
    if settings["RFimplem"] == "ranger":
        _need_ranger(script)
    elif settings["RFimplem"] == "randomForest":
        script.need("randomForest")
    # Beside a matrix, VSURF hands ranger a factor's codes, and so grows regression forests.
    return script.call(f"VSURF::{function}", "as.data.frame(x)", "y", **settings)


def r_mtry(mtry: Mtry, columns: Columns) -> Any:
    """Write a rule for mtry in R, or apply a function to the number of columns."""
    return int(mtry(len(columns.names))) if callable(mtry) else _MTRY_RULES.get(str(mtry), mtry)


def _need_ranger(script: Script) -> None:
    has_gaps = np.any(pd.isna(script.data["x"]))
    script.need("ranger", "0.18" if has_gaps else "0", "A missing predictor")


def _own_seed(script: Script, seed: RSeed) -> int | Code | None:
    if isinstance(seed, RStream):
        script.draw_from(seed)
        return None
    return seed


def _forced_columns(script: Script, columns: Columns, settings: Mapping[str, Any]) -> Code:
    name = "always_split_variables"
    if "split_select_weights" in settings:
        script.need("ranger", "0.18", f"{name} with split_select_weights")
    positions = column_positions(name, settings[name], columns.names, len(columns.names))
    # Newer versions sort these themselves; sorted, they give one forest in every version.
    return Code(f"colnames(x)[{vector(np.sort(positions) + 1)}]")


def _labelled(
    values: np.ndarray, rows: pd.Index, classes: pd.Index | None
) -> pd.Series | pd.DataFrame:
    if classes is None:
        return pd.Series(values, rows)
    if values.ndim == 2:
        return pd.DataFrame(values, rows, classes)
    codes = np.nan_to_num(values).astype(int) - 1
    return pd.Series(pd.Categorical.from_codes(codes, classes), rows)
