"""Penalised regressions, and the benchmarks that forests are compared with."""

from econforest.linear._benchmarks import AutoRegression, HistoricalMean
from econforest.linear._boosting import GradientBoosting
from econforest.linear._concave import MCP, SCAD, ConcaveRegression
from econforest.linear._elastic_net import AdaptiveLasso, ElasticNet, Lasso, Ridge
from econforest.linear._factors import AddFactors, FactorRegression
from econforest.linear._ols import OLS, LeastSquares
from econforest.linear._penalized import PenalizedRegression
from econforest.linear._sarima import SARIMA

__all__ = [
    "MCP",
    "OLS",
    "SARIMA",
    "SCAD",
    "AdaptiveLasso",
    "AddFactors",
    "ElasticNet",
    "FactorRegression",
    "GradientBoosting",
    "Lasso",
    "Ridge",
]
