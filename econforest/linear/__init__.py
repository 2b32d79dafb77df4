"""Penalised regressions, and the benchmarks that forests are compared with."""

from econforest.linear._base import LinearModel
from econforest.linear._benchmarks import AutoRegression, HistoricalMean, NoChange, RecentMean
from econforest.linear._binary import Logit, Probit
from econforest.linear._boosting import GradientBoosting
from econforest.linear._concave import MCP, SCAD, ConcaveRegression
from econforest.linear._elastic_net import AdaptiveLasso, ElasticNet, Lasso, Ridge
from econforest.linear._factors import AddFactors, DiffusionIndex, FactorRegression
from econforest.linear._features import MAF, MARX, PrincipalComponents
from econforest.linear._ols import OLS, LeastSquares, least_squares
from econforest.linear._penalized import PenalizedRegression, cross_validates
from econforest.linear._sarima import SARIMA

__all__ = [
    "MAF",
    "MARX",
    "MCP",
    "OLS",
    "SARIMA",
    "SCAD",
    "AdaptiveLasso",
    "AddFactors",
    "DiffusionIndex",
    "ElasticNet",
    "FactorRegression",
    "GradientBoosting",
    "Lasso",
    "Logit",
    "NoChange",
    "PrincipalComponents",
    "Probit",
    "RecentMean",
    "Ridge",
]
