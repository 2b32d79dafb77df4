"""Winham's weights, which fall with each forecast's mean absolute error."""

from typing import Literal, get_args

import numpy as np
import pandas as pd

from econforest._utils import VectorLike, check_choice, check_finite, check_number, takes_tables

Rule = Literal["exp", "power", "linear"]


@takes_tables
def winham_weights(
    mae: VectorLike, *, rule: Rule = "exp", power: float = 5.0
) -> np.ndarray | pd.Series:
    """Turn mean absolute errors into weights that are not negative and sum to one.

    Parameters
    ----------
    mae : Series or array of shape (forecasts,)
        Each forecast's mean absolute error e.
    rule : {"exp", "power", "linear"}, default "exp"
        The weights are proportional to exp(1/e), (1/e)^power or 1 − e, respectively. Only "power"
        does not depend on the target's units: when errors are far below 1, "exp" puts all weight on
        the best forecast, and "linear" needs every error to be below 1. Under "exp" and "power",
        forecasts without any error share all the weight.
    power : float, default 5
        The exponent of the rule "power".

    Returns
    -------
    Series or array of shape (forecasts,)
        The weight of each forecast.

    References
    ----------
    Winham, Freimuth and Biernacka (2013), as stated in equations 3.2 to 3.4 of Beck, Kozbur and
    Wolf (2023), "Hedging forecast combinations with an application to the random forest".

    Examples
    --------
    >>> winham_weights([1.0, 2.0], rule="power", power=2)
    array([0.8, 0.2])
    """
    power = check_rule(rule, power)
    errors = check_finite("mae", mae)
    if errors.ndim != 1 or errors.size == 0 or errors.min() < 0:
        raise ValueError("mae must be a vector of mean absolute errors, none of them negative.")
    relative = _relative_weights(errors, rule, power)
    weights = relative / relative.sum()
    return pd.Series(weights, mae.index, name="weight") if isinstance(mae, pd.Series) else weights


def check_rule(rule: str, power: float) -> float:
    """Check the options of `winham_weights`, and return the power as a float."""
    check_choice("rule", rule, get_args(Rule))
    return check_number("power", power, above=0)


def _relative_weights(errors: np.ndarray, rule: Rule, power: float) -> np.ndarray:
    if rule == "linear":
        if errors.max() >= 1:
            raise ValueError(
                "rule='linear' weighs by 1 − error, so each mean absolute error must be below 1; "
                f"the largest is {errors.max():.4g}. Rescale the target, or use rule='power'."
            )
        return 1 - errors
    least = errors.min()
    if least == 0:
        return (errors == 0).astype(float)
    # Each weight is taken relative to the largest, so that none overflows.
    ratios = least / errors
    with np.errstate(over="ignore"):
        return np.exp((ratios - 1) / least) if rule == "exp" else ratios**power
