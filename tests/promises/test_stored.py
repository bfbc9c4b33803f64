"""What a release wrote to disk opens whole."""

import json
import shutil
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.book import checkpoint as checkpoints
from dpd_core.parallel.journal import Journal
from dpd_core.study.montecarlo import Estimator, Study
from dpd_core.study.simulation import Design
from dpd_core.workspace.file import from_path
from tests.data.canned_yahoo import HIGH, LOW, CannedYahoo
from tests.data.series import DATES, ISO, PRICES, assert_prices
from tests.promises import program, record_workspace, second_program, third_program


@pytest.fixture
def released_cache(tmp_path):
    return shutil.copytree(program.STORED / "cache", tmp_path / "cache")


@pytest.fixture
def nothing_is_run_again(monkeypatch):
    monkeypatch.setattr(Study, "replicate", lambda *_: pytest.fail("The checkpoint was not used."))


def assert_table(table, columns):
    pd.testing.assert_frame_equal(table[list(columns)], pd.DataFrame(columns), rtol=1e-12, check_dtype=False)


@pytest.mark.parametrize("name", program.STUDIES)
def test_a_named_checkpoint_gives_the_released_table(released, name, tmp_path, nothing_is_run_again):
    checkpoint = shutil.copy(program.STORED / "checkpoint.jsonl", tmp_path)
    table = dpd.monte_carlo(replications=2, checkpoint=checkpoint, **program.STUDIES[name])
    assert_table(table, released["tables"][name])


def test_the_default_checkpoint_resumes_in_a_later_version(released, released_cache, nothing_is_run_again, monkeypatch):
    monkeypatch.setattr(dpd, "__version__", "9.0.0")
    assert_table(pd.DataFrame(program.run(program.INTERRUPTED)["rows"]), released["tables"]["interrupted"])
    assert program.run("study --paper --replications 1 --workers 1")["rows"]
    assert list((released_cache / "studies").iterdir()) == []


@pytest.mark.parametrize("name", ["default", "varied"])
def test_replications_added_to_a_checkpoint_come_from_the_same_estimator(released, name):
    table, old = dpd.monte_carlo(replications=2, **program.STUDIES[name]), released["tables"][name]
    for parameter in ("omega", "alpha", "beta"):
        np.testing.assert_allclose(table[parameter], old[parameter], rtol=0.01)


def test_the_key_knows_every_setting_of_a_study():
    """A new field must enter `study_key`, and only where it differs from what the release did."""
    assert [field.name for kind in (Study, Design, Estimator) for field in fields(kind)] == [
        *("design", "estimators", "prior", "seed", "engine"),
        *("theta", "n", "contamination", "size", "outliers"),
        *("gamma", "innovations", "calibrated"),
    ]


def test_a_saved_download_opens(released_cache):
    offline = CannedYahoo(pd.Series())
    offline.failure = "offline"
    assert_prices(dpd.download_returns("ACME", ISO[0], ISO[-1], "1d", stale="keep", refresh=False, session=offline))
    data = dpd.download_returns(ticker="ACME", start=ISO[5], end=ISO[-1], interval="1d", refresh=True, session=offline)
    assert_prices(data, PRICES[5:], DATES[5:])
    assert data.ranges is None and "Using the copy saved" in data.notes[0]


@pytest.mark.parametrize("writer", [second_program, third_program])
def test_a_saved_download_with_highs_and_lows_opens(writer, tmp_path):
    shutil.copytree(writer.STORED / "cache", tmp_path / "cache")
    offline = CannedYahoo(pd.Series())
    offline.failure = "offline"
    data = dpd.download_returns("ACME", ISO[0], ISO[-1], stale="keep", session=offline)
    assert_prices(data)
    np.testing.assert_allclose(data.ranges, (100 * np.log(HIGH / LOW)) ** 2 / (4 * np.log(2)))


@pytest.mark.parametrize("writer", [second_program, third_program])
def test_a_screen_checkpoint_keeps_an_earlier_forecasters_rows_and_fits_them_again(writer, tmp_path):
    """d2567b4's VaR was not yet the backtest's, and 17d8f1b's model was another."""
    before = (writer.STORED / "screen.jsonl").read_text()
    (checkpoint := tmp_path / "screen.jsonl").write_text(before)
    old, book = checkpoints.load(Journal(checkpoint)), second_program.read_book(tmp_path)
    stored = [json.loads(line)["row"] for line in before.splitlines()]
    assert all(vars(row).items() >= one.items() for row, one in zip(old.values(), stored, strict=True))
    table = dpd.screen(book, checkpoint=checkpoint)
    assert len(old) == len(book) and checkpoint.read_text().startswith(before)
    new = [row for key, row in checkpoints.load(Journal(checkpoint)).items() if key not in old]
    assert [row.figures["var"] for row in new] == list(table["var"]) == list(dpd.screen(book)["var"])
    assert not {row.figures["var"] for row in old.values()} & set(table["var"])


def test_a_workspace_in_format_1_opens_whole():
    stored = record_workspace.STORED
    opened = from_path(stored / "workspace.dpd")
    assert record_workspace.contents(opened) == json.loads((stored / "contents.json").read_bytes())
    acme = opened.series["own"]
    np.testing.assert_allclose(acme.source.alone().load().returns, acme.data.returns)
