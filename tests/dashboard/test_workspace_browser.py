"""What only a browser shows of the workspace: a restart, the history, and input that races a click."""

import re
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import pytest

import dpd_core as dpd
from dpd_core.digits import figure
from tests.dashboard import browser as ui
from tests.dashboard.test_portfolio_browser import click_cell
from tests.workspace.example import DAYS, WILD, bars, wide

pytestmark = [
    pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location"),
    pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning"),
]
START = "/data?preset=recommended&series=simulated&sampler=importance"


def upload(tab, name, table):
    ui.upload(tab, {"name": name, "mimeType": "text/csv", "buffer": table.to_csv().encode()})


def address(tab):
    return dict(parse_qsl(urlsplit(tab.url).query))


def type_month(tab, end, month):
    tab.get_by_role("spinbutton", name=f"month, {end}").click()
    tab.keyboard.type(month)


def download(tab, name):
    with tab.expect_download() as downloading:
        tab.get_by_role("button", name=name).click()
    return Path(downloading.value.path())


def var_of(table):
    data = dpd.read_returns(table).settle({WILD: "print"}).window("2020-03-03")
    return dpd.forecast(dpd.fit(data, 0.25, preset="recommended", engine="importance"))["var"].item()


def test_the_next_morning_after_a_restart(tmp_path):
    today = bars()
    today.loc[DAYS[-1], ["Low", "Close"]] *= 0.95
    yesterday = today.iloc[:-1]
    port = ui.free_port()
    with ui.chromium() as browser:
        with ui.dashboard(tmp_path, port) as server:
            tab = ui.new_tab(browser, server.url + START)
            ui.settle(tab)
            upload(tab, "share.csv", yesterday)
            ui.wait_for_answer(tab, "share.csv: 319 returns")
            ui.settle(tab)
            steps = tab.evaluate("history.length")

            type_month(tab, "From", "02")
            tab.keyboard.press("Enter")
            ui.wait_for_answer(tab, "2020-02-03 to")
            ui.settle(tab)
            tab.get_by_text("Wild days: real").click()
            ui.settle(tab)
            tab.get_by_role("button", name="Bad print").dblclick(delay=60)
            tab.get_by_text("is settled as a bad print").wait_for()
            ui.settle(tab)
            assert address(tab)["settled"] == f"{WILD:%F}=print" and "last" not in address(tab)

            type_month(tab, "From", "03")
            ui.go_to(tab, "Forecast")
            tab.wait_for_url(re.compile("forecast.*first=2020-03-03"))
            ui.step_gamma(tab, "0.25")
            ui.wait_for_answer(tab, f"VaR of {figure(var_of(yesterday))}%")
            ui.settle(tab)
            saved = download(tab, "Save workspace").read_bytes()
            assert tab.evaluate("history.length") == steps + 1
            tab.go_back()
            ui.wait_for_answer(tab, "share.csv: 276 returns")
            ui.settle(tab)
        log = server.log.read_text()

        with ui.dashboard(tmp_path, port) as server:
            ui.wait_for_answer(tab, "is not here")
            bookmark = ui.new_tab(browser, tab.url)
            ui.wait_for_answer(bookmark, "is not here")
            assert not bookmark.locator(".dpd-figures, .js-plotly-plot").count()
            bookmark.close()

            ui.upload(tab, {"name": "workspace.dpd", "mimeType": "application/zip", "buffer": saved})
            ui.wait_for_answer(tab, "share.csv: 276 returns")
            ui.settle(tab)
            upload(tab, "share (1).csv", today)
            tab.get_by_text(f"Updated share.csv to {DAYS[-1]:%F}, with 1 new return").wait_for()
            tab.get_by_role("link", name="See what changed").click()
            ui.wait_for_answer(tab, f"from {figure(var_of(yesterday))}%")
            ui.settle(tab)
            said = tab.locator(ui.ANSWER).inner_text()
            assert f"VaR of {figure(var_of(today))}%" in said and "last VaR was exceeded" in said
    assert "Traceback" not in log + server.log.read_text()


def test_a_weight_that_was_just_typed_or_pasted_is_in_the_report(tmp_path):
    with ui.dashboard(tmp_path) as server, ui.chromium() as browser:
        tab = ui.new_tab(browser, server.url + START, permissions=["clipboard-read", "clipboard-write"])
        ui.settle(tab)
        upload(tab, "wide.csv", wide())
        ui.wait_for_answer(tab, "ACME")
        ui.go_to(tab, "Portfolio")
        click_cell(tab, "weights", 0, 24)
        tab.evaluate("navigator.clipboard.writeText('12,5\\n12.5%\\n50')")
        tab.keyboard.press("Control+V")
        tab.get_by_text("Cash: 25%").wait_for()
        ui.settle(tab)

        tab.keyboard.press("Enter")
        tab.locator(".gdg-input").fill("30")
        report = download(tab, "Download the report").read_text(encoding="utf-8")
        assert "with 92.5% of capital at risk and 7.5% in cash" in report
    assert "Traceback" not in server.log.read_text()
