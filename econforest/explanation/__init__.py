"""Why a model predicts what it does: Shapley values for any model, and weights on past rows."""

from econforest.explanation._shapley import ORDERS, Attribution, attribute, shap_values
from econforest.explanation._weights import label_rows, may_weigh_rows, weigh_rows

__all__ = ["shap_values"]
