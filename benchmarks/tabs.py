"""Moving the γ slider in Chromium, timed inside the page."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import pandas as pd

from benchmarks.checkouts import Launcher
from tests.dashboard import browser as ui

track_of = ui.track_of

# Each move is timed from the release of the mouse or key to the frame in which the server's chart shows its γ,
# and to the frame in which the result is marked as nutpie's.
_STOPWATCH = """
window.moves = [];
for (const event of ["pointerup", "keydown"])
  addEventListener(event, () => {
    if (window.next) moves.push({gamma: next, at: performance.now()});
    window.next = null;
  }, true);
(function watch() {
  const move = moves.at(-1), text = selector => document.querySelector(selector)?.textContent ?? "";
  const chart = document.querySelector(".st-key-chart-volatility .js-plotly-plot");
  const legend = chart?.data?.map(one => one.name).join() ?? "";
  if (move && !move.exact && legend.includes(`γ = ${move.gamma})`)) {
    move.chart ??= performance.now() - move.at;
    move.answer = text(".st-key-answer");
    if (!legend.includes("preview")) move.exact = performance.now() - move.at;
  }
  setTimeout(watch, window.watchEvery ?? 10);
})();
"""
# Each step of a drag is timed from the mouse's move until the frame with its preview has been painted.
_DRAG_STOPWATCH = """preview => {
  window.drags = [];
  let moved, shown;
  addEventListener("pointermove", event => { moved = event.timeStamp }, true);
  new MutationObserver(() => {
    const canvas = document.querySelector(preview);
    const [from, name] = [moved, canvas?.dataset.gamma ?? canvas?.ariaLabel];
    if (name && name !== shown) requestAnimationFrame(() => setTimeout(() => drags.push(performance.now() - from)));
    shown = name;
  }).observe(document.body, {subtree: true, attributeFilter: ["data-gamma", "aria-label"]});
}"""


@contextmanager
def warm_dashboard(launch: Launcher) -> Iterator[tuple[Any, Any]]:
    """A server that has loaded its sampler, and a browser."""
    with launch() as server, ui.chromium() as browser:
        tab = ui.new_tab(browser, f"{server.url}/?seed=99")
        tab.get_by_text("nutpie", exact=True).wait_for()
        tab.context.close()
        yield server, browser


def compare_tab(browser: Any, url: str, returns: pd.Series, query: str = "") -> Any:
    """A visitor who has uploaded these returns and is on the Compare page."""
    tab = ui.new_tab(browser, f"{url}/data?{query}")
    ui.settle(tab)
    content = returns.rename("return_percent").to_csv(index=isinstance(returns.index, pd.DatetimeIndex)).encode()
    ui.upload(tab, {"name": "returns.csv", "mimeType": "text/csv", "buffer": content})
    ui.wait_for_answer(tab, f"{len(returns):,} returns")
    ui.go_to(tab, "Compare")
    tab.evaluate(f"() => {{ {_STOPWATCH} }}")
    return tab


def click_gamma(tab: Any, track: dict[str, float], gamma: float) -> None:
    tab.evaluate("gamma => { window.next = gamma }", f"{gamma:g}")
    tab.mouse.click(track["x"] + min(gamma, 0.995) * track["width"], track["y"] + track["height"] / 2)


def drag_through(tab: Any, gammas: Sequence[float]) -> list[float]:
    """Milliseconds to each preview. The mouse goes back before it lets go, so no fit is asked for."""
    ui.wait_for_previews(tab)
    start = float(ui.gamma_slider(tab).input_value())
    tab.evaluate(_DRAG_STOPWATCH, ui.PREVIEW)
    ui.grab_gamma(tab)
    for count, gamma in enumerate(gammas, 1):
        ui.drag_gamma(tab, gamma)
        tab.wait_for_function(f"drags.length >= {count}", polling=50)
    times = tab.evaluate("drags")
    ui.drag_gamma(tab, start)
    tab.mouse.up()
    return times


def wait_until(tab: Any, stage: str) -> dict[str, Any]:
    return tab.wait_for_function(f"moves.at(-1).{stage} && moves.at(-1)", polling=20).json_value()
