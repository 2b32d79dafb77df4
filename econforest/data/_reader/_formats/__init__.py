"""From the bytes of a file in any format to cells."""

from econforest.data._reader._formats._files import read_bytes, read_columns
