"""The container of every file that econforest saves: a zip of one JSON document and arrays.

Nothing in it is pickled, so opening one runs no code. docs/formats.md describes the layout.
"""

import contextlib
import datetime
import io
import json
import math
import zipfile
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np
import pandas as pd

from econforest._utils import FilePath, Label, replacing

FORMAT_VERSION = 1
MAX_UNPACKED_BYTES = 4 * 2**30
MAX_DOCUMENT_BYTES = 256 * 2**20

_MANIFEST = "econforest.json"
_ARRAY_KINDS = "biufU"
_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    ArithmeticError,
    AttributeError,
    EOFError,
    LookupError,
    OSError,
    RuntimeError,
    TypeError,
    ValueError,
)

Contents = tuple[Any, dict[str, np.ndarray]]


class ArchiveError(ValueError):
    """A file is damaged, too large, too new, or not of the kind that was asked for."""


def write_archive(
    path: FilePath, kind: str, document: Any, arrays: Mapping[str, np.ndarray]
) -> None:
    """Save a JSON document and named arrays atomically. Equal contents give equal bytes."""
    manifest = {"kind": kind, "version": FORMAT_VERSION, "arrays": [*arrays], "document": document}
    text = json.dumps(manifest, default=_builtin_scalar).encode()
    # Each array's header takes 128 bytes.
    _check_size(path, len(text), sum(array.nbytes + 128 for array in arrays.values()))
    with replacing(path) as file, zipfile.ZipFile(file, "w") as archive:
        archive.writestr(_member(_MANIFEST), text)
        for name, array in arrays.items():
            if array.dtype.kind not in _ARRAY_KINDS:
                raise TypeError(f"Array {name!r} holds {array.dtype}, not numbers or text.")
            with archive.open(_member(f"{name}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, array, version=(1, 0), allow_pickle=False)


@contextlib.contextmanager
def open_archive(path: FilePath, kind: str) -> Iterator[Contents]:
    """Give a file's document and arrays. A fault in rebuilding from them counts as damage."""
    try:
        file = Path(path).expanduser().open("rb")
    except OSError as error:
        raise ArchiveError(f"Cannot open {path}: {error.strerror}. Check the path.") from error
    try:
        with file:
            contents = _read_contents(file, path, kind)
        yield contents
    except ArchiveError:
        raise
    except _DAMAGE as error:
        raise ArchiveError(
            f"{path} is damaged ({type(error).__name__}: {error}). Copy it again, or save it anew."
        ) from error


def encode_label(label: Label) -> Any:
    """Describe a row or column label in JSON, keeping its type."""
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, np.bool_ | np.integer | np.floating):
        return label.item()
    if isinstance(label, tuple):
        return [encode_label(part) for part in label]
    if label is pd.NaT or label is pd.NA:
        return {"missing": str(label)}
    if isinstance(label, pd.Period):
        return {"period": label.ordinal, "freq": label.freqstr}
    if isinstance(label, datetime.datetime | np.datetime64):
        return {"timestamp": encode_index(pd.DatetimeIndex([label]))}
    if isinstance(label, pd.Interval):
        return {"interval": encode_label((label.left, label.right, label.closed))}
    if isinstance(label, datetime.date):
        return {"date": label.isoformat()}
    raise ValueError(
        f"The label {label!r} cannot be saved. Use text, numbers, dates or tuples of them."
    )


def decode_label(encoded: Any) -> Label:
    """Rebuild what `encode_label` described."""
    match encoded:
        case list():
            return tuple(decode_label(part) for part in encoded)
        case {"missing": name}:
            return {"NaT": pd.NaT, "<NA>": pd.NA}[name]
        case {"period": ordinal, "freq": freq}:
            return pd.Period(ordinal=ordinal, freq=freq)
        case {"timestamp": index}:
            return decode_index(index)[0]
        case {"interval": parts}:
            return pd.Interval(*map(decode_label, parts))
        case {"date": text}:
            return datetime.date.fromisoformat(text)
        case dict():
            raise ValueError(f"unknown label {encoded}")
    return encoded


def encode_index(index: pd.Index) -> dict[str, Any]:
    """Describe a pandas index in JSON, with its type, name, frequency and time zone."""
    described: dict[str, Any]
    if isinstance(index, pd.MultiIndex):
        levels = [index.get_level_values(level) for level in range(index.nlevels)]
        described = {"levels": [encode_index(level) for level in levels]}
    elif isinstance(index, pd.RangeIndex):
        described = {"range": [index.start, index.stop, index.step]}
    elif isinstance(index, pd.PeriodIndex):
        described = {"periods": index.asi8.tolist(), "freq": index.freqstr}
    elif isinstance(index, pd.DatetimeIndex | pd.TimedeltaIndex):
        described = {
            "ticks": index.asi8.tolist(),
            "dtype": f"{index.dtype.kind}8[{index.unit}]",
            "zone": _zone_name(index),
            "freq": index.freqstr,
        }
    elif isinstance(index, pd.CategoricalIndex):
        described = {
            "categories": encode_index(index.categories),
            "codes": index.codes.tolist(),
            "ordered": index.ordered,
        }
    else:
        described = {"labels": [encode_label(label) for label in index], "dtype": str(index.dtype)}
    return {**described, "name": encode_label(index.name)}


def decode_index(encoded: Mapping[str, Any]) -> pd.Index:
    """Rebuild what `encode_index` described."""
    match encoded:
        case {"levels": levels}:
            return pd.MultiIndex.from_arrays([decode_index(level) for level in levels])
        case {"range": [start, stop, step]}:
            index = pd.RangeIndex(start, stop, step)
        case {"periods": ordinals, "freq": freq}:
            index = pd.PeriodIndex.from_ordinals(np.array(ordinals, dtype=np.int64), freq=freq)
        case {"ticks": ticks, "dtype": dtype, "zone": zone, "freq": freq}:
            index = _times(np.array(ticks, dtype=np.int64).view(dtype), zone, freq)
        case {"categories": categories, "codes": codes, "ordered": ordered}:
            index = pd.Index(pd.Categorical.from_codes(codes, decode_index(categories), ordered))
        case _:
            labels = [decode_label(label) for label in encoded["labels"]]
            index = pd.Index(labels, dtype=encoded["dtype"], tupleize_cols=False)
    index.name = decode_label(encoded["name"])
    return index


def _zone_name(index: pd.Index) -> str | None:
    zone = getattr(index, "tz", None)
    if zone is None:
        return None
    try:
        pd.Timestamp(0, tz=str(zone))
    except (LookupError, ValueError):
        raise ValueError(
            f"The time zone {zone!r} has no name to save. Convert the dates with tz_convert."
        ) from None
    return str(zone)


def _times(values: np.ndarray, zone: str | None, freq: str | None) -> pd.Index:
    index = pd.Index(values)
    if zone is not None:
        index = index.tz_localize("UTC").tz_convert(zone)
    # The name of a custom business calendar lacks its holidays; the dates themselves are kept.
    with contextlib.suppress(ValueError):
        index.freq = freq
    return index


def _builtin_scalar(value: object) -> Any:
    if isinstance(value, np.bool_ | np.integer | np.floating):
        return value.item()
    raise TypeError(f"{value!r} cannot be written as JSON.")


def _member(name: str) -> zipfile.ZipInfo:
    member = zipfile.ZipInfo(name)
    member.compress_type = zipfile.ZIP_DEFLATED
    member.external_attr = 0o644 << 16
    return member


def _check_size(path: FilePath, document_bytes: int, array_bytes: int) -> None:
    if document_bytes > MAX_DOCUMENT_BYTES or array_bytes > MAX_UNPACKED_BYTES:
        raise ArchiveError(
            f"{path} is too large: the limits are {MAX_UNPACKED_BYTES >> 20:,} MiB of arrays and "
            f"{MAX_DOCUMENT_BYTES >> 20:,} MiB of description, unpacked."
        )


def _read_contents(file: IO[bytes], path: FilePath, kind: str) -> Contents:
    foreign = ArchiveError(f"{path} is not a file that econforest saved, or is damaged.")
    if file.read(2) != b"PK":
        raise foreign
    with zipfile.ZipFile(file) as archive:
        members = {member.filename: member for member in archive.infolist()}
        if _MANIFEST not in members:
            raise foreign
        document_bytes = members.pop(_MANIFEST).file_size
        _check_size(path, document_bytes, sum(member.file_size for member in members.values()))
        manifest = json.loads(_read_member(archive, archive.getinfo(_MANIFEST)))
        _check_manifest(manifest, path, kind)
        arrays = {
            name: _parse_array(_read_member(archive, members[f"{name}.npy"]))
            for name in manifest["arrays"]
        }
    return manifest["document"], arrays


def _read_member(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only deflate is unpacked in bounded steps, and only if the size to read is stated.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(f"{member.filename} is compressed by an unknown method")
    with archive.open(member) as stream:
        return stream.read(member.file_size + 1)


def _check_manifest(manifest: Any, path: FilePath, kind: str) -> None:
    version = manifest["version"]
    if version > FORMAT_VERSION:
        raise ArchiveError(
            f"{path} has format version {version}, and this econforest reads up to version "
            f"{FORMAT_VERSION}. Upgrade econforest to open this newer file."
        )
    if version < 1:
        raise ValueError(f"there is no format version {version}")
    if manifest["kind"] != kind:
        raise ArchiveError(
            f"{path} is an econforest {manifest['kind']} file, not a {kind} file. "
            "Open it with the function that loads its kind."
        )


def _parse_array(content: bytes) -> np.ndarray:
    # The header's shape is never trusted to allocate: it must fit the bytes that follow it.
    stream = io.BytesIO(content)
    np.lib.format.read_magic(stream)
    shape, fortran_order, dtype = np.lib.format.read_array_header_1_0(stream)
    if dtype.kind not in _ARRAY_KINDS:
        raise ValueError(f"an array holds {dtype}, not numbers or text")
    values = np.frombuffer(content, dtype, offset=stream.tell())
    if values.size != math.prod(shape):
        raise ValueError(f"an array of shape {shape} has {values.size} values")
    return values.reshape(shape, order="F" if fortran_order else "C").astype(
        dtype.newbyteorder("=")
    )
