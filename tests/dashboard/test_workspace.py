"""The pages' side of the workspace, where `test_sequences.py` does not reach."""

import threading
from functools import partial
from pathlib import Path

import pandas as pd
import pytest
from streamlit.runtime.uploaded_file_manager import DeletedFile

import dpd_core as dpd
from dpd_core import ui
from dpd_core.analysis.steps import Step
from dpd_core.data import download_returns
from dpd_core.data.yahoo import batch
from dpd_core.ui.widgets import uploads
from tests.dashboard.headless import (
    QUICK,
    answer,
    click,
    finish,
    go_to,
    labelled,
    open_page,
    unescaped,
    upload,
    workspace,
)
from tests.data.canned_yahoo import CannedYahoo
from tests.workspace.example import closes, wide

pytestmark = pytest.mark.usefixtures("few_stops", "restore_main")


def test_only_the_visit_and_the_widgets_use_the_session_state():
    root = Path(ui.__file__).parent
    pages = Path(__file__).parents[2] / "pages"
    users = {
        path for folder in (root, pages) for path in folder.rglob("*.py") if "session_state" in path.read_text("utf-8")
    }
    assert {f"{path.parent.name}/{path.stem}" for path in users} == {
        *("session/visit", "session/keeping"),  # The workspace, and the name of its kept copy.
        *("widgets/binding", "widgets/grid", "widgets/uploads"),  # What the browser reports of a widget.
        *("background/presence", "background/work", "frame/navigation", "ui/display", "ui/prepare"),  # Of one run.
    }


@pytest.mark.parametrize("link", [{"first": "NaT"}, {"last": "nan"}, {"first": "now"}, {"first": "99999"}])
def test_a_range_that_is_none_is_left_out_with_a_word(link):
    app = open_page("data", **link)
    assert not app.error and answer(app).startswith("S&P 500") and dict(app.query_params) == {"series": "sp500"}
    assert "is not used" in app.toast[0].value


@pytest.mark.parametrize(
    ("page", "link"),
    [
        *((page, {"series": "own", "tab": "1234abcd", "first": "2020"}) for page in ("compare", "forecast", "screen")),
        ("backtest", {"series": "portfolio"}),
        ("data", {"series": "sent"}),
        ("portfolio", {"series": "wti", "book": "own"}),
    ],
)
def test_an_address_whose_data_is_gone_says_so_and_stays_as_it_is(page, link):
    app = open_page(page, **link)
    assert answer(app) == "The data that this address names is not here." and dict(app.query_params) == link
    assert not (app.error or app.get("plotly_chart") or app.table or app.dataframe) and app.file_uploader


def test_an_upload_from_before_a_restart_is_passed_over(monkeypatch):
    given = []
    monkeypatch.setattr(uploads, "taken", lambda name, take: take([DeletedFile("old")]) or {})
    monkeypatch.setattr(uploads.st, "file_uploader", lambda *_, **__: None)
    uploads.files("Prices", "upload", given.append)
    assert given == []


@pytest.fixture
def yahoo(monkeypatch):
    days = pd.bdate_range(end=pd.Timestamp.today().normalize() - pd.Timedelta(days=9), periods=321, tz="Asia/Tokyo")
    canned = CannedYahoo(closes(1).set_axis(days))
    monkeypatch.setitem(vars(dpd), "download_returns", partial(download_returns, session=canned, refresh=True))
    monkeypatch.setattr(batch, "PAUSE_SECONDS", 0)
    return canned


def download(app, tickers):
    labelled(app.text_input, "Tickers").set_value(tickers)
    next(button for button in app.button if button.label == "Download").click()
    return finish(app)


@pytest.mark.parametrize("failure", ["limited", "down"])
def test_the_page_backs_off_with_yahoo(yahoo, failure):
    yahoo.failure = failure
    app = download(open_page("data", **QUICK), " ".join(f"T{number}" for number in range(40)))
    assert yahoo.requests_seen <= 30 and len(workspace(app).problems) == 40 and "To resume" in app.error[0].value


def test_a_refresh_updates_a_download_and_says_when_it_only_had_a_saved_copy(yahoo):
    whole = yahoo.closes
    yahoo.closes = whole.iloc[:-2]
    app = download(open_page("data", **QUICK), "ACME")
    yahoo.closes = 0.98 * whole
    assert answer(click(app, "Refresh 1 Yahoo series")).startswith("ACME: 320 returns")
    yahoo.failure = "offline"
    update = workspace(click(app, "Refresh")).update
    assert update.summary.startswith("Nothing is new") and "Using the copy saved" in update.remarks[0]
    assert answer(click(app, "Undo")).startswith("ACME: 318 returns")


def test_the_screen_takes_each_series_within_its_dates():
    app = upload(open_page("data", **QUICK), wide=wide().to_csv().encode())
    labelled(app.date_input, "To").set_value(pd.Timestamp("2020-12-31").date())
    table = next(one.value for one in go_to(finish(app), "screen").dataframe if "var" in one.value)
    book = dpd.read_many(wide())
    book["ACME"] = book["ACME"].window(None, "2020")
    assert table.set_index("series")["var"].to_dict() == dpd.screen(book)["var"].to_dict()


def test_a_cancelled_report_can_be_built_again(monkeypatch):
    app = open_page("forecast", {"export": True}, **QUICK, sampler="importance", seed="77", horizon="2")
    released = threading.Event()
    call = Step.call
    monkeypatch.setattr(Step, "call", lambda step, *more: released.wait() and call(step, *more))
    try:
        for label in ("Build the HTML report", "Cancel"):
            is_building = any("Building the report" in unescaped(one.value) for one in app.caption)
            assert is_building == (label == "Cancel")
            labelled(app.button, label).click()
            app.session_state["export"] = True
            app.run()
        assert not any("Building the report" in one.value for one in app.caption)
    finally:
        released.set()
    click(app, "Build the HTML report", export=True)
    assert "Download the report" in [button.label for button in app.get("download_button")]
