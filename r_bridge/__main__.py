"""`python -m r_bridge`: what is installed, and how to install the rest."""

import argparse
import sys
from collections.abc import Sequence

import pandas as pd

from econforest.report import Summary, Table
from r_bridge._session import (
    PACKAGES,
    fitting_rpy2,
    install_command,
    package_version,
    r_version,
    rpy2_version,
)
from r_bridge.exceptions import RUnavailableError


def main(arguments: Sequence[str] = ()) -> int:
    """Print the report. The status is 1 if R cannot be called at all."""
    parser = argparse.ArgumentParser(prog="python -m r_bridge", description=__doc__)
    parser.add_argument("--rpy2", action="store_true", help="only name the rpy2 that fits your R")
    fitting = fitting_rpy2(r_version())
    if parser.parse_args(arguments).rpy2:
        print(fitting)
        return 0
    found = {"R": r_version(), "rpy2": rpy2_version()}
    try:
        found |= {name: package_version(name) for name in PACKAGES}
        obstacle = None
    except RUnavailableError as error:
        found |= dict.fromkeys(PACKAGES, "not checked")
        obstacle = str(error)
    table = pd.Series(found).fillna("missing").to_frame("version")
    print(
        Summary(
            "R and its packages", {"Fits this R": fitting} if found["R"] else {}, [Table(table)]
        )
    )
    # Commands stand outside the summary, whose notes are wrapped.
    missing = [name for name in PACKAGES if found[name] is None]
    for advice in [obstacle] if obstacle else map(install_command, missing):
        print(advice)
    return int(obstacle is not None)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
