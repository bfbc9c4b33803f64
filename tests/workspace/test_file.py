"""A workspace as a file."""

import io
import json
import zipfile
from dataclasses import fields, is_dataclass

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.workspace import file
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.signature import RECORD, is_workspace
from dpd_core.workspace.sources import Upload
from tests.workspace.example import WILD, bars, full_workspace


@pytest.fixture(scope="module")
def full():
    return full_workspace()


@pytest.fixture(scope="module")
def saved(full):
    return file.to_bytes(full)


def assert_same(new, old):
    if isinstance(old, pd.Series):
        pd.testing.assert_series_equal(new, old, check_exact=True, check_freq=False, check_index_type="equiv")
    elif isinstance(old, pd.DataFrame):
        assert (list(new.columns), new.attrs) == (list(old.columns), old.attrs)
        pd.testing.assert_frame_equal(
            new, old, check_exact=True, check_freq=False, check_dtype=False, check_column_type=False
        )
    elif is_dataclass(old):
        assert type(new) is type(old)
        for field in fields(old):
            assert_same(getattr(new, field.name), getattr(old, field.name))
    elif isinstance(old, Upload | dpd.Finding):
        assert_same(vars(new), vars(old))
    elif isinstance(old, dict):
        assert_same(list(new.items()), list(old.items()))
    elif isinstance(old, list | tuple):
        for pair in zip(new, old, strict=True):
            assert_same(*pair)
    else:
        assert new == old


def test_every_field_comes_back_to_the_last_bit(full, saved):
    unused = [one.name for one in fields(Workspace) if getattr(full, one.name) == getattr(Workspace(), one.name)]
    assert unused == ["update", "book"]
    opened = file.from_bytes("a.dpd", saved)
    assert_same(opened, full)
    assert opened.series["own"].source.upload is opened.series["own-2"].source.upload
    for key in (*full.series, "portfolio"):
        assert Desk(opened).prepared(key).history.digest == Desk(full).prepared(key).history.digest
    assert [pin.forecaster for pin in opened.pins] == [pin.forecaster for pin in full.pins]


def test_it_is_a_zip_of_json_numbers_and_the_uploads(full, saved):
    archive = zipfile.ZipFile(io.BytesIO(saved))
    names = [name.rpartition("/")[2] for name in archive.namelist()]
    assert names[:3] == [RECORD, "numbers.bin", "wide.csv"] and all(name.endswith(".csv") for name in names[2:])
    assert json.loads(archive.read(RECORD))["format"] == 1
    assert archive.read("files/1/wide.csv") == full.series["own"].source.upload.content


def test_python_gets_its_series_under_their_verdicts_and_dates(saved, tmp_path):
    (path := tmp_path / "mine.dpd").write_bytes(saved)
    whole = dpd.read_returns(bars()).returns
    np.testing.assert_array_equal(dpd.read_workspace(path, as_read=True)["share.csv"].returns, whole)
    book = dpd.read_workspace(path)
    returns = book["share.csv"].returns
    assert returns.index.equals(whole["2020-02-03":].index) and returns[WILD] == 0 and list(book.problems) == ["FLAT"]


def test_any_cut_or_flipped_byte_is_refused_or_changes_nothing(full, saved):
    rng = np.random.default_rng(0)
    for end in (60, 1000, len(saved) // 2, len(saved) - 1):
        assert is_workspace("renamed.zip", saved[:end])
        with pytest.raises(dpd.DataError, match="is damaged"):
            file.from_bytes("a.dpd", saved[:end])
    for at in (*rng.integers(len(saved), size=30), *rng.integers(len(saved) - 600, len(saved), size=30)):
        flipped = bytearray(saved)
        flipped[at] ^= 1 << rng.integers(8)
        try:
            opened = file.from_bytes("a.dpd", bytes(flipped))
        except dpd.DataError:
            continue
        assert_same(opened, full)


def edited(saved, path, value):
    old, new = zipfile.ZipFile(io.BytesIO(saved)), io.BytesIO()
    record = inner = json.loads(old.read(RECORD))
    *steps, last = path.split("/")
    for step in steps:
        inner = inner[int(step) if isinstance(inner, list) else step]
    inner[last] = value
    with zipfile.ZipFile(new, "w") as archive:
        for name in old.namelist():
            archive.writestr(name, json.dumps(record) if name == RECORD else old.read(name))
    return new.getvalue()


@pytest.mark.parametrize(
    ("path", "value"),
    [
        ("settings/level", 7), ("settings/level", "0.99"), ("settings/no such", 1), ("choices/own/gamma", -1),
        ("keys_given", 2), ("in_use", "own-99"), ("book", "other"), ("pins/0/options/model", "none"),
        ("choices/own-4/verdicts/0/verdict", "maybe"), ("choices/own-4/verdicts/0/day", "soon"),
        ("series/own/data/returns/length", 10**12), ("series/own/data/returns/length", -1),
        ("series/own/data/returns/index/zone", "Nowhere"), ("series/own/data/notes", [{"code": "own"}]),
        ("series/own/source/upload", None), ("series/own/source/function", "monte_carlo"),
        ("series/own/source/options", {"x=1); print(2": 1}), ("holdings/own/currencies/base", "euros"),
    ],
)  # fmt: skip
def test_what_no_page_could_have_saved_is_refused(saved, path, value):
    with pytest.raises(dpd.DataError, match="is damaged"):
        file.from_bytes("a.dpd", edited(saved, f"workspace/{path}", value))


def test_a_setting_that_came_after_the_file_has_its_default(saved):
    opened = file.from_bytes("a.dpd", edited(saved, "workspace/settings", {"preset": "paper", "level": 0.975}))
    assert (opened.settings["level"], opened.settings["prior"]) == (0.975, "paper")


def test_a_later_format_is_refused_whatever_it_holds(saved):
    with pytest.raises(dpd.DataError, match=r"format 2.*Upgrade"):
        file.from_bytes("a.dpd", edited(edited(saved, "format", 2), "workspace", [1]))


@pytest.mark.parametrize(("limit", "size"), [("MAX_FILE_MB", 0), ("_MAX_UNPACKED_BYTES", 100_000)])
def test_an_oversized_one_is_refused_before_it_is_unpacked(saved, monkeypatch, limit, size):
    monkeypatch.setattr(file, limit, size)
    monkeypatch.setattr(zipfile.ZipFile, "read", lambda *_: pytest.fail("It was unpacked."))
    with pytest.raises(dpd.DataError, match="larger than any workspace"):
        file.from_bytes("a.dpd", saved)
