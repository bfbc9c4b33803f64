"""The Compare page's own script, in Chromium: the drag, the keyboard, and a click on a day."""

import pytest

from tests.dashboard import browser as ui

pytestmark = pytest.mark.skipif(not ui.CHROMIUM, reason="no Chromium on PATH; set DPD_CHROMIUM to its location")
# The screen's y of the canvas's opaque pixels of a colour, in the column at a screen's x.
_PAINTED = """(canvas, [x, colour]) => {
  const box = canvas.getBoundingClientRect();
  const column = canvas.getContext("2d").getImageData(x - box.x, 0, 1, canvas.height).data;
  const matches = y => column[4 * y + 3] > 150 && colour.every((part, at) => Math.abs(column[4 * y + at] - part) < 9);
  return [...Array(canvas.height).keys()].filter(matches).map(y => y + box.y);
}"""
BLUE = [31, 134, 214]
QUICK = "preset=paper&prior=auto&draws=400&tune=200"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with ui.dashboard(tmp_path_factory.mktemp("server")) as running:
        yield running
    assert "Traceback" not in running.log.read_text()


@pytest.fixture(scope="module")
def chromium():
    with ui.chromium() as browser:
        yield browser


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


def robust_line(tab):
    return tab.locator(f'{ui.CHART} .scatterlayer .js-line[style*="rgb{tuple(BLUE)}"]').last


def is_final(tab, gamma):
    legend = tab.locator(f"{ui.CHART} .legend").text_content()
    return legend.endswith(f"γ = {gamma})") and tab.get_by_text("nutpie", exact=True).is_visible()


def test_the_chart_follows_a_drag_without_the_server_and_letting_go_samples(tab, server):
    sent, received = open_with_previews(tab, server.url)
    assert "2015-01-15" in tab.locator(ui.ANSWER).inner_text()
    assert tab.get_by_text("Drag γ").is_visible() and tab.get_by_text("European Central Bank").first.is_visible()
    chart, preview = tab.locator(ui.CHART).bounding_box(), tab.locator(ui.PREVIEW)
    assert chart["y"] + chart["height"] < 768
    ordinary = tab.locator(f'{ui.CHART} .scatterlayer .js-line[style*="rgb(219, 127, 0)"]').last.bounding_box()
    late = ordinary["x"] + 0.8 * ordinary["width"]

    sent.clear()
    ui.grab_gamma(tab)
    ui.drag_gamma(tab, 0)
    assert preview.get_attribute("aria-label") == "Robust (EDPE, γ = 0), preview"
    assert "nothing is discounted" in tab.locator(ui.ANSWER).get_attribute("data-preview")
    assert "Preview" in tab.locator(".st-key-status").get_attribute("data-preview")
    assert not robust_line(tab).is_visible()
    # At γ = 0 it lies on the ordinary fit, which by then has levelled off at its highest.
    assert preview.evaluate(_PAINTED, [late, BLUE])[0] == pytest.approx(ordinary["y"], abs=3)
    ui.drag_gamma(tab, 0.7)
    assert preview.get_attribute("aria-label") == "Robust (EDPE, γ = 0.7), preview"
    assert preview.evaluate(_PAINTED, [late, BLUE])[0] > ordinary["y"] + 15
    assert sent == []

    tab.mouse.up()
    ui.wait_for_answer(tab, "At γ = 0.7 ")
    ui.settle(tab)
    assert is_final(tab, 0.7) and robust_line(tab).is_visible() and preview.count() == 0
    assert tab.locator("[data-preview]").count() == 0
    assert sum(b"\x1f\x8b\x08\x00\x00\x00\x00\x00" in message for message in received) == 1  # The gzipped grid.


def test_the_keyboard_previews_and_samples_too(tab, server):
    open_with_previews(tab, f"{server.url}/?series=eurchf&last=2015-12-31&test_size=30&{QUICK}")
    tab.evaluate(
        "preview => new MutationObserver(() => window.previewed ??= document.querySelector(preview)?.ariaLabel)"
        ".observe(document.body, {subtree: true, childList: true})",
        ui.PREVIEW,
    )
    ui.step_gamma(tab, "0.25")
    ui.settle(tab)
    assert tab.evaluate("previewed") == "Robust (EDPE, γ = 0.25), preview"
    assert is_final(tab, 0.25) and tab.locator(ui.PREVIEW).count() == 0

    before = tab.locator(ui.ANSWER).inner_text()
    tab.get_by_role("button", name="What if a day").press("Enter")
    tab.get_by_role("button", name="Neutralise it").press("Enter")
    tab.get_by_role("button", name="2015-01-15 neutralised").wait_for()
    ui.settle(tab)
    assert "One day" in before and "One day" not in tab.locator(ui.ANSWER).inner_text()


def test_without_its_previews_the_page_follows_on_release(tab, server):
    tab.add_init_script("delete window.DecompressionStream")
    tab.goto(server.url)
    ui.settle(tab)
    ui.grab_gamma(tab)
    ui.drag_gamma(tab, 0.7)
    assert tab.locator(ui.PREVIEW).count() == 0 and is_final(tab, 0.2)
    tab.mouse.up()
    ui.wait_for_answer(tab, "At γ = 0.7 ")


def test_a_click_plants_a_print_in_an_upload_until_it_is_undone(tab, server, price_file):
    def omegas():
        return tab.locator(".st-key-table-estimates tbody tr").first.locator("td, th").all_inner_texts()[1:3]

    tab.goto(f"{server.url}/data?{QUICK}")
    ui.settle(tab)
    ui.upload(tab, price_file)
    ui.wait_for_answer(tab, "700 returns")
    ui.go_to(tab, "Compare")
    before, link = omegas(), tab.url

    tab.locator(f"{ui.CHART} .nsewdrag[data-subplot=xy]").click(position={"x": 300, "y": 12}, force=True)
    day = tab.locator(".dpd-menu strong").inner_text().split()[-1]
    assert "2020-11" < day < "2021-02"  # About halfway through the 500 days from 2020-01-02.
    tab.locator(".dpd-menu").get_by_role("button", name="Plant a bad print").click()
    undo = tab.locator(".st-key-edits").get_by_role("button", name=f"on {day}")
    undo.wait_for()
    ui.settle(tab)
    moves = [abs(float(new) / float(old) - 1) for new, old in zip(omegas(), before, strict=True)]
    assert moves[0] > moves[1] > 0 and tab.url == link

    tab.reload()
    ui.settle(tab)
    undo.click()
    undo.wait_for(state="detached")
    ui.settle(tab)
    assert omegas() == before
