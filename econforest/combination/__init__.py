"""Weights for combining forecasts, and the covariance estimators behind them."""

from econforest.combination._hedge import COVARIANCES, Covariance, check_hedging, hedge_weights
from econforest.combination._moments import qis_covariance
from econforest.combination._winham import Rule, check_rule, winham_weights

__all__ = ["hedge_weights", "qis_covariance", "winham_weights"]
