"""Which way a grid's dates run, and which of its blocks is read."""

from econforest._utils import check_integer, listed
from econforest.data._reader._base import Column, Grid, ReadContext, is_number_like
from econforest.data._reader._dates import frequency_of_cells
from econforest.data._reader._layout._across import Across, across_columns, find_across
from econforest.data._reader._layout._blocks import Block, filled, find_blocks
from econforest.data._reader._layout._down import block_columns, undated_columns
from econforest.data._reader._layout._undated import find_start

_LEAST_SHARE_OF_LONGEST = 0.05


def columns_of_grid(grid: Grid, context: ReadContext) -> list[Column]:
    """Find the table, and return its columns."""
    if len(grid.rows) < 2:
        raise ValueError("The file is empty, or has no rows of data below a header.")
    if context.header_line and context.header_line not in grid.lines:
        raise ValueError(f"header_line={context.header_line} is empty, or beyond the file's end.")
    header = grid.lines.index(context.header_line) if context.header_line else None
    blocks, across = _find(grid, header, context)
    if context.block is not None and (across or not blocks):
        raise ValueError("The file has no blocks of dated rows to choose from. Leave out block=.")
    if across:
        return across_columns(grid, across, context)
    if not blocks:
        return undated_columns(grid, header, context)
    block = _choose(grid, blocks, context)
    context.set_aside(grid, range(blocks[-1].rows[-1] + 1, len(grid.rows)), "below the table")
    if block is not blocks[0]:
        context.set_aside(grid, blocks[0].above, "above the first block")
    has_names = any(len(filled(grid.rows[row])) > 1 for row in block.above)
    above = block.above if has_names else blocks[0].above
    return block_columns(grid, block, above, header if header in above else None, context)


def count_dated_cells(grid: Grid) -> int:
    """Count the cells of the first table whose dates fill a calendar; 0 if there is none."""
    blocks, across = _find(grid, None, ReadContext())
    if across:
        return len(across.columns) * (len(grid.rows) - across.row - 1)
    for block in blocks:
        cells = (cell for row in block.rows for cell in grid.rows[row][block.key + 1 :])
        if (
            block.above
            and any(map(is_number_like, cells))
            and frequency_of_cells(block.dates(grid))
        ):
            return len(block.rows) * len(grid.rows[block.rows[0]])
    return 0


def has_header(grid: Grid) -> bool:
    """Tell whether any row stands above the first values."""
    return len(grid.rows) > 1 and find_start(grid)[0] > 0


def _find(
    grid: Grid, header: int | None, context: ReadContext
) -> tuple[list[Block], Across | None]:
    blocks = find_blocks(grid, 0 if header is None else header + 1)
    if not context.reshape or context.date_column is not None or context.header_line == 0:
        return blocks, None
    end = blocks[0].rows[0] + 1 if blocks and blocks[0].key == 0 else len(grid.rows)
    across = find_across(grid, range(end) if header is None else range(header, header + 1))
    if across and blocks and blocks[0].key < across.columns[0]:
        # Dates that head the columns of a dated table, as vintages do, are only names.
        across = None if frequency_of_cells(blocks[0].dates(grid)) else across
    return blocks, across


def _choose(grid: Grid, blocks: list[Block], context: ReadContext) -> Block:
    titles = [block.title(grid) for block in blocks]
    if isinstance(context.block, str):
        named = [
            n for n, title in enumerate(titles) if context.block.casefold() in title.casefold()
        ]
        if not named:
            raise ValueError(
                f"No block's title holds {context.block!r}. They are {listed(titles, 20)}."
            )
        place = named[0]
    elif context.block is not None:
        place = check_integer("block", context.block, minimum=0, maximum=len(blocks) - 1)
    else:
        least = _LEAST_SHARE_OF_LONGEST * max(len(block.rows) for block in blocks)
        places = [n for n, block in enumerate(blocks) if len(block.rows) >= least]
        asked = range(len(blocks) if context.frequency and blocks[1:] else 0)
        fitting = (
            n for n in asked if frequency_of_cells(blocks[n].dates(grid)) == context.frequency
        )
        place = next(fitting, places[0])
    if len(blocks) > 1:
        described = [
            f"{n} from {grid.line_word} {grid.lines[block.rows[0]]}"
            + f" ({title[:60]})" * bool(title)
            for n, (block, title) in enumerate(zip(blocks[:20], titles, strict=False))
        ]
        context.notes.append(
            f"Read block {place} of {len(blocks)}; block= picks another: {'; '.join(described)}."
        )
    return blocks[place]
