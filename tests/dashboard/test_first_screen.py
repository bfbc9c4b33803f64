"""The four panels in Chromium: their room, the drag, the keyboard, a click on a day, and what is downloaded."""

import re
from xml.etree import ElementTree

import pytest
from PIL import Image

import dpd_core as dpd
from tests.dashboard import browser as ui

pytestmark = pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location")
# The screen's y of the canvas's opaque pixels of a colour, in the column at a screen's x.
_PAINTED = """(canvas, [x, colour]) => {
  const box = canvas.getBoundingClientRect();
  const column = canvas.getContext("2d").getImageData(x - box.x, 0, 1, canvas.height).data;
  const matches = y => column[4 * y + 3] > 110 && colour.every((part, at) => Math.abs(column[4 * y + at] - part) < 9);
  return [...Array(canvas.height).keys()].filter(matches).map(y => y + box.y);
}"""
BLUE = [31, 134, 214]
QUICK = "preset=paper&prior=auto&draws=400&tune=200"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with ui.dashboard(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture
def tab(chromium):
    tab, errors = ui.new_tab(chromium), []
    tab.on("pageerror", lambda error: errors.append(error))
    yield tab
    tab.context.close()
    assert errors == []


def open_with_previews(tab, url):
    """Gives two lists, which fill with the messages that the page sends and receives."""
    sent, received = [], []

    def listen(socket):
        socket.on("framesent", lambda message: sent.append(message))
        socket.on("framereceived", lambda message: received.append(message))

    tab.on("websocket", listen)
    tab.goto(url)
    ui.wait_for_previews(tab)
    return sent, received


def chart(tab, panel):
    return tab.locator(f".st-key-chart-{panel} .js-plotly-plot")


def robust_line(tab):
    return tab.locator(f'{ui.CHART} .scatterlayer .js-line[style*="rgb{tuple(BLUE)}"]').last


def previewed(tab):
    return tab.locator(ui.PREVIEW).evaluate_all("canvases => canvases.map(canvas => canvas.dataset.gamma)")


def is_final(tab, gamma):
    drawn = [chart(tab, panel).evaluate("chart => chart.layout.meta.gamma") for panel in ui.PANELS]
    is_sampled = tab.locator(".st-key-status").get_by_text("nutpie", exact=True).is_visible()
    return drawn == [gamma] * 4 and is_sampled and tab.locator(f"{ui.PREVIEW}, .dpd-stand-in").count() == 0


def looks(tab):
    """Each panel's words, and the pixels of its chart."""
    panels = {panel: tab.locator(f".st-key-panel-{panel}") for panel in ui.PANELS}
    return {
        name: (one.inner_text(), tab.screenshot(clip=chart(tab, name).bounding_box())) for name, one in panels.items()
    }


def assert_all_changed(before, after):
    for panel in ui.PANELS:
        assert before[panel][0] != after[panel][0] and before[panel][1] != after[panel][1], panel


def assert_in_view(tab, *more):
    panels = [tab.locator(f".st-key-panel-{panel}") for panel in ui.PANELS]
    charts = [chart(tab, panel).locator(".main-svg").first for panel in ui.PANELS]
    size = tab.viewport_size
    for element in (*panels, *charts, tab.locator(ui.ANSWER), tab.locator(".dpd-key"), *more):
        box = element.bounding_box()
        assert 0 <= box["x"] < box["x"] + box["width"] <= size["width"], element
        assert 0 <= box["y"] < box["y"] + box["height"] <= size["height"], element
    assert min(one.bounding_box()["height"] for one in charts) > 180


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (1280, 720)])
def test_all_four_panels_are_in_view_and_follow_a_drag_and_letting_go_samples(tab, server, width, height):
    tab.set_viewport_size({"width": width, "height": height})
    sent, received = open_with_previews(tab, server.url)
    controls = tab.get_by_role("combobox", name="Series"), tab.locator("[class*=st-key-setting-gamma]")
    assert_in_view(tab, *controls)
    assert "robust fit forecast better" in tab.locator(ui.ANSWER).inner_text()
    assert "expected ordinary posterior estimator" in tab.locator(".dpd-key").inner_text()
    assert tab.get_by_role("heading", name="95% VaR on 250 test days").is_visible()
    assert tab.get_by_text("MAE rewards low forecasts").is_visible()
    ordinary = tab.locator(f'{ui.CHART} .scatterlayer .js-line[style*="rgb(219, 127, 0)"]').last.bounding_box()
    late, preview = ordinary["x"] + 0.8 * ordinary["width"], tab.locator(f"{ui.CHART} {ui.PREVIEW}")
    opening = looks(tab)

    sent.clear()
    ui.grab_gamma(tab)
    ui.drag_gamma(tab, 0)
    assert previewed(tab) == ["0"] * 4 and "the two fits are the same" in tab.locator(ui.ANSWER).inner_text()
    assert "Preview" in tab.locator(".st-key-status").inner_text() and not robust_line(tab).is_visible()
    # At γ = 0 it lies on the ordinary fit, which by then has levelled off at its highest.
    assert preview.evaluate(_PAINTED, [late, BLUE])[0] == pytest.approx(ordinary["y"], abs=3)
    assert_all_changed(opening, at_zero := looks(tab))
    ui.drag_gamma(tab, 0.7)
    assert previewed(tab) == ["0.7"] * 4 and preview.evaluate(_PAINTED, [late, BLUE])[0] > ordinary["y"] + 10
    assert_all_changed(at_zero, dragged := looks(tab))
    assert_in_view(tab, *controls)
    said = tab.locator(ui.ANSWER).inner_text()
    assert said.startswith("At γ = 0.7 ") and sent == []

    tab.mouse.up()
    tab.wait_for_url(re.compile("gamma=0.7"))
    ui.settle(tab)
    assert is_final(tab, 0.7) and robust_line(tab).is_visible() and tab.locator(ui.ANSWER).inner_text() == said
    assert all(looks(tab)[panel][0] == dragged[panel][0] for panel in ("var", "errors"))
    assert_in_view(tab, *controls)
    assert sum(b"\x1f\x8b\x08\x00\x00\x00\x00\x00" in message for message in received) == 1  # The gzipped grid.


