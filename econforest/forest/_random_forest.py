"""ranger's regression forest."""

from typing import Literal

from econforest._r import PlatformName, Seed
from econforest._utils import ByLabel, ColumnChoice, TableLike
from econforest.forest._base import Mtry, RangerRegression, RangerRelease


class RandomForest(RangerRegression):
    """A random forest for regression, equal to R's ``ranger(x = X, y = y, ...)``.

    With the same seed, the trees are ranger's to the last bit. Below, p is the number of
    predictors, which are the columns of `X`.

    Parameters
    ----------
    num_trees : int
        The number of trees.
    mtry : int, {"sqrt", "third", "all"} or function of p, optional
        The number of predictors drawn as candidates at each node: by default ⌊√p⌋; "third" is
        ⌈p/3⌉.
    min_node_size : int
        A node with at most this many rows is not split, so leaves may be smaller. A row counts as
        often as it was drawn.
    min_bucket : int
        The fewest rows in a leaf.
    max_depth : int, optional
        The greatest depth of a tree, whose root has depth 0. None or 0 sets no limit.
    replace : bool
        Whether a tree's rows are drawn with replacement.
    sample_fraction : float, optional
        The share of the rows drawn for each tree: by default 1 with replacement and 0.632 without.
    importance : {"none", "impurity", "impurity_corrected", "permutation"}
        The measure of variable importance to put in `feature_importances_`. The corrected measure
        (Nembrini, König and Wright, 2018) also splits on shuffled copies of the columns, so such a
        forest predicts worse.
    splitrule : {"variance", "extratrees"}
        "variance" takes the split that most reduces the sum of squares. "extratrees" takes the best
        among thresholds that are drawn at random.
    quantreg : bool
        Whether to prepare for `predict_quantiles` and `predict_interval`.
    num_random_splits : int
        The number of thresholds that "extratrees" draws for each column.
    always_split_variables : names or positions, optional
        Columns tried at every node, besides the `mtry` drawn.
    split_select_weights : array, Series or dict, optional
        Each column's relative probability of being drawn as a candidate at a node.
    scale_permutation_importance : bool
        Whether to divide permutation importances by their standard errors over trees.
    respect_unordered_factors : {"ignore", "order", "partition"}, optional
        How a categorical column is split. "ignore" (the default) treats its levels as numbers,
        "order" first ranks them by their mean response, and "partition" (the default under
        "extratrees") considers every division of the levels into two sets.
    inbag : array of trees by rows, optional
        How often each tree samples each row, in place of random sampling.
    keep_inbag : bool
        Whether to keep `inbag_counts_`, which `predict_se` needs.
    compat : {"ranger-0.18", "ranger-0.13"}, optional
        The version of ranger to imitate. "ranger-0.18" copies that version's defects: it scores a
        regression's splits wrongly on a column with missing values, misplaces such values in
        permutation importance, forces the wrong shadow columns when "impurity_corrected" meets
        `always_split_variables`, and miscounts classes when `min_bucket` exceeds 1. "ranger-0.13"
        gives the permutation importances of versions 0.12 and 0.13, which shuffled even the columns
        that a tree does not use.
    platform : {"linux", "windows", "macos-intel", "macos-arm", "gcc7", "gcc4", "native"}, optional
        The system on which the R study was run, whose random draws and rounding are reproduced. By
        default it is that of the `RStream` or of the backtest, or else "linux". The machine that
        runs Python does not matter. "native" runs ranger's algorithm with random draws of its own,
        which is faster in backtests but does not give R's numbers.
    seed : int or RStream, optional
        An integer is ranger's ``seed =``. Forests with small seeds have trees in common (seeds 1
        and 2 share half), so take distant seeds for replications. With an `RStream`, fitting and
        predicting each draw one uniform number from it, as in R. By default a fresh seed is drawn.
    n_jobs : int, optional
        The number of threads; by default, one for each core. No result depends on it.

    Attributes
    ----------
    oob_prediction_ : ndarray
        Each row's out-of-bag prediction, which is the mean over the trees whose samples left the
        row out; NaN if none did.
    oob_error_, oob_r_squared_ : float
        The mean squared error and the R² of the out-of-bag predictions.
    feature_importances_ : ndarray
        Each predictor's importance, on ranger's scale and not normalised. It is absent if
        ``importance="none"``.
    inbag_counts_ : ndarray of trees by rows
        How often each tree drew each row. It needs ``keep_inbag=True``.
    mtry_, min_node_size_, seed_, n_samples_ : int
        The `mtry`, node size and seed that were used, and the number of training rows.
        ``seed=seed_`` grows the same trees again.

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
