"""What the estimators share: their arguments, their clones, and fits that fail without harm."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, Self, TypeVar, cast

from sklearn.base import BaseEstimator

from econforest._estimator._arguments import check_argument_names

Fit = TypeVar("Fit", bound=Callable[..., Any])


_signature = functools.cache(inspect.getfullargspec)


def all_or_nothing(fit: Fit) -> Fit:
    """Make a fit that fails keep the earlier one, and not new columns beside old estimates."""

    @functools.wraps(fit)
    def guarded(estimator: BaseEstimator, *arguments: Any, **options: Any) -> Any:
        earlier = dict(vars(estimator))
        try:
            return fit(estimator, *arguments, **options)
        except BaseException:
            estimator.__dict__ = earlier
            raise

    return cast(Fit, guarded)


class Estimator(BaseEstimator):
    """A scikit-learn estimator whose error for an unknown argument names the right one."""

    def __new__(cls, *_: Any, **arguments: Any) -> Self:
        if arguments and not _signature(cls.__init__).varkw:
            check_argument_names(cls.__name__, arguments, cls._get_param_names())
        return super().__new__(cls)

    @classmethod
    def _get_param_names(cls) -> list[str]:
        # scikit-learn inspects the constructor again for every clone, and a backtest makes many.
        signature = _signature(cls.__init__)
        return sorted(signature.args[1:] + signature.kwonlyargs)

    def set_params(self, **params: Any) -> Self:
        """Change arguments, as in scikit-learn."""
        names = (name.partition("__")[0] for name in params)
        check_argument_names(type(self).__name__, names, self._get_param_names())
        return super().set_params(**params)

    def __econforest_kept__(self) -> dict[str, Any]:
        """List the attributes, other than arguments, that a clone keeps. It is not for users."""
        return {}

    def __sklearn_clone__(self) -> Self:
        twin = super().__sklearn_clone__()
        vars(twin).update(self.__econforest_kept__())
        return twin

    def _store_arguments(self, arguments: dict[str, Any]) -> None:
        """Keep a constructor's arguments, given as its `locals()`, under their own names."""
        self.__dict__.update((name, value) for name, value in arguments.items() if name != "self")