def test_the_keyboard_previews_and_samples_too(tab, server):
    open_with_previews(tab, f"{server.url}/?series=eurchf&last=2015-12-31&test_size=30&{QUICK}")
    tab.evaluate(
        "preview => new MutationObserver(() => window.previewed ??= document.querySelector(preview)?.dataset.gamma)"
        ".observe(document.body, {subtree: true, childList: true})",
        ui.PREVIEW,
    )
    ui.step_gamma(tab, "0.25")
    ui.settle(tab)
    assert tab.evaluate("previewed") == "0.25" and is_final(tab, 0.25)

    before = looks(tab)
    tab.get_by_role("button", name="What if a day").press("Enter")
    tab.get_by_role("button", name="Neutralise it").press("Enter")
    tab.get_by_role("button", name="2015-01-15 neutralised").wait_for()
    ui.settle(tab)
    assert tab.locator(".st-key-panel-volatility").inner_text() != before["volatility"][0]


def test_a_links_gamma_between_the_stops_is_fitted_and_the_slider_still_works(tab, server):
    open_with_previews(tab, f"{server.url}/?series=simulated&first=1000&gamma=0.33&{QUICK}")
    assert is_final(tab, 0.33) and ui.gamma_slider(tab).input_value() == "0.33"
    tab.get_by_role("button", name="Suggested").click()
    tab.get_by_text("✓").wait_for()
    ui.settle(tab)
    assert is_final(tab, float(ui.gamma_slider(tab).input_value()))
    tab.get_by_role("button", name="Why?").click()
    tab.locator(".st-key-chart-why .scatterlayer .point").nth(8).wait_for(state="attached")


def test_without_its_previews_the_page_follows_on_release(tab, server):
    tab.add_init_script("delete window.DecompressionStream")
    tab.goto(server.url)
    ui.settle(tab)
    ui.grab_gamma(tab)
    ui.drag_gamma(tab, 0.7)
    assert is_final(tab, 0.2)
    tab.mouse.up()
    ui.wait_for_answer(tab, "At γ = 0.7 ")


def test_a_click_on_a_tab_leaves_the_page_where_it_is(tab, server):
    open_with_previews(tab, f"{server.url}/?series=simulated&first=1000&{QUICK}")
    tabs = tab.get_by_role("tab")
    assert tabs.all_inner_texts() == ["Tables", "Over γ", "Which days matter", "Diagnostics"]
    tabs.first.evaluate("tab => tab.scrollIntoView({block: 'center'})")
    place = tabs.first.bounding_box()["y"]
    assert place < 500
    for one in reversed(tabs.all()):
        one.click()
        ui.settle(tab)
        assert one.bounding_box()["y"] == pytest.approx(place, abs=1)


