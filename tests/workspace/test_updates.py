"""The next morning's file."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.workspace import arrivals, file, shelf, updates
from dpd_core.workspace.choices import Choices
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.sources import Dataset, Source
from tests.workspace.example import DAYS, WILD, bars, closes, loaded, shelved, source_of, wide


@pytest.fixture
def yesterday():
    workspace = loaded(Workspace(), source_of("share.csv", bars().iloc[:-1])).using("own")
    return workspace.choosing(Choices(0.35, first="2020-03").settling(workspace.series["own"].data, WILD, "print"))


def names(workspace):
    return [one.data.name for one in workspace.series.values()]


def after_a_dividend(table):
    return table.assign(**{name: (0.97 * table[name]).round(4) for name in ("High", "Low", "Close")})


@pytest.mark.parametrize("name", ["share.csv", "share (1).csv"])
@pytest.mark.parametrize("table", [bars(), after_a_dividend(bars()), bars().iloc[1:], bars().iloc[-12:]])
def test_a_longer_file_updates_its_series_and_can_be_undone(yesterday, name, table, tmp_path, monkeypatch):
    today = loaded(yesterday, source_of(name, table))
    assert names(today) == ["share.csv"] and today.choices == yesterday.choices
    assert today.update.summary.startswith(f"Updated share.csv to {DAYS[-1]:%F}, with 1 new return.")
    assert not today.update.remarks
    expected = dpd.read_returns(bars()).settle({WILD: "print"}).window("2020-03")
    prepared = Desk(today).prepared()
    np.testing.assert_allclose(prepared.history.returns, expected.returns, atol=1e-3)
    np.testing.assert_allclose(prepared.history.ranges, expected.ranges, rtol=1e-2)
    assert updates.undone(today).series == yesterday.series

    monkeypatch.chdir(tmp_path)
    table.to_csv(name)
    (tmp_path / "workspace.dpd").write_bytes(file.to_bytes(today))
    pd.testing.assert_series_equal(eval(prepared.code, {"dpd": dpd}).returns, prepared.history.returns)


def test_a_corrected_print_is_named_and_its_verdict_no_longer_erases_the_day(yesterday):
    table = bars()
    table.loc[WILD:, ["High", "Low", "Close"]] *= np.exp(0.13)
    today = loaded(yesterday, source_of("share.csv", table.round(4)))
    assert today.update.remarks == (f"share.csv: 1 earlier return changed, at '{WILD:%F}'.",)
    prepared = Desk(today).prepared()
    assert prepared.history.returns[WILD] == pytest.approx(-1, abs=1e-3) and "set aside" in prepared.set_aside[0]
    assert Desk(updates.undone(today)).prepared().history.returns[WILD] == 0


def test_a_fixed_last_date_is_pointed_out(yesterday):
    today = loaded(yesterday.setting({"last": "2021-02"}), source_of("share.csv", bars()))
    assert "your dates end at 2021-02" in today.update.remarks[0]


@pytest.mark.parametrize(("table", "words"), [(bars(8), "differs from"), (bars().iloc[:-9], "ends at")])
def test_another_or_an_older_series_under_the_same_name_is_a_question(yesterday, table, words):
    shelving = shelved(yesterday, source_of("share.csv", table))
    assert shelving.workspace.series == yesterday.series and words in shelving.doubts[0].doubt
    for is_replacing, expected in ((True, ["share.csv"]), (False, ["share.csv", "share.csv (2)"])):
        answered = shelf.Shelving(yesterday)
        (key,) = answered.decide(shelving.doubts, is_replacing)
        assert names(answered.workspace) == expected
        assert answered.workspace.series[key].data.returns.equals(dpd.read_returns(table.to_csv().encode()).returns)
        assert updates.undone(answered.workspace).series["own"] is yesterday.series["own"]


def test_another_series_under_another_name_is_added_and_no_key_is_given_twice(yesterday):
    today = loaded(shelf.without(yesterday, ["own"]), source_of("other.csv", bars(8)))
    assert list(today.series) == ["own-2"] and not today.update and "own" not in today.choices


def test_the_same_file_again_is_no_news_and_leaves_the_update_to_undo(yesterday):
    again = loaded(loaded(yesterday, source_of("share.csv", bars())), source_of("share.csv", bars()))
    assert again.update.summary.startswith("Nothing is new") and updates.undone(again).series == yesterday.series


@pytest.mark.parametrize("name", ["two.csv", "two (1).csv"])
def test_the_longer_file_is_read_as_the_first_was_corrected(name):
    table = pd.DataFrame({"Close": closes(1), "Adj Close": closes(2)})
    before = loaded(Workspace(), source_of("two.csv", table.iloc[:-1], column="Close", kind="differences"))
    (dataset,) = loaded(before, source_of(name, table)).series.values()
    np.testing.assert_allclose(dataset.data.returns, np.diff(table["Close"]))


@pytest.mark.parametrize("rows", [slice(None), slice(-15, None)])
def test_a_table_updates_each_column_as_it_was_read_and_brings_back_none_that_was_removed(rows):
    before = shelf.without(loaded(Workspace(), source_of("wide.csv", wide().iloc[:-2])), ["own-3"])
    rereading = shelf.Shelving(before)
    rereading.reread(arrivals.read(before.series["own-2"].source.with_option("kind", "differences")), ["own-2"])
    today = loaded(rereading.workspace, source_of("wide.csv", wide().iloc[rows]))
    assert names(today) == ["ACME", "BOLT"] and "2 series" in today.update.summary and not today.problems
    np.testing.assert_allclose(today.series["own"].data.returns, 100 * np.diff(np.log(wide()["ACME"])))
    np.testing.assert_allclose(today.series["own-2"].data.returns, np.diff(wide()["BOLT"]))


def test_a_ticker_that_is_asked_for_again_keeps_its_start_and_its_options(yesterday):
    old = Source("download_returns", ("ACME", "2020-01-01", "2025-01-01", "1d"), {"repair": False})
    held = [Dataset(old, yesterday.series["own"].data)]
    asked = Source("download_returns", ("ACME", "2020-01-02", "2025-01-02", "1d"))
    expected = replace(old, arguments=("ACME", "2020-01-01", "2025-01-02", "1d"))
    assert arrivals.download_as_before(asked, held) == expected
    assert arrivals.to_today(old).arguments == ("ACME", "2020-01-01", str(date.today()), "1d")
    start = arrivals.to_today(replace(old, arguments=(*old.arguments[:3], "5m"))).arguments[1]
    assert 50 < (date.today() - date.fromisoformat(start)).days < 60
