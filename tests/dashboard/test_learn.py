"""The lessons' page and the paper's, without a browser."""

import base64
import gzip
import json

import numpy as np
import pandas as pd
import pytest
import streamlit as st

from dpd_core.report import paper
from dpd_core.ui.background import stored, work
from tests.course import packed_lessons
from tests.dashboard.headless import QUICK, answer, click, finish, go_to, open_page, shown_table, upload

pytestmark = pytest.mark.usefixtures("charts", "few_stops", "restore_main")
BITCOIN = {"paper": "Bitcoin"}


@pytest.fixture
def no_cache(monkeypatch):
    monkeypatch.setattr(stored, "_results", {})
    monkeypatch.setattr(stored, "_opened", {"lessons"})
    monkeypatch.setattr(work.Work, "guess", lambda *_: None)


def sent(app):
    """What the page gives its script."""
    (player,) = (one.proto for one in app.get("bidi_component") if one.proto.component_name == "lesson_player")
    return json.loads(player.json)


def test_a_lesson_is_computed_when_it_is_first_opened(no_cache):
    app = open_page("learn", lesson="3", gamma="0.5")
    lesson = json.loads(gzip.decompress(base64.b64decode(sent(app)["packed"])))
    assert answer(app).endswith("3. The DPD caps what one day can cost") and sent(app)["gamma"] == 0.5
    assert lesson["number"] == 3 and lesson["html"].count("<math") == 3 and "\\" not in lesson["html"]
    assert "Build the file" in [button.label for button in app.button]


def test_with_the_cache_the_course_computes_nothing_and_its_address_follows(restart):
    packed_lessons()
    called = restart()
    app = open_page("learn")
    for number in range(2, 8):
        click(app, "Next")
        assert sent(app)["number"] == number and app.query_params["lesson"] == str(number)
    assert not called
    assert [button.disabled for button in app.button if button.label in ("Back", "Next")] == [False, True]
    del app.query_params["lesson"]  # As a browser does on leaving the page.
    go_to(app, "paper")
    assert sent(go_to(app, "learn"))["number"] == 7


@pytest.mark.parametrize("named", ["8", "0", "two", "²"])
def test_a_link_to_no_lesson_says_so_and_opens_the_first(no_cache, named, monkeypatch):
    said = []
    monkeypatch.setattr(st, "toast", lambda text, **_: said.append(text))
    app = open_page("learn", lesson=named)
    assert said == ["The link names no lesson. They go from 1 to 7."]
    assert sent(app)["number"] == 1 and app.query_params["lesson"] == "1"


def test_the_simulation_chart_has_the_t_rivals(charts):
    open_page("paper")
    cells = paper.simulation_cells(paper.stored("simulation").table)
    cells = cells.query("theta == '1,0.2,0.4' and contamination > 0 and n == 500 and quantity == 'total_scaled_rmse'")
    rivals = cells[cells["estimator"].str.startswith("t(")]
    figure = charts["paper"]
    assert figure.layout.xaxis.ticktext[:2] == ("t(5)", "t(7)")
    left = [trace for trace in figure.data if trace.name == "Ours, n = 500" and max(trace.x) < 0 and not trace.fill]
    assert [trace.y[0] for trace in left] == list(rivals["ours"])
    published = next(trace for trace in figure.data if trace.name == "Paper, n = 500")
    assert list(published.y[published.x < 0]) == list(rivals["paper"])


def ours(app):
    return np.array([[float(cell.split("/")[-1].split()[0]) for cell in row] for row in shown_table(app, "γ")])


def test_the_paper_uses_bitcoin_that_is_already_loaded_whatever_its_name(shared, price_file, charts):
    app = open_page("paper", BITCOIN)
    kept = ours(app)
    assert app.file_uploader and "bitcoin-var" not in charts
    go_to(app, "data")
    upload(app, coin=(shared / "btc_usd_long.csv").read_bytes())
    upload(app, other=price_file.read_bytes())
    go_to(app, "paper", **BITCOIN)
    assert not app.file_uploader and any("computed here from coin" in caption.value for caption in app.caption)
    np.testing.assert_allclose(ours(app), kept, atol=0.012)  # A violation more or fewer is 0.008.
    assert {"EOPE violated (2)", "EDPE violated (6)"} <= {trace.name for trace in charts["bitcoin-var"].data}
    assert charts["bitcoin-2"].data[0].y[[0, 3]] * 122 == pytest.approx([2, 6])


@pytest.mark.parametrize(("first", "words"), [("2021-08-31", "not Bitcoin"), ("2023-01-01", "Give every daily close")])
def test_another_series_does_not_pass_for_bitcoin(charts, first, words):
    days = pd.date_range(first, "2024-12-31", name="Date")
    closes = pd.Series(100 * np.exp(np.random.default_rng(0).normal(0, 0.01, len(days)).cumsum()), days, name="Close")
    app = open_page("paper", BITCOIN, **QUICK)
    app.file_uploader[0].set_value([("btc.csv", closes.to_csv().encode(), "text/csv")])
    finish(app, **BITCOIN)
    assert any(words in caption.value for caption in app.caption) and "bitcoin-var" not in charts
