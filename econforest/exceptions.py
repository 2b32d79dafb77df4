"""Warnings that econforest issues. A user's mistake raises `ValueError`."""


class EconforestWarning(UserWarning):
    """Base class of every warning, for use in `warnings.filterwarnings`."""


class ConvergenceWarning(EconforestWarning):
    """An iterative fit ran out of iterations."""


class DataWarning(EconforestWarning):
    """Data were dropped, filled or found too scarce for what was asked."""


class InferenceWarning(EconforestWarning):
    """A test was altered, or cannot be relied on with these data and settings."""


class DesignWarning(EconforestWarning):
    """A study is set up in a way that is likely to mislead."""
