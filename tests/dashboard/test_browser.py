import re
import subprocess
import sys
import zipfile
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from tests.dashboard import browser as ui
from tests.dashboard import controls

pytestmark = pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location")
ROOT = Path(__file__).resolve().parents[2]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with ui.dashboard(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def tab(chromium):
    tab = ui.new_tab(chromium)
    yield tab
    tab.context.close()


def load(tab, server, file):
    tab.goto(f"{server.url}/data")
    ui.settle(tab)
    ui.upload(tab, file)
    ui.wait_for_answer(tab, "700 returns")
    ui.settle(tab)


def estimates(tab):
    rows = [row.locator("td, th").all_inner_texts() for row in tab.locator(".st-key-table-estimates tbody tr").all()]
    return {name: cells for name, *cells in rows}


def settings_in(url):
    return dict(parse_qsl(urlsplit(url).query))


def test_upload_slide_and_backtest(tab, server, price_file):
    load(tab, server, price_file)
    ui.go_to(tab, "Compare")
    tab.locator(".st-key-status", has_text="500 returns").wait_for()
    before = estimates(tab)
    for gamma in ("0.25", "0.3"):
        ui.gamma_slider(tab).press("ArrowRight")
        ui.wait_for_answer(tab, f"At γ = {gamma} ")
    ui.settle(tab)
    after = estimates(tab)
    assert tab.get_by_text("nutpie", exact=True).is_visible()
    assert after["EOPE"] == before["EOPE"] and after["EDPE"] != before["EDPE"]

    ui.go_to(tab, "Backtest")
    ui.wait_for_answer(tab, "95% VaR")
    ui.settle(tab)
    for number, title in enumerate(("QLIKE", "FZ0", "VaR violation rate")):
        assert title in tab.locator(f".st-key-chart-score-{number} .ytitle").text_content()
    assert re.search(r"EDPE \(γ = 0.3\)EDPE violated", tab.locator(".st-key-chart-var .legend").text_content())
    assert all(words in tab.inner_text("body") for words in ("Validation's pick", "Best in hindsight", "Suggested: "))
    tab.get_by_role("tab", name="Scores and baselines").click()
    tab.get_by_text("validation's pick on the").wait_for()
    ui.settle(tab)
    for number, title in enumerate(("RMSE of variance", "MAE of variance", "VaR violation rate")):
        curve = tab.locator(f".st-key-chart-edpe-{number}")
        assert title in curve.locator(".ytitle").text_content()
        assert curve.locator(".scatterlayer .point").count() == 11  # Eight γ, the suggestion and the two picks.
    assert "gamma=0.3" in tab.url


def test_every_control_in_view_changes_the_answer_or_its_chart(tab, server):
    prices = 100 * np.exp(
        pd.DataFrame({seed: dpd.simulate(n=260, seed=seed)["return"] for seed in (1, 2)}).cumsum() / 100
    )
    table = prices.set_axis(["A", "B"], axis=1).set_index(pd.bdate_range("2020-06-15", periods=260, name="Date"))
    tab.goto(f"{server.url}/data?preset=recommended&sampler=importance&n=150&horizon=10")
    ui.settle(tab, 300)
    ui.upload(tab, {"name": "two.csv", "mimeType": "text/csv", "buffer": table.to_csv().encode()})
    ui.wait_for_answer(tab, "259 returns")
    fewest = {"Data": 4, "Compare": 2, "Backtest": 5, "Forecast": 7, "Screen": 1, "Portfolio": 2, "Simulation": 10}
    for page, least in fewest.items():
        ui.go_to(tab, page)
        found = controls.in_view(tab)
        assert len(found) >= least, (page, found)
        assert [control for control in found if not controls.changes_what_is_shown(tab, *control)] == [], page
        if ("stButtonGroup", "Method") in found:  # Back again, for the next page.
            tab.get_by_role("radio", name="Recommended").click()
            tab.wait_for_url(lambda url: "method=" not in url)


def test_a_bad_upload_and_a_failed_download_lose_nothing(tab, server, price_file):
    load(tab, server, price_file)
    ui.upload(tab, {"name": "letter.csv", "mimeType": "text/csv", "buffer": b"Dear all,\nno numbers here\n"})
    tab.get_by_text("The series that you had is still loaded").wait_for()
    tab.get_by_role("tab", name="Yahoo").click()
    tab.get_by_role("button", name="The paper's BTC-USD window").click()
    tab.get_by_test_id("stAlert").filter(has_text="Yahoo").wait_for()
    ui.settle(tab)
    assert "prices.csv: 700 returns" in tab.locator(ui.ANSWER).inner_text()
    ui.go_to(tab, "Compare")
    tab.locator(".st-key-status", has_text="500 returns").wait_for()


def test_an_upload_outlasts_a_reload_in_its_own_browser_until_forgotten(tab, chromium, server, price_file):
    load(tab, server, price_file)
    tab.reload()
    ui.settle(tab)
    assert "700 returns" in tab.locator(ui.ANSWER).inner_text()
    key = next(cookie["value"] for cookie in tab.context.cookies() if cookie["name"] == "dpd_key")
    link = tab.url
    assert key not in link + tab.content() + tab.evaluate("document.cookie")

    stranger = ui.new_tab(chromium, link)
    ui.settle(stranger)
    assert "700 returns" not in (text := stranger.inner_text("body")) and price_file.name not in text
    stranger.context.close()

    ui.upload(tab, price_file)
    ui.settle(tab)
    tab.get_by_role("button", name="Forget my data").click()
    tab.get_by_role("button", name="Forget my data").wait_for(state="detached")
    ui.settle(tab)
    assert price_file.name not in tab.inner_text("body")
    tab.goto(link)
    ui.settle(tab)
    assert "700 returns" not in tab.locator(ui.ANSWER).inner_text()


def test_a_page_whose_websocket_is_dropped_says_so(tab, server):
    tab.add_init_script("WebSocket = class extends EventTarget { close() {} }")
    tab.goto(server.url)
    tab.get_by_role("alert").filter(has_text="Upgrade and Connection headers").wait_for()


def test_names_stay_text(tab, server, price_file):
    column = "![x](http://127.0.0.1:1/x.png) **b** <i>c</i> :red[d] $e$ www.example.com a@example.com :smile:"
    content = price_file.read_bytes().replace(b"Close", column.encode())
    load(tab, server, {"name": "[a](b)_*c*.csv", "mimeType": "text/csv", "buffer": content})
    shown = tab.locator(ui.ANSWER).inner_text().replace("\u2060", "")
    assert column in shown and "[a](b)_*c*.csv" in shown
    assert tab.locator("[data-testid=stMarkdownContainer] :is(a, img, i, .katex)").count() == 0


@pytest.mark.parametrize(
    "link",
    [
        "simulation?series=sp500&true_alpha=0.15&size=8.0&study_prior=auto&calibrate=True",
        "forecast?series=wti&model=gjr&draws=400&level=0.99&side=short&horizon=20",
    ],
)
def test_controls_that_load_slowly_keep_the_settings(tab, server, link):
    held = []
    tab.route(re.compile(r"/(NumberInput|ButtonGroup|Selectbox|Checkbox)\.[^/]+\.js"), lambda route: held.append(route))
    tab.goto(f"{server.url}/{link}")
    tab.get_by_test_id("stSidebar").get_by_test_id("stSkeleton").first.wait_for()
    ui.step_gamma(tab, "0.25")
    assert held, "Streamlit has renamed the scripts of its widgets"
    for route in held:
        route.continue_()
    ui.settle(tab)
    ui.step_gamma(tab, "0.3")
    assert settings_in(tab.url) == settings_in(link) | {"gamma": "0.3"}


def test_a_popover_shows_the_settings_and_changes_none(tab, server):
    link = "backtest?series=simulated&first=1000&draws=400&test_size=40&window=rolling&refit_every=30"
    tab.goto(f"{server.url}/{link}")
    ui.settle(tab)
    ui.step_gamma(tab, "0.25")
    tab.get_by_role("button", name="Windows").click()
    assert tab.get_by_role("spinbutton", name="Test returns").input_value() == "40"
    assert tab.get_by_role("spinbutton", name="Sample afresh every").input_value() == "30"
    tab.keyboard.press("Escape")
    ui.step_gamma(tab, "0.3")
    assert settings_in(tab.url) == settings_in(link) | {"gamma": "0.3"}

    # Another series resets the split while the popover is closed.
    tab.get_by_role("combobox", name="Series").click()
    tab.get_by_role("option", name="NASDAQ").click()
    tab.wait_for_url(re.compile("series=nasdaq"))
    ui.settle(tab)
    ui.step_gamma(tab, "0.35")
    assert "test_size" not in settings_in(tab.url)


def test_a_study_can_be_cancelled_and_keeps_what_is_done(tab, server):
    tab.goto(f"{server.url}/simulation?replications=1000")
    ui.settle(tab)
    tab.get_by_role("tab", name="Monte Carlo study").click()
    tab.get_by_role("button", name="Run the study").click()
    ui.wait_for_answer(tab, "paths the lowest error")
    for _ in range(3):  # The clicks race with the page's redraws.
        tab.get_by_role("button", name="Cancel").click()
        tab.get_by_role("button", name="Resume").click()
    tab.get_by_role("button", name="Cancel").click()
    tab.get_by_role("button", name="Resume").wait_for()
    ui.settle(tab)
    assert 2 <= int(tab.locator(ui.ANSWER).inner_text().split()[1]) < 1000
    assert tab.locator(".st-key-chart-study-0 .scatterlayer .point").count() > 8


def test_the_report_downloads_and_opens_offline(tab, chromium, server, price_file, tmp_path):
    load(tab, server, price_file)
    ui.go_to(tab, "Forecast")
    answer = tab.locator(ui.ANSWER).inner_text().strip()
    tab.get_by_text("Take it away").click()
    tab.get_by_role("button", name="Build the HTML report").click()
    tab.get_by_role("button", name="Download the report").wait_for()
    ui.settle(tab)
    with tab.expect_download() as download:
        tab.get_by_role("button", name="Download the report").click()
    download.value.save_as(tmp_path / "report.html")

    report, requests = ui.new_tab(chromium, offline=True), []
    report.on("request", lambda request: requests.append(request.url))
    report.goto((tmp_path / "report.html").as_uri())
    assert report.locator(".js-plotly-plot .scatterlayer .trace").count() > 30
    assert answer in report.locator(".answer").all_inner_texts()
    assert len(requests) == 1
    widths = report.locator(".js-plotly-plot").evaluate_all(
        "charts => charts.map(chart => [chart.querySelector('svg').clientWidth, chart.clientWidth])"
    )
    assert [drawn for drawn, _ in widths] == pytest.approx([room for _, room in widths], abs=1)
    report.context.close()


def test_the_wheel_serves_a_cold_deep_link(tab, tmp_path):
    subprocess.run(
        [sys.executable, "-m", "build", "--wheel", "--no-isolation", "-o", tmp_path, ROOT],
        check=True,
        capture_output=True,
    )
    site = tmp_path / "site"
    zipfile.ZipFile(next(tmp_path.glob("*.whl"))).extractall(site)
    assert {path.suffix for path in site.rglob("live_chart.*")} == {".py", ".js", ".css"}
    with ui.dashboard(tmp_path, PYTHONPATH=str(site), PYTHONDONTWRITEBYTECODE="") as server:
        tab.goto(f"{server.url}/forecast?series=wti&level=0.99")
        ui.wait_for_answer(tab, "99% VaR")
        assert tab.get_by_test_id("stTopNavSection").filter(has_text="Learn").first.is_visible()
        assert tab.get_by_role("dialog").count() == 0
        # Only the wheel's own config.toml asks for this address and upload limit.
        ui.go_to(tab, "Data")
        assert tab.get_by_text("50MB per file").first.is_visible()
    assert list(site.rglob("gate.*.pyc")), "the server was not loaded from the wheel"
