"""Finding the controls that a page has in view, and moving each as a user would."""

from tests.dashboard import browser as ui

# Every input that is on screen, by its widget's kind and label. Buttons, tabs, uploads and tickers are actions.
_IN_VIEW = """() => [...document.querySelectorAll("[data-testid=stWidgetLabel]")]
  .map(label => [label.parentElement.closest("[data-testid]"), label.innerText.trim()])
  .filter(([widget]) => widget.checkVisibility() && widget.getBoundingClientRect().bottom < innerHeight)
  .filter(([widget]) => !widget.closest("details:not([open])") && !/FileUploader|TextInput/.test(widget.dataset.testid))
  .map(([widget, label]) => [widget.dataset.testid, label])"""
# The answer, its figures, and the data of the charts that begin on screen.
# Nothing while the page is at work or has no answer.
_SHOWN = """([answer, busy]) => {
  const said = document.querySelector(answer)?.innerText.trim();
  const figures = document.querySelector(".st-key-figures")?.innerText;
  const charts = [...document.querySelectorAll(".js-plotly-plot")]
    .filter(chart => chart.getBoundingClientRect().top < innerHeight - 150)
    .map(chart => chart.data?.map(trace => [trace.x, trace.y]));
  const isReady = !document.querySelector(busy) && said && !said.endsWith("?") && charts.length > 0;
  return isReady && JSON.stringify([said, figures, charts]);
}"""
_CHANGE_MS = 60_000


def in_view(tab):
    """The method and the sidebar's come last, since they may replace the page's."""
    found = [tuple(control) for control in tab.evaluate(_IN_VIEW)]
    beside = tab.get_by_test_id("stSidebar").get_by_test_id("stWidgetLabel").all_inner_texts()
    return sorted(found, key=lambda control: (control[1] in map(str.strip, beside), control[1] == "Method"))


def _select(widget):
    widget.get_by_role("combobox").click()
    widget.page.get_by_role("option", selected=False).last.click()


def _number(widget):
    field = widget.get_by_role("spinbutton")
    value = float(field.input_value())
    field.fill(f"{round(0.8 * value) if value > 5 else 0.8 * value or 1:g}")
    field.press("Enter")


def _date(widget):
    """A month towards the other end of the series."""
    widget.get_by_role("spinbutton").nth(1).press("ArrowUp" if "From" in widget.inner_text() else "ArrowDown")
    widget.page.locator(ui.ANSWER).click()


_MOVES = {
    "stSlider": lambda widget: widget.get_by_role("slider").press("PageUp"),
    "stSelectbox": _select,
    "stNumberInput": _number,
    "stDateInput": _date,
    "stButtonGroup": lambda widget: widget.get_by_role("radio", checked=False).first.click(),
    "stCheckbox": lambda widget: widget.get_by_test_id("stWidgetLabel").click(),
}


def changes_what_is_shown(tab, kind, label):
    from playwright.sync_api import TimeoutError

    places = [ui.ANSWER, ui.BUSY]
    before = tab.wait_for_function(_SHOWN, arg=places).json_value()
    labelled = tab.get_by_test_id("stWidgetLabel").get_by_text(label, exact=True)
    _MOVES[kind](tab.get_by_test_id(kind).filter(has=labelled).first)
    differs = f"([places, before]) => (({_SHOWN})(places) || before) !== before"
    try:
        tab.wait_for_function(differs, arg=[places, before], polling=100, timeout=_CHANGE_MS)
    except TimeoutError:
        return False
    ui.settle(tab, 300)
    return tab.wait_for_function(_SHOWN, arg=places).json_value() != before
