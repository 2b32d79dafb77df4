"""Limits on what is read, far above real panels, so that a wrong file fails at once."""

from typing import IO

MAX_FILE_BYTES = 256 * 2**20
MAX_UNPACKED_BYTES = 512 * 2**20
MAX_COLUMNS = 20_000
MAX_CELLS = 25_000_000


class LimitError(ValueError):
    """A file is too large, though it may be sound."""


def check_file_size(size: int) -> None:
    """Refuse a file that is too large as it is stored."""
    _check_bytes("The file is larger than", size, MAX_FILE_BYTES)


def check_unpacked_size(size: int) -> None:
    """Refuse a compressed file that is too large once unpacked."""
    _check_bytes("The file unpacks to more than", size, MAX_UNPACKED_BYTES)


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table with too many columns or cells."""
    if columns > MAX_COLUMNS:
        raise LimitError(
            f"The table has {columns:,} columns, and the limit is {MAX_COLUMNS:,}. Put each date "
            "in a row and each series in a column, and keep only the series that you need."
        )
    if rows * columns > MAX_CELLS:
        raise LimitError(
            f"The table has more than the limit of {MAX_CELLS:,} cells. Keep only the rows and "
            "columns that you need."
        )


def _check_bytes(complaint: str, size: int, limit: int) -> None:
    if size > limit:
        raise LimitError(
            f"{complaint} the limit of {limit >> 20} MiB. Save only the rows and columns that "
            "you need, or load it with pandas and pass the DataFrame."
        )


def read_at_most(stream: IO[bytes], *, unpacked: bool) -> bytes:
    """Read a stream whose size is unknown or not to be trusted, up to the limit."""
    content = stream.read((MAX_UNPACKED_BYTES if unpacked else MAX_FILE_BYTES) + 1)
    (check_unpacked_size if unpacked else check_file_size)(len(content))
    return content
