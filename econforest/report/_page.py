"""A self-contained HTML page of summaries and figures, for a desk, a phone or a printer."""

from __future__ import annotations

import base64
import io
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from itertools import groupby
from typing import TYPE_CHECKING

from econforest.report import _html
from econforest.report._summary import Summary, formatted

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_UNFOLDED_ROWS = 15
_PANEL_WIDTH = 90
_TABLE_FONT = 14
_MARGINS = 32
_STYLE = """
body {font: 16px/1.45 system-ui, sans-serif; color: #1a1a1a; background: white;
  max-width: 62rem; margin: 1.5rem auto; padding: 0 1rem; overflow-wrap: anywhere}
h1 {font-size: 1.6em; line-height: 1.2; margin: 0 0 .6em}
h2 {border-bottom: 1px solid #bbb; margin-top: 2em; font-size: 1.3em}
h2, h3, summary, caption {break-after: avoid}
header p {max-width: 46rem}
header > :nth-child(2) p:first-of-type {font-size: 1.25em; line-height: 1.35}
nav {margin-top: 2em}
nav a {margin-right: 1em; display: inline-block}
summary, h3 {font-size: 1.05em; font-weight: bold; margin: 1em 0; cursor: pointer}
.figures {display: grid; gap: 0 2rem; align-items: start;
  grid-template-columns: repeat(auto-fill, minmax(min(100%, 21rem), 1fr))}
header .figures {grid-template-columns: repeat(auto-fit, minmax(min(100%, 21rem), 1fr))}
figure {margin: 1em 0; break-inside: avoid; max-width: 38rem}
figcaption {font-size: 14px; font-weight: bold; margin-bottom: .4em}
img {width: 100%; height: auto}
body .econforest table {font-size: 14px}
body .econforest table :is(th, td, caption) {white-space: normal; padding: .15em .45em}
body .econforest table.settings th {overflow-wrap: normal}
body .econforest table td.number {white-space: nowrap}
body .econforest thead th {overflow-wrap: normal; vertical-align: bottom}
body .econforest ol {font-size: 13px; padding-left: 1.6em; color: #444}
@media print {
  body {font-size: 11px; margin: 0; max-width: none}
  body .econforest :is(table, ol), figcaption {font-size: 10px}
  body .econforest .scroll {overflow: visible}
  .figures, header .figures {grid-template-columns: 1fr 1fr}
  tr, .scroll {break-inside: avoid}
  nav {display: none}
  summary {list-style: none}
  details::details-content {content-visibility: visible}
}
"""
# On a screen that is too narrow for it, each row of a table becomes a block of labelled values.
_STACKED = """@media screen and (max-width: {pixels}px) {{
  .wide-{ems} :is(table, tbody, caption) {{display: block}}
  .wide-{ems} thead {{display: none}}
  .wide-{ems} tr {{display: flex; flex-wrap: wrap; padding: .3em 0}}
  body .econforest .wide-{ems} tbody th {{flex: 100%; font-weight: bold}}
  .wide-{ems} :is(th, td):not([data-label]):is(td, :empty) {{display: none}}
  body .econforest .wide-{ems} table td.number {{text-align: left}}
  .wide-{ems} td::before {{content: attr(data-label); display: block; font-size: 12px;
    color: #555; white-space: normal}}
  .wide-{ems} th[data-label]::before {{content: attr(data-label) " "}}
}}"""


@dataclass(frozen=True)
class Picture:
    """A matplotlib figure with its caption."""

    figure: Figure
    caption: str

    def as_html(self) -> str:
        """Render as an HTML fragment that holds the image itself."""
        import matplotlib

        image = io.BytesIO()
        # A fixed salt and no date make the same figure the same bytes.
        with matplotlib.rc_context({"svg.hashsalt": "econforest"}):
            if engine := self.figure.get_layout_engine():
                # savefig would draw the whole figure once more to lay it out.
                engine.execute(self.figure)
                self.figure.set_layout_engine(None)
            self.figure.savefig(image, format="svg", metadata={"Date": None})
        source = "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
        caption = escape(self.caption)
        return (
            f'<figure><figcaption>{caption}</figcaption><img alt="{caption}" src="{source}">'
            "</figure>"
        )


Part = Summary | Picture


def html_page(title: str, lead: Sequence[Part], sections: Mapping[str, Iterable[Part]]) -> str:
    """Render a page that opens offline: the lead, then a heading and a link for each section."""
    page, links, body = _Page(), [], []
    header = list(page.render(lead))
    for number, (heading, parts) in enumerate(sections.items()):
        links.append(f'<a href="#section-{number}">{escape(heading)}</a>')
        body += [f'<h2 id="section-{number}">{escape(heading)}</h2>', *page.render(parts)]
    stacked = (
        _STACKED.format(ems=ems, pixels=ems * _TABLE_FONT + _MARGINS) for ems in sorted(page.widths)
    )
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(title)}</title>",
        *(_html.STYLE, "<style>", _STYLE, *stacked, "</style>\n</head>\n<body>"),
        *(f"<header><h1>{escape(title)}</h1>", *header, "</header>"),
        f"<nav>{' '.join(links)}</nav>",
        *body,
        "</body>\n</html>\n",
    ]
    return "\n".join(lines)


class _Page:
    """What has been shown so far: a note is given only once."""

    def __init__(self) -> None:
        self.widths: set[int] = set()
        self._noted = ""

    def render(self, parts: Iterable[Part]) -> Iterator[str]:
        for are_pictures, run in groupby(parts, lambda part: isinstance(part, Picture)):
            html = (each.as_html() if isinstance(each, Picture) else self._of(each) for each in run)
            yield from ['<div class="figures">', *html, "</div>"] if are_pictures else html

    def _of(self, summary: Summary) -> str:
        """A long summary is folded under its title."""
        parts = formatted(summary)
        panels = [(name, each) for name, grid in parts.tables for each in grid.panels(_PANEL_WIDTH)]
        notes = [note for note in parts.notes if note not in self._noted]
        self._noted += "\n".join(["", *notes])
        self.widths |= {_html.width_class(panel) for _, panel in panels}
        content = _html.render(parts._replace(title="", tables=panels, notes=notes), on_page=True)
        if not parts.title:
            return content
        is_short = sum(len(table.frame) for table in summary.tables) <= _MOST_UNFOLDED_ROWS
        heading = f"<summary>{escape(parts.title)}</summary>"
        return f"<details{' open' * is_short}>{heading}{content}</details>"
