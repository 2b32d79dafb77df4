"""Writing measured tables into the manual."""

import re
from pathlib import Path

import pandas as pd

from econforest._utils import write_atomically

_GENERATED = re.compile(r"(?<=<!-- generated -->\n).*(?=<!-- end -->)", re.DOTALL)


def markdown_table(frame: pd.DataFrame) -> str:
    rows = [frame.columns, ["---"] * frame.shape[1], *frame.to_numpy()]
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in rows)


def replace_generated(page: Path, text: str) -> None:
    """Put `text` between the page's two marks, keeping what was written around them."""
    updated = _GENERATED.sub(lambda _: f"\n{text}\n\n", page.read_text(encoding="utf-8"))
    write_atomically(page, updated.encode())
