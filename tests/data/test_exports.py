"""Real exports of vendors and spreadsheets. They belong to others, so they live outside the project."""

import json
import os
import warnings
from pathlib import Path

import pandas as pd
import pytest

from dpd_core.data import read_many, read_returns, suitability
from dpd_core.errors import DataError

SHARED = Path(os.environ.get("DPD_REFERENCE_DATA", "")).resolve()
EXPORTS = SHARED / "exports"
# Bitcoin's early doublings, oil below zero in 2020, and a share whose adjusted prices go negative. No other file warns.
WARNINGS = {
    "investing_en.csv": ["split_sized", "extreme_jump"],
    "investing_de.csv": ["extreme_jump"],
    "fred_dot.csv": ["nonpositive_prices"],
    "chinese_gbk.csv": ["nonpositive_prices", "extreme_jump"],
}
EMPTY_COLUMNS = {"metadata_rows_in_names.csv": ["XRDDD", "XRGGG"]}


def expectations(folder):
    listed = SHARED / folder / "expected.json"
    found = json.loads(listed.read_text("utf-8")) if listed.exists() else []
    if isinstance(found, dict):
        found = [{"file": name, **one} for name, one in found.items()]
    return [pytest.param(SHARED / folder / one["file"], one, id=one["file"]) for one in found]


pytestmark = pytest.mark.skipif(not EXPORTS.is_dir(), reason="DPD_REFERENCE_DATA names no folder with exports")


@pytest.mark.parametrize(("path", "expected"), expectations("exports") + expectations("misread"))
def test_export_reads_without_options_and_again_from_its_guesses(path, expected):
    data = read_returns(path)
    summary = json.loads(json.dumps(data.to_dict(), allow_nan=False))
    for key in expected.keys() & {"kind", "column", "n_returns", "last_date"}:
        assert summary[key] == expected[key]
    assert summary["sd_percent"] == pytest.approx(expected["sd_percent"], abs=1e-6)
    assert [warning.code for warning in data.warnings] == WARNINGS.get(path.name, [])

    again = read_returns(path, **{guess.option: guess.value for guess in data.guesses})
    pd.testing.assert_series_equal(again.returns, data.returns)
    assert [guess.option for guess in again.guesses] == [guess.option for guess in data.guesses]


@pytest.mark.parametrize(("path", "expected"), expectations("misread2") + expectations("misread3"))
def test_awkward_layouts_give_their_series_and_no_others(path, expected):
    if expected.get("should_refuse") is True:
        with pytest.raises(DataError, match="read_positions"):
            read_many(path)
        return
    if expected["reader"] == "read_many":
        with warnings.catch_warnings(action="ignore"):
            found = read_many(path)
        assert list(found.problems) == expected.get("should_refuse", EMPTY_COLUMNS.get(path.name, []))
    else:
        data = read_returns(path)
        found = {data.column: data}
    assert len(found) == len(expected["names"])
    assert list(found) == expected["names"] or "also_right" in expected
    for data, facts in zip(found.values(), expected["series"].values(), strict=True):
        seen = data.to_dict() | {"first_return": data.returns.iloc[0]}
        if data.ranges is not None:
            seen |= {"n_ranges": data.ranges.count(), "mean_range": data.ranges.mean()}
        for key, value in facts.items():
            if key.endswith("date"):
                assert str(pd.Timestamp(seen[key])) == str(pd.Timestamp(value))
            else:
                assert seen[key] == pytest.approx(value, abs=1e-6), key
    for name, sd in expected.get("sd_of_daily_changes", {}).items():
        assert read_many(path, kind="differences")[name].returns.std() == pytest.approx(sd, abs=1e-6)


def test_ljung_box_gives_the_papers_p_value():
    data = read_returns(SHARED / "btc_usd_paper.csv")
    assert len(data.returns) == 1218
    assert suitability(data).table.loc["Ljung-Box, returns", "p-value"] == pytest.approx(0.1241, abs=5e-5)
