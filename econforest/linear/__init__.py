"""Penalised regressions, and the benchmarks that forests are compared with."""

from econforest.linear._base import LinearModel as LinearModel
from econforest.linear._benchmarks import AutoRegression as AutoRegression
from econforest.linear._benchmarks import Benchmark as Benchmark
from econforest.linear._benchmarks import HistoricalMean as HistoricalMean
from econforest.linear._boosting import GradientBoosting
from econforest.linear._concave import MCP, SCAD
from econforest.linear._concave import ConcaveRegression as ConcaveRegression
from econforest.linear._elastic_net import AdaptiveLasso, ElasticNet, Lasso, Ridge
from econforest.linear._factors import AddFactors, FactorRegression
from econforest.linear._factors import FactorModel as FactorModel
from econforest.linear._ols import OLS
from econforest.linear._ols import LeastSquares as LeastSquares
from econforest.linear._penalized import PenalizedRegression as PenalizedRegression
from econforest.linear._penalized import Sample as Sample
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
