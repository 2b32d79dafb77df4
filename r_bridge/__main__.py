"""`python -m r_bridge`: what is installed, and how to install the rest."""

import sys

import pandas as pd

from econforest.report import Summary, Table
from r_bridge._session import PACKAGES, install_command, package_version, r_version, rpy2_version
from r_bridge.exceptions import RUnavailableError


def main() -> int:
    """Print the report. The status is 1 if R cannot be called at all."""
    found = {"R": r_version(), "rpy2": rpy2_version()}
    try:
        found |= {name: package_version(name) for name in PACKAGES}
        obstacle = None
    except RUnavailableError as error:
        found |= dict.fromkeys(PACKAGES, "not checked")
        obstacle = str(error)
    table = pd.Series(found).fillna("missing").to_frame("version")
    print(Summary("R and its packages", tables=[Table(table)]))
    # Commands stand outside the summary, whose notes are wrapped.
    missing = [name for name in PACKAGES if found[name] is None]
    for advice in [obstacle] if obstacle else map(install_command, missing):
        print(advice)
    return int(obstacle is not None)


if __name__ == "__main__":
    sys.exit(main())
