"""From a click on a page to its answer, and until it is complete, in Chromium. Name checkouts to compare them."""

import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import psutil

import dpd_core as dpd
from benchmarks.checkouts import checkouts
from benchmarks.common import show
from tests.dashboard import browser as ui

SAMPLES, DAYS = ("eurchf", "sp500"), 3000
# Each page, and what only its answer says.
PAGES = {
    "Compare": "half weight|RMSE",
    "Backtest": "VaR held|VaR did not|VaR was|Validation picks",
    "Forecast": "expects volatility",
}
_STOPWATCH = """([answer, words, busy]) => {
  const moment = (window.moment = {});
  addEventListener("pointerup", () => {
    const start = performance.now(), timer = setInterval(() => {
      const now = performance.now() - start;
      if (document.querySelector(answer)?.textContent.match(words)) moment.answer ??= now;
      if (!moment.answer || document.querySelector(busy)) moment.complete = now;
      if (now - moment.complete > 1000) clearInterval(timer), (moment.isOver = true);
    }, 25);
  }, {once: true, capture: true});
}"""
_UPLOADS = 5
_PANEL_STOPWATCH = """([name, panels]) => {
  const drawn = (window.drawn = {});
  addEventListener("change", () => {
    const start = performance.now(), timer = setInterval(() => {
      for (const panel of panels) {
        const chart = document.querySelector(`.st-key-chart-${panel} .js-plotly-plot`);
        if (chart?.layout?.meta.file.startsWith(name) && chart.querySelector(".trace"))
          drawn[panel] ??= performance.now() - start;
      }
      if (drawn.errors) clearInterval(timer);
    }, 25);
  }, {once: true, capture: true});
}"""


def visit(tab: Any, page: str, server: psutil.Process) -> tuple[float, float, float]:
    """Seconds to the answer, to the end of all progress bars, and of the server's processor until a second later."""
    tab.evaluate(_STOPWATCH, [ui.ANSWER, PAGES[page], ui.BUSY])
    spent = sum(server.cpu_times()[:2])
    tab.get_by_test_id("stTopNavLink").filter(has_text=page).first.click()
    moment = tab.wait_for_function("moment.isOver && moment", polling=200, timeout=600_000).json_value()
    return (
        moment["answer"] / 1000,
        max(moment["complete"], moment["answer"]) / 1000,
        sum(server.cpu_times()[:2]) - spent,
    )


def prices(end: int) -> bytes:
    """A stretch of the NASDAQ, with highs and lows, that no cache has seen."""
    data = dpd.load_sample("nasdaq")
    table = data.other_columns[["Open", "High", "Low"]].assign(Close=data.prices)
    return table.iloc[-DAYS - 1 - end : -end].to_csv().encode()


def visits(browser: Any, server: Any) -> Iterator[tuple[str, str, tuple[float, ...]]]:
    process = psutil.Process(server.pid)
    tab = ui.new_tab(browser, server.url)
    ui.wait_for_previews(tab)
    time.sleep(3)  # A first look at the first page.
    for sample in SAMPLES:
        for page in ("Backtest", "Forecast"):
            tab.goto(f"{server.url}/data?preset=recommended&series={sample}")
            ui.settle(tab)
            yield sample, page, visit(tab, page, process)
    for number, page in enumerate(PAGES, 1):
        ui.go_to(tab, "Data")
        ui.upload(tab, {"name": f"{page}.csv", "mimeType": "text/csv", "buffer": prices(number)})
        ui.wait_for_answer(tab, f"{page}.csv")
        ui.settle(tab)
        yield f"A new upload of {DAYS:,} days", page, visit(tab, page, process)
    tab.context.close()


def uploads_on_compare(browser: Any, server: Any) -> list[tuple[float, ...]]:
    """Seconds from choosing a new file on Compare until its first two panels are drawn, and until all four are."""
    tab = ui.new_tab(browser, server.url)
    ui.wait_for_previews(tab)
    times = []
    for number in range(_UPLOADS if tab.locator("input[type=file]").count() else 0):
        name = f"new-{number}"
        tab.evaluate(_PANEL_STOPWATCH, [name, ui.PANELS])
        ui.upload(tab, {"name": f"{name}.csv", "mimeType": "text/csv", "buffer": prices(10 + 40 * number)})
        drawn = tab.wait_for_function("drawn.errors && drawn", polling=200).json_value()
        times.append(tuple(max(drawn[panel] for panel in ui.PANELS[:count]) / 1000 for count in (2, 4)))
        ui.wait_for_previews(tab)
        time.sleep(2)
    tab.context.close()
    return times


def main() -> None:
    rows = []
    for name, launch in checkouts(SAMPLES).items():
        with launch() as server, ui.chromium() as browser:
            for series, page, times in visits(browser, server):
                rows.append((name, series, page, *np.round(times, 1)))
                print(*rows[-1], file=sys.stderr)
            if uploads := uploads_on_compare(browser, server):
                (two, four), (worst_two, worst_four) = np.median(uploads, axis=0), np.max(uploads, axis=0)
                print(
                    f"{name}: an upload of {DAYS:,} days on Compare has two panels in {two:.2f} s (worst "
                    f"{worst_two:.2f}), and all four in {four:.2f} s (worst {worst_four:.2f})."
                )
    show(["Checkout", "Series", "Page", "Answer (s)", "Complete (s)", "Server's CPU (s)"], rows)


if __name__ == "__main__":
    main()