def download(tab, panel, button, folder):
    chart(tab, panel).hover()
    with tab.expect_download() as started:
        chart(tab, panel).locator(f".modebar-btn[data-title^='{button}']").click()
    started.value.save_as(path := folder / started.value.suggested_filename)
    return path


def test_a_chart_downloads_whole_under_its_name(tab, server, tmp_path):
    open_with_previews(tab, server.url)
    drawing = download(tab, "volatility", "Download as SVG", tmp_path)
    assert drawing.name == "eur-chf-volatility.svg"
    words = "".join(ElementTree.parse(drawing).getroot().itertext())
    assert all(part in words for part in ("EUR/CHF: Volatility", "Ordinary (EOPE)", "Robust (EDPE, γ = 0.2)"))
    picture = download(tab, "errors", "Download plot", tmp_path)
    assert picture.name == "eur-chf-forecast-error-over-gamma.png" and Image.open(picture).width > 2000


def test_a_sweeps_file_follows_its_slider_with_no_network(chromium, returns, tmp_path):
    over = dpd.sweep(returns.rename("Mine"), [0, 0.2, 0.5, 1], 200)
    over.to_html(file := tmp_path / "gamma.html")
    tab, requests = ui.new_tab(chromium, width=1280, height=720, offline=True), []
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(file.as_uri())
    slider = tab.locator("input[data-follows]")
    track, opening = slider.bounding_box(), looks(tab)
    assert_in_view(tab, slider)
    tab.mouse.move(track["x"] + 0.2 * track["width"], track["y"] + track["height"] / 2)
    tab.mouse.down()
    tab.mouse.move(track["x"], track["y"] + track["height"] / 2)
    assert previewed(tab) == ["0"] * 4
    assert_all_changed(opening, looks(tab))
    tab.mouse.up()
    slider.press("ArrowRight")
    slider.press("ArrowRight")
    assert previewed(tab) == [] and tab.locator(ui.ANSWER).inner_text().startswith("At γ = 0.5 ")
    assert f"{over.table.loc[0.5, 'beta']:.3f}" in looks(tab)["estimates"][0]
    marks = chart(tab, "var").evaluate("chart => chart.data.at(-1).x.length")
    assert marks == over.table.loc[0.5, "violations"]
    assert "γ = 0.5" in download(tab, "volatility", "Download as SVG", tmp_path).read_text("utf-8")
    assert [url for url in requests if not url.startswith(("blob:", "data:"))] == [file.as_uri()]
    tab.context.close()


def test_a_click_plants_a_print_in_a_dropped_file_until_it_is_undone(tab, server, price_file):
    def omegas():
        return [text.split()[-1] for text in tab.locator(".dpd-numbers b").all_text_contents()[:2]]

    open_with_previews(tab, f"{server.url}/?series=simulated&first=1000&{QUICK}")
    dropped = tab.evaluate_handle(
        "text => { const data = new DataTransfer(); data.items.add(new File([text], 'prices.csv')); return data }",
        price_file.read_text(),
    )
    tab.locator(".st-key-panel-var").dispatch_event("drop", {"dataTransfer": dropped})
    tab.get_by_text("prices.csv: column Close").wait_for()
    ui.wait_for_previews(tab)
    before, link = omegas(), tab.url

    tab.locator(f"{ui.CHART} .nsewdrag[data-subplot=xy]").click(position={"x": 340, "y": 170}, force=True)
    day = tab.locator(".dpd-menu strong").inner_text().split()[-1]
    assert "2020-11" < day < "2021-02"  # About halfway through the 500 days from 2020-01-02.
    tab.locator(".dpd-menu").get_by_role("button", name="Plant a bad print").click()
    undo = tab.locator(".st-key-edits").get_by_role("button", name=f"on {day}")
    undo.wait_for()
    ui.settle(tab)
    assert_in_view(tab)
    moves = [abs(float(new) / float(old) - 1) for new, old in zip(omegas(), before, strict=True)]
    assert moves[0] > moves[1] > 0 and tab.url == link

    tab.reload()
    ui.settle(tab)
    undo.click()
    undo.wait_for(state="detached")
    ui.settle(tab)
    assert omegas() == before
