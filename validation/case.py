"""One row of the agreement table."""

import functools
import hashlib
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import sklearn

from econforest._r import PlatformName
from econforest._utils import listed
from r_bridge import RUnavailableError
from r_bridge._crosscheck import Answers, Check, Verdict, build_check, judge, platforms_of_r
from r_bridge._session import check_packages, run
from validation.data import Data


class Case:
    """Our call on some data.

    R's call, the quantities and their tolerances are those that `r_bridge.crosscheck` gives for
    it, so that what is validated here is what users run.

    Parameters
    ----------
    name : str
    data : function
        Builds the arguments that hold data.
    subject : estimator or function
    **options
        The function's other arguments.
    """

    def __init__(self, name: str, data: Callable[[], Data], subject: Any, **options: Any) -> None:
        self.name, self.data, self.subject, self.options = name, data, subject, options

    def check(self, platform: PlatformName | None = None) -> Check:
        return build_check(self.subject, (), self.data() | self.options, platform=platform)

    def check_beside_r(self, default: PlatformName | None = None) -> Check:
        """Prepare a run with the live R, on its platform unless the case or `default` names one."""
        check = self.check()
        check_packages(check.script)
        found = platforms_of_r(check.script.packages)
        wanted = check.platforms or {default or next(iter(found), "linux")}
        if not wanted.issubset(found):
            raise RUnavailableError(f"This R is not of the platform {listed(sorted(wanted))}.")
        return check if check.platforms or wanted == {"linux"} else self.check(*wanted)

    def against(self, recorded: Answers | None = None) -> list[Verdict]:
        """Compare our answers with R's recorded ones, or else with those of a live R."""
        check = self.check_beside_r() if recorded is None else self.check()
        # A live R goes as late as it can, because it advances the stream that our side starts from.
        theirs = functools.cache(lambda: run(check.script) if recorded is None else recorded)
        ours = check.our_answers(**{name: theirs()[name] for name in check.borrowed})
        return judge(check.quantities, ours, theirs())

    def our_call(self) -> str:
        with sklearn.config_context(print_changed_only=True), np.printoptions(threshold=0):
            options = ", ".join(f"{name}={value!r}" for name, value in self.options.items())
            name = getattr(self.subject, "__name__", None)
            call = f"{name}({options})" if name else self.subject.__repr__(N_CHAR_MAX=10**6)
        return re.sub(r"array\(.*?\]+(, (shape=\(.*?\)|dtype=\w+))*\)", "…", " ".join(call.split()))

    def fingerprint(self) -> str:
        """Digest the data, to tell other data from other answers."""
        cells = {name: np.asarray(value).tolist() for name, value in self.data().items()}
        return hashlib.sha256(repr(cells).encode()).hexdigest()[:12]


class WrittenCase(Case):
    """A case that `crosscheck` does not offer. Its subject writes the check from the data."""

    def check(self, platform: PlatformName | None = None) -> Check:
        check = self.subject(**self.data(), **self.options)
        check.platforms = {"linux"}
        check.close()
        return check

    def our_call(self) -> str:
        return self.subject.__doc__.format(**self.options)
