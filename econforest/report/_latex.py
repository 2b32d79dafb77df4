"""LaTeX fragments that need only the booktabs package."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Iterator, Sequence

from econforest.report._grid import Cell, Column, Formatted, Grid

# What a page with one-inch margins holds at \small; a tabular can neither wrap nor break.
_PAGE_WIDTH = 96
_PAGE_ROWS = 44
_FLOAT_ROWS = 40
_BETWEEN_BLOCKS = 3

_GREEK = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau "
    "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
)


def _greek_letter(name: str) -> str:
    case = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


_ESCAPES = str.maketrans(
    {letter: "\\" + letter for letter in "&%$#_{}"}
    # At the start of a row, the preceding \\ would take these as its own arguments.
    | {letter: "{" + letter + "}" for letter in "[]*"}
    | {_greek_letter(name): f"$\\{name}$" for name in _GREEK.split()}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        "\N{MINUS SIGN}": "$-$",
        "≤": r"$\leq$",
        "≥": r"$\geq$",
        "√": r"$\surd$",
    }
)


def escape(text: str) -> str:
    return re.sub("-(?=-)", "-{}", text.translate(_ESCAPES))


def render(summary: Formatted) -> str:
    title = [_bold(summary.title)] if summary.title else []
    return _body([*title, *_blocks(summary, _PAGE_ROWS)], summary.notes)


def render_floats(summary: Formatted, caption: str, label: str | None) -> str:
    """A float cannot break, so a long summary becomes several under one number."""
    if label is not None and not re.fullmatch(r"[A-Za-z0-9:._/+-]+", str(label)):
        raise ValueError(
            f"label may hold letters, digits and :._/+-, as in tab:mse; got {label!r}."
        )
    pages: list[list[str]] = [[]]
    for block in _blocks(summary, _FLOAT_ROWS - _BETWEEN_BLOCKS - 2):
        if pages[-1] and sum(map(_height, [*pages[-1], block])) > _FLOAT_ROWS:
            pages.append([])
        pages[-1].append(block)
    if sum(map(_height, pages[-1])) + len("".join(summary.notes)) // _PAGE_WIDTH > _PAGE_ROWS:
        pages.append([])
    floats = []
    for number, blocks in enumerate(pages):
        if number:
            heading = rf"\addtocounter{{table}}{{-1}}\caption[]{{{escape(caption)} (continued)}}"
        else:
            heading = rf"\caption{{{escape(caption)}}}" + (rf"\label{{{label}}}" if label else "")
        body = _body(blocks, summary.notes if number == len(pages) - 1 else ())
        floats.append(f"\\begin{{table}}[htbp]\n{heading}\n{body}\\end{{table}}\n")
    return "".join(floats)


def _height(block: str) -> int:
    return block.count("\\\\\n") + _BETWEEN_BLOCKS


def _blocks(summary: Formatted, most_rows: int) -> list[str]:
    blocks = [rf"\parbox{{\linewidth}}{{{escape(paragraph)}}}" for paragraph in summary.lead]
    if summary.settings:
        rows = [_row(map(escape, setting)) for setting in summary.settings]
        blocks.append(_tabular(r"lp{0.6\linewidth}", rows))
    for name, grid in summary.tables:
        # The minipage keeps a title on the same page as its table.
        heading = _bold(name) + "\\par\\smallskip\n" if name else ""
        blocks += [
            f"\\begin{{minipage}}{{\\linewidth}}\\centering\n{heading}{page}\n\\end{{minipage}}"
            for panel in grid.panels(_PAGE_WIDTH)
            for page in _pages(panel, most_rows)
        ]
    return blocks


def _body(blocks: Sequence[str], notes: Sequence[str]) -> str:
    parts = [r"\begin{center}\small", "\n\\par\\medskip\n".join(blocks), r"\end{center}"]
    if notes:
        parts.append(r"{\footnotesize\noindent " + " ".join(map(escape, notes)) + r"\par}")
    return "\n".join(parts) + "\n"


def _bold(text: str) -> str:
    return f"\\textbf{{{escape(text)}}}"


def _row(cells: Iterable[str]) -> str:
    return " & ".join(cells) + r" \\"


def _tabular(alignment: str, lines: Sequence[str]) -> str:
    begin = f"\\begin{{tabular}}{{{alignment}}}"
    return "\n".join([begin, r"\toprule", *lines, r"\bottomrule", r"\end{tabular}"])


def _pages(grid: Grid, most_rows: int) -> Iterator[str]:
    columns = grid.columns
    alignment = "".join("r" if column.numeric else "l" for column in columns)
    header = [line for spanners in grid.spanners() for line in _spanners(spanners)]
    header += [_row(escape(column.heads[-1]) for column in columns), r"\midrule"]
    star_widths = [column.star_width for column in columns]
    body = [_row(map(_cell, columns, row, star_widths)) for row in grid.rows()]
    for start in range(0, max(len(body), 1), most_rows):
        yield _tabular(alignment, header + body[start : start + most_rows])


def _spanners(spanners: Sequence[tuple[str, range]]) -> list[str]:
    labels = (f"\\multicolumn{{{len(span)}}}{{c}}{{{escape(label)}}}" for label, span in spanners)
    rules = (f"\\cmidrule(lr){{{span.start + 1}-{span.stop}}}" for label, span in spanners if label)
    return [_row(labels), " ".join(rules)]


def _cell(column: Column, cell: Cell, star_width: int) -> str:
    text = escape(cell.text)
    if column.numeric and text.startswith("-"):
        text = "$-$" + text[1:]
    if cell.bold:
        text = f"\\textbf{{{text}}}"
    if star_width:
        # Invisible stars keep the decimal points in line.
        padding = "*" * (star_width - len(cell.stars))
        text += f"$^{{{cell.stars}\\phantom{{{padding}}}}}$" if padding else f"$^{{{cell.stars}}}$"
    return text
