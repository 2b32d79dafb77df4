"""Weights for combining forecasts, and the covariance estimators behind them."""

from econforest.combination._hedge import COVARIANCES as COVARIANCES
from econforest.combination._hedge import Covariance as Covariance
from econforest.combination._hedge import check_hedging as check_hedging
from econforest.combination._hedge import hedge_weights
from econforest.combination._moments import qis_covariance
from econforest.combination._winham import Rule as Rule
from econforest.combination._winham import check_rule as check_rule
from econforest.combination._winham import winham_weights

__all__ = ["hedge_weights", "qis_covariance", "winham_weights"]
