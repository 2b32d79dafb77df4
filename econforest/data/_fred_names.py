"""What the St. Louis Fed calls the files of FRED-MD and FRED-QD. The names change over time."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

_FIRST_DATED_ARCHIVE = 2024
_VINTAGE_IN_NAME = re.compile(
    r"(?<!\d)(\d{4})(?:-rev)?[-_m](0?[1-9]|1[0-2])(?!\d).*\.(csv|tsv|xlsx?|parquet|dta|rds)(\.gz)?$",
    re.IGNORECASE,
)
SUCCESSORS = {
    "PPIFGS": "WPSFD49207",
    "PPIFCG": "WPSFD49502",
    "PPIITM": "WPSID61",
    "PPICRM": "WPSID62",
    "CUUR0000SAD": "CUSR0000SAD",
    "CUUR0000SA0L2": "CUSR0000SA0L2",
    "AMBSL": "BOGMBASE",
    "TWEXMMTH": "TWEXAFEGSMTHx",
    "VXOCLSx": "VIXCLSx",
}
"""The series that took the place of others from one vintage of FRED-MD to the next."""


@dataclass(frozen=True)
class Database:
    name: str
    folder: str
    frequency: str
    first_archived: str
    """The first vintage in the archives that are named after their span."""
    usual_delay: int
    """The most periods by which an up-to-date file ends before today."""

    def file_names(self, vintage: str) -> list[str]:
        """List the names that a vintage may have, a revised file before the one that it mends."""
        year, month = vintage.split("-")
        kind = self.name.lower()
        stems = vintage, f"{year}-rev-{month}-{kind[-2:]}", f"{vintage}-{kind[-2:]}"
        return [f"{stem}.csv" for stem in (*stems, f"{kind}_{year}m{month}")]

    def archive_names(self, vintage: str, today: pd.Period) -> Iterator[str]:
        """List the archives that may hold a vintage, newest first: each replaces the last."""
        if vintage < self.first_archived:
            yield from ["historical_fred-md.zip"] * (self.frequency == "M")
            return
        stem = f"historical-vintages-of-{self.name.lower()}-{self.first_archived}"
        for year in range(today.year - 1, max(int(vintage[:4]), _FIRST_DATED_ARCHIVE) - 1, -1):
            yield f"{stem}-to-{year}-12.zip"


FRED_MD = Database("FRED-MD", "monthly", "M", "2015-01", usual_delay=4)
FRED_QD = Database("FRED-QD", "quarterly", "Q", "2018-05", usual_delay=2)


def vintage_in(file_name: str) -> str | None:
    """Read the month in a name such as 2019-01.csv, FRED-QD_2019m1.csv or 2026-rev-08-md.csv."""
    match = _VINTAGE_IN_NAME.search(file_name)
    return None if match is None else f"{match[1]}-{int(match[2]):02}"
