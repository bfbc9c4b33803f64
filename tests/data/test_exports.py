"""Real exports of vendors and spreadsheets. They belong to others, so they live outside the project."""

import json
import os
from pathlib import Path

import pandas as pd
import pytest

from dpd_core.data import read_returns, suitability

SHARED = Path(os.environ.get("DPD_REFERENCE_DATA", "")).resolve()
EXPORTS = SHARED / "exports"
EXPECTED = json.loads((EXPORTS / "expected.json").read_text("utf-8")) if EXPORTS.is_dir() else [{"file": ""}]

pytestmark = pytest.mark.skipif(not EXPORTS.is_dir(), reason="DPD_REFERENCE_DATA names no folder with exports")


@pytest.mark.parametrize("expected", EXPECTED, ids=lambda expected: expected["file"])
def test_export_reads_without_options_and_again_from_its_guesses(expected):
    data = read_returns(EXPORTS / expected["file"])
    summary = json.loads(json.dumps(data.to_dict(), allow_nan=False))
    for key in ("kind", "column", "n_returns", "last_date"):
        assert summary[key] == expected[key]
    assert summary["sd_percent"] == pytest.approx(expected["sd_percent"], abs=1e-6)

    again = read_returns(EXPORTS / expected["file"], **{guess.option: guess.value for guess in data.guesses})
    pd.testing.assert_series_equal(again.returns, data.returns)
    assert [guess.option for guess in again.guesses] == [guess.option for guess in data.guesses]


def test_ljung_box_gives_the_papers_p_value():
    data = read_returns(SHARED / "btc_usd_paper.csv")
    assert len(data.returns) == 1218
    assert suitability(data).table.loc["Ljung-Box, returns", "p-value"] == pytest.approx(0.1241, abs=5e-5)
