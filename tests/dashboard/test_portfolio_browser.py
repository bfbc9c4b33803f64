import re

import pandas as pd
import pytest

import dpd_core as dpd
from tests.dashboard import browser as ui
from tests.dashboard.books import wide_file

pytestmark = [
    pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location"),
    pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning"),
]


def click_cell(tab, table, row, row_height):
    """Streamlit draws its tables on a canvas, under a heading of 35 pixels."""
    grid = tab.locator(f".st-key-{table} .dvn-scroller")
    position = {"x": 0.8 * grid.bounding_box()["width"], "y": 35 + (row + 0.5) * row_height}
    grid.hover(position=position)
    ui.settle(tab)  # The grid ignores a click that comes in the same instant as the pointer.
    grid.click(position=position, delay=80)


def type_weights(tab, texts):
    click_cell(tab, "weights", 0, 24)
    for row, text in enumerate(texts):
        tab.locator(f".st-key-weights #glide-cell-1-{row}[aria-selected=true]").wait_for(state="attached")
        tab.keyboard.press("Enter")
        (editor := tab.locator(".gdg-input")).fill(text)
        ui.settle(tab)
        editor.press("Enter")
        ui.settle(tab)


def test_a_wide_file_is_screened_and_weighted(tmp_path):
    held = dpd.portfolio(dpd.read_many(wide_file()), {"ACME": 0.7, "BOLT": -0.2, "CORE": 0.4})
    var = dpd.forecast(dpd.fit(held, gamma=0.2, preset="recommended", engine="importance"), 1)["var"].iloc[0]
    with ui.dashboard(tmp_path) as server, ui.chromium() as browser:
        tab = ui.new_tab(browser, f"{server.url}/data")
        ui.settle(tab)
        ui.upload(tab, {"name": "wide.csv", "mimeType": "text/csv", "buffer": wide_file()})
        tab.get_by_role("link", name="Screen your 3 series").click()
        ui.wait_for_answer(tab, "Of 3 series")
        ui.settle(tab)
        flagged = tab.get_by_test_id("stAlert").filter(has_text="Left out").inner_text().replace("\u2060", "")
        assert "FLAT: The series is constant" in flagged and "TORN: Column 'TORN' has 201 cells" in flagged
        chart = tab.locator(".st-key-chart-contributions").bounding_box()
        assert chart["y"] + chart["height"] < 768
        with tab.expect_download() as download:
            tab.locator(".st-key-download-screen button").click()
        screen = pd.read_csv(download.value.path(), index_col="series")
        assert set(screen["var"].dropna().index) == {"ACME", "BOLT", "CORE"}

        type_weights(tab, ("70", "-20", "40"))
        tab.get_by_text("Cash: 10%").wait_for()
        ui.settle(tab)
        assert f"95% VaR of {var:.3g}% " in tab.locator(ui.ANSWER).inner_text()
        tab.reload()
        ui.wait_for_answer(tab, f"95% VaR of {var:.3g}% ")
        ui.settle(tab)

        click_cell(tab, "screen", 1, 35)
        ui.wait_for_answer(tab, "At γ = 0.2")
        tab.wait_for_url(re.compile(r"series=own(-\d)?(&|$)"))
        tab.get_by_test_id("stSidebar").get_by_role("button", name="Remove this series").wait_for()
        assert tab.get_by_role("combobox", name="Series").input_value() == f"Yours: {screen.index[1]}"
    assert "Traceback" not in server.log.read_text()
