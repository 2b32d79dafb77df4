import datetime
import io
import json
import os
import pickle
import zipfile

import numpy as np
import pandas as pd
import pytest

from econforest._storage import _archive
from econforest._storage._archive import decode_index, encode_index, open_archive, write_archive

ARRAYS = {
    "doubles": np.array([[0.1, np.nan], [-0.0, np.inf]]).T,
    "empty": np.empty((0, 3), dtype=np.int32),
    "nested/flags": np.array([True, False]),
    "text": np.array(["S&P 500", "é"]),
    "scalar": np.array(7, dtype=np.uint64),
}


def read_archive(path, kind):
    with open_archive(path, kind) as contents:
        return contents


@pytest.fixture
def saved(tmp_path):
    path = tmp_path / "saved"
    write_archive(path, "model", {"seed": np.int64(3)}, ARRAYS)
    return path


def rewrite(path, name, content):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for member, stored in {**members, name: content}.items():
            archive.writestr(member, stored)


def assert_intact(path):
    document, arrays = read_archive(path, "model")
    assert document == {"seed": 3}
    for name, array in arrays.items():
        np.testing.assert_array_equal(array, ARRAYS[name], strict=True)
        assert array.flags.writeable
    return arrays


def test_contents_come_back_and_equal_contents_give_equal_bytes(saved, tmp_path):
    write_archive(tmp_path / "again", "model", {"seed": 3}, assert_intact(saved))
    assert (tmp_path / "again").read_bytes() == saved.read_bytes()


def test_a_full_disk_leaves_the_old_file_and_no_litter(saved, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_archive(saved, "model", {}, {})
    assert list(saved.parent.iterdir()) == [saved]
    assert_intact(saved)


def test_a_changed_byte_is_an_error_or_changes_nothing(saved):
    whole = saved.read_bytes()
    refused = 0
    for position in range(len(whole)):
        changed = bytearray(whole)
        changed[position] ^= 0x55
        saved.write_bytes(changed)
        try:
            assert assert_intact(saved).keys() == ARRAYS.keys()
        except _archive.ArchiveError:
            refused += 1
    assert refused > len(whole) / 2


def test_cut_foreign_and_absent_files(saved):
    saved.write_bytes(saved.read_bytes()[:200])
    with pytest.raises(ValueError, match="is damaged"):
        read_archive(saved, "model")
    saved.write_bytes(pickle.dumps([1]))
    with pytest.raises(ValueError, match="not a file that econforest saved"):
        read_archive(saved, "model")
    with pytest.raises(ValueError, match="Cannot open"):
        read_archive(saved.with_name("absent"), "model")
    with pytest.raises(ValueError, match="folder that exists"):
        write_archive(saved.with_name("absent") / "file", "model", {}, {})


def test_another_kind_and_a_newer_version(saved):
    with pytest.raises(ValueError, match="model file, not a results file"):
        read_archive(saved, "results")
    rewrite(saved, "econforest.json", json.dumps({"version": 2}))
    with pytest.raises(ValueError, match=r"version 2.*Upgrade"):
        read_archive(saved, "model")


def test_pickled_arrays_and_overstated_shapes_are_refused(saved):
    pickled, overstated = io.BytesIO(), io.BytesIO()
    np.save(pickled, np.array([{}], dtype=object))
    header = {"descr": "<f8", "fortran_order": False, "shape": (10**12,)}
    np.lib.format.write_array_header_1_0(overstated, header)
    for stream, message in [(pickled, "holds object"), (overstated, "has 0 values")]:
        rewrite(saved, "doubles.npy", stream.getvalue())
        with pytest.raises(ValueError, match=message):
            read_archive(saved, "model")


def test_the_size_limit_holds_for_reading_and_writing(saved, monkeypatch):
    monkeypatch.setattr(_archive, "MAX_UNPACKED_BYTES", 100)
    with pytest.raises(ValueError, match="too large"):
        read_archive(saved, "model")
    with pytest.raises(ValueError, match="too large"):
        write_archive(saved, "model", {}, ARRAYS)


def test_a_fault_while_rebuilding_is_reported_as_damage(saved):
    with pytest.raises(ValueError, match="damaged"), open_archive(saved, "model") as (document, _):
        document["absent"]


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(5, 20, 3, name="row"),
        pd.period_range("1854-12", periods=3, freq="M", name=("a", 1)),
        pd.period_range("2020-01-03", periods=3, freq="W-FRI"),
        pd.PeriodIndex([], freq="Q-NOV"),
        pd.date_range("2021-03-27", periods=3, tz="Europe/Oslo", unit="s"),
        pd.bdate_range("2021-03-26", periods=3),
        pd.timedelta_range("1D", periods=3),
        pd.Index(["1", "a b"]),
        pd.Index([1, "1", 1.5, None, ("a", 2), datetime.date(2020, 1, 1)], dtype=object),
        pd.Index([pd.Period("2020Q1"), pd.Timestamp("2020-01-01", tz="UTC"), pd.NaT], dtype=object),
        pd.Index([2**63 + 1], dtype="uint64"),
        pd.Index([1, None], dtype="Int64"),
        pd.CategoricalIndex(["b", "a"], categories=["b", "c", "a"], ordered=True),
        pd.MultiIndex.from_product([["rf", "ar"], [1, 12]], names=["model", "h"]),
    ],
)
def test_indexes_come_back(index):
    restored = decode_index(json.loads(json.dumps(encode_index(index))))
    pd.testing.assert_index_equal(restored, index, exact=True)
    assert getattr(restored, "freq", None) == getattr(index, "freq", None)
