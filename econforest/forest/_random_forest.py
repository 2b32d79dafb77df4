"""ranger's regression forest."""

from typing import Literal

from econforest._r import PlatformName, Seed
from econforest._utils import ByLabel, ColumnChoice, TableLike
from econforest.forest._base import Mtry, RangerRegression, RangerRelease


class RandomForest(RangerRegression):
    """A regression forest with the trees, to the last bit, of R's ``ranger(x = X, y = y, ...)``.

    Parameters
    ----------
    num_trees : int
    mtry : int, {"sqrt", "third", "all"} or function of p, optional
        The number of columns drawn at each node: by default ⌊√p⌋; "third" is ⌈p/3⌉.
    min_node_size : int
        A node of at most this many rows, repeats counted, is not split. Leaves may be smaller.
    min_bucket : int
        The fewest rows in a leaf.
    max_depth : int, optional
        The root has depth 0. None or 0 sets no limit.
    replace : bool
        Whether a tree's rows are drawn with replacement.
    sample_fraction : float, optional
        The share of rows drawn: by default 1 with replacement and 0.632 without.
    importance : {"none", "impurity", "impurity_corrected", "permutation"}
        The corrected measure (Nembrini, König and Wright, 2018) also splits on shuffled copies of
        the columns, so such a forest predicts worse.
    splitrule : {"variance", "extratrees"}
    quantreg : bool
        Whether to prepare for `predict_quantiles` and `predict_interval`.
    num_random_splits : int
        The thresholds that "extratrees" draws for each column.
    always_split_variables : names or positions, optional
        Columns tried at every node, besides the `mtry` drawn.
    split_select_weights : array, Series or dict, optional
        Each column's relative chance of being drawn.
    scale_permutation_importance : bool
        Whether to divide permutation importances by their standard errors over trees.
    respect_unordered_factors : {"ignore", "order", "partition"}, optional
        Whether levels act as numbers (the default), are first ranked by their mean response, or
        are divided in every way (the default under "extratrees").
    inbag : array of trees by rows, optional
        How often each tree samples each row, in place of random sampling.
    keep_inbag : bool
        Whether to keep `inbag_counts_`, which `predict_se` needs.
    compat : {"ranger-0.18", "ranger-0.13"}, optional
        "ranger-0.18" copies that version's defects: it scores a regression's splits wrongly on a
        column with missing values, misplaces such values in permutation importance, forces the
        wrong shadow columns when "impurity_corrected" meets `always_split_variables`, and
        miscounts classes when `min_bucket` exceeds 1. "ranger-0.13" gives the permutation
        importances of versions 0.12 and 0.13, which shuffled even the columns that a tree does
        not use.
    platform : {"linux", "windows", "macos-intel", "macos-arm", "gcc7", "gcc4", "native"}, optional
        Where the R study was run, whose draws and rounding are to be repeated. By default it is
        that of the `RStream` or of the backtest, or else "linux". The machine that runs Python
        does not matter. "native" is ranger's algorithm on draws of its own, for quick backtests.
    seed : int or RStream, optional
        An integer is ranger's ``seed =``. Small ones share trees (1 and 2 share half), so take
        distant seeds for replications. From an `RStream`, fitting and predicting each take one
        uniform, as in R. By default a fresh seed is drawn.
    n_jobs : int, optional
        Threads; by default, every core. No result depends on it.

    Attributes
    ----------
    oob_prediction_ : ndarray
        Each row's mean over the trees that left it out; NaN if none did.
    oob_error_, oob_r_squared_ : float
    feature_importances_ : ndarray
        On ranger's scale, not normalised. Absent if ``importance="none"``.
    inbag_counts_ : ndarray of trees by rows
    mtry_, min_node_size_, seed_, n_samples_ : int
        The resolved settings. ``seed=seed_`` grows the same trees again.

    References
    ----------
    Wright and Ziegler (2017), Journal of Statistical Software 77(1).

    Examples
    --------
    >>> from econforest import RStream
    >>> X = RStream(1).rnorm(300).reshape(100, 3)
    >>> forest = RandomForest(importance="permutation", seed=42).fit(X, 2 * X[:, 1])
    >>> int(forest.feature_importances_.argmax())
    1
    """

    def __init__(
        self,
        *,
        num_trees: int = 500,
        mtry: Mtry = None,
        min_node_size: int = 5,
        min_bucket: int = 1,
        max_depth: int | None = None,
        replace: bool = True,
        sample_fraction: float | None = None,
        importance: Literal["none", "impurity", "impurity_corrected", "permutation"] = "none",
        splitrule: Literal["variance", "extratrees"] = "variance",
        quantreg: bool = False,
        num_random_splits: int = 1,
        always_split_variables: ColumnChoice | None = None,
        split_select_weights: ByLabel | None = None,
        scale_permutation_importance: bool = False,
        respect_unordered_factors: Literal["ignore", "order", "partition"] | None = None,
        inbag: TableLike | None = None,
        keep_inbag: bool = False,
        compat: RangerRelease | None = None,
        platform: PlatformName | None = None,
        seed: Seed = None,
        n_jobs: int | None = None,
    ) -> None:
        self._store_arguments(locals())
