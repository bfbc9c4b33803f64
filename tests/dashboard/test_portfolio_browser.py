import json
import re
from pathlib import Path

import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.digits import figure
from tests.dashboard import browser as ui
from tests.dashboard.books import wide_file

pytestmark = [
    pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location"),
    pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning"),
]

BROKER = """Positions on 20 April 2022

Symbol,Currency,Quantity,Market Value (EUR)
ACME,USD,100,"6,000.00"
BOLT,EUR,-20,"(2,000.00)"
GONE,USD,5,500.00
Cash,EUR,,"5,500.00"
Total,,,"10,000.00"
"""


def click_cell(tab, table, row, row_height):
    """Streamlit draws its tables on a canvas, under a heading of 35 pixels."""
    grid = tab.locator(f".st-key-{table} .dvn-scroller").first
    position = {"x": 0.8 * grid.bounding_box()["width"], "y": 35 + (row + 0.5) * row_height}
    grid.hover(position=position)
    ui.settle(tab)  # The grid ignores a click that comes in the same instant as the pointer.
    grid.click(position=position, delay=80)


def type_weights(tab, texts):
    """One after another, while the page is still working on the last."""
    click_cell(tab, "weights", 0, 24)
    for row, text in enumerate(texts):
        tab.locator(f".st-key-weights #glide-cell-1-{row}[aria-selected=true]").wait_for(state="attached")
        tab.keyboard.press("Enter")
        (editor := tab.locator(".gdg-input")).fill("")
        editor.press_sequentially(text, delay=120)
        editor.press("Enter", delay=120)


def assert_in_view(tab, chart):
    box = tab.locator(f".st-key-chart-{chart}").bounding_box()
    assert box["y"] + box["height"] < 768


def test_a_wide_file_is_screened_and_weighted_by_hand_and_from_a_brokers_file(tmp_path, capsys):
    held = dpd.portfolio(dpd.read_many(wide_file()), {"ACME": 0.7, "BOLT": -0.2, "CORE": 0.4})
    var = dpd.forecast(dpd.fit(held, gamma=0.2, preset="recommended", engine="importance"), 1)["var"].iloc[0]
    (wide := tmp_path / "wide.csv").write_bytes(wide_file())
    (broker := tmp_path / "broker.csv").write_text(BROKER)
    assert main(["portfolio", str(wide), "--positions", str(broker), "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    with ui.dashboard(tmp_path) as server, ui.chromium() as browser:
        tab = ui.new_tab(browser, f"{server.url}/data")
        ui.settle(tab)
        ui.upload(tab, wide)
        tab.get_by_role("link", name="Screen your 3 series").click()
        ui.wait_for_answer(tab, "Of 3 series")
        ui.settle(tab)
        flagged = tab.get_by_test_id("stAlert").filter(has_text="Left out").inner_text().replace("\u2060", "")
        assert "FLAT: The series is constant" in flagged and "TORN: Column 'TORN' has 201 cells" in flagged
        assert_in_view(tab, "screen")
        with tab.expect_download() as download:
            tab.locator(".st-key-download-screen button").click()
        screen = pd.read_csv(download.value.path(), index_col="series")
        assert set(screen["var"].dropna().index) == {"ACME", "BOLT", "CORE"}

        ui.go_to(tab, "Portfolio")
        assert_in_view(tab, "contributions")
        type_weights(tab, ("70", "-20", "40"))
        tab.get_by_text("Cash: 10%").wait_for()
        ui.settle(tab)
        assert f"95% VaR of {figure(var)}% " in tab.locator(ui.ANSWER).inner_text()
        tab.reload()
        ui.wait_for_answer(tab, f"95% VaR of {figure(var)}% ")
        ui.settle(tab)

        tab.locator(".st-key-positions-menu button").first.click()
        tab.locator("[class*=st-key-positions-file] input[type=file]").set_input_files(broker)
        in_money = f"{figure(printed['var'])}% ({figure(10_000 * printed['var_share'])} EUR)"
        tab.locator(".st-key-figures", has_text=in_money).wait_for()
        tab.keyboard.press("Escape")
        ui.settle(tab)
        with tab.expect_download() as download:
            tab.get_by_role("button", name="Download the report").click()
        report = Path(download.value.path()).read_text(encoding="utf-8").replace("&#39;", "'")
        assert all(note in report for note in printed["data"]["notes"]) and "left out: a total" in report
        assert "'GONE' (5.0% of the book)" in report and "from USD to EUR" in report

        ui.go_to(tab, "Screen")
        click_cell(tab, "screen", 1, 35)
        ui.wait_for_answer(tab, "At γ = 0.2")
        tab.wait_for_url(re.compile(r"series=own(-\d)?(&|$)"))
        tab.get_by_role("button", name="Settings").click()
        tab.get_by_role("button", name="Remove this series").wait_for()
        assert tab.get_by_role("combobox", name="Series").input_value() == f"Yours: {screen.index[1]}"
    assert "Traceback" not in server.log.read_text()
