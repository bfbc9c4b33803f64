"""How every page looks in Chromium: its text can be read, in light and in dark, and it fits a phone."""

import pytest

from tests.dashboard import browser as ui
from tests.dashboard.looks import faint, overprinted, spill

pytestmark = pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location")
PAGES = ("", "data", "backtest", "forecast", "screen", "portfolio", "simulation", "paper")
QUICK = "preset=recommended&series=eurchf&sampler=importance&horizon=10"

_LEGEND_SIZES = "legends => legends.map(legend => parseFloat(getComputedStyle(legend).fontSize))"


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    with ui.dashboard(tmp_path_factory.mktemp("server")) as server, ui.chromium() as browser:
        yield browser, server.url
    assert "Traceback" not in server.log.read_text()


@pytest.mark.parametrize("page", PAGES)
def test_text_can_be_read_in_light_in_dark_and_on_a_phone(opened, page):
    browser, url = opened
    tab = ui.new_tab(browser, f"{url}/{page}?{QUICK}")
    ui.settle(tab)
    entries = tab.locator("[data-testid=stTopNavLink], [data-testid=stTopNavSection]").all_inner_texts()
    assert [text.split("\n")[-1] for text in entries] == [
        "Compare",
        "Data",
        "Backtest",
        "Forecast",
        "Many series",
        "Learn",
    ]
    assert faint(tab) == [] and overprinted(tab) == []
    assert min(tab.locator(".legendtext, .dpd-key, .dpd-figures dt").evaluate_all(_LEGEND_SIZES)) >= 12

    tab.emulate_media(color_scheme="dark")
    tab.set_viewport_size({"width": 390, "height": 844})
    tab.reload()
    ui.settle(tab)
    assert tab.locator(".stApp").evaluate("app => getComputedStyle(app).colorScheme") == "dark"
    assert faint(tab) == [] and overprinted(tab) == []
    assert spill(tab.get_by_test_id("stMain"))[0] == 0
    tab.context.close()


@pytest.mark.parametrize("page", ["", "learn"])
def test_the_name_in_the_header_leaves_the_menu_in_view(opened, page):
    browser, url = opened
    tab = ui.new_tab(browser, f"{url}/{page}", width=1280, height=720)
    tab.locator(f"{ui.ANSWER} p").wait_for()
    menu = tab.get_by_test_id("stMainMenu").bounding_box()
    assert menu["x"] + menu["width"] <= 1280
    tab.context.close()
