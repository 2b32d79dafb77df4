"""The warnings that models issue, caught forecast by forecast while threads run side by side."""

import re
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple

from econforest import exceptions
from econforest._utils import ProcessSetting, one_line, warn
from econforest.exceptions import EconforestWarning

_this_thread = threading.local()


class CaughtWarning(NamedTuple):
    """A warning as text, which can travel between processes and into a checkpoint."""

    category: str
    message: str

    @property
    def kind(self) -> str:
        """The words before the numbers and names that vary from origin to origin."""
        return re.split(r"""[\d'"]""", self.message, maxsplit=1)[0]

    def issue(self) -> None:
        """Issue it again, in its own class if that is one of ours."""
        category = vars(exceptions).get(self.category, EconforestWarning)
        warn(self.message, category)


@contextmanager
def catching() -> Iterator[list[CaughtWarning]]:
    """Gather this thread's warnings in place of showing them, while `warning_hook` is held."""
    outer = getattr(_this_thread, "caught", None)
    _this_thread.caught = []
    try:
        yield _this_thread.caught
    finally:
        _this_thread.caught = outer


@contextmanager
def _hooked() -> Iterator[None]:
    with warnings.catch_warnings():
        # Ours are always recorded, and meet the user's filters when they are issued again.
        warnings.simplefilter("always", EconforestWarning)
        warnings.simplefilter("always", append=True)
        warnings.showwarning = partial(_show, warnings.showwarning)
        yield


def _show(show: Callable[..., None], message: Any, category: type[Warning], *place: Any) -> None:
    caught = getattr(_this_thread, "caught", None)
    if caught is None:
        show(message, category, *place)
    elif (warning := CaughtWarning(category.__name__, one_line(message))) not in caught:
        caught.append(warning)


# Python has one hook and one list of filters for the process, which threads would muddle.
warning_hook = ProcessSetting(_hooked)
