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
    "Compare": "half weight",
    "Backtest": "VaR held|VaR did not|Validation picks",
    "Forecast": "ordinary fit gives",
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


def main() -> None:
    rows = []
    for name, launch in checkouts(SAMPLES).items():
        with launch() as server, ui.chromium() as browser:
            for series, page, times in visits(browser, server):
                rows.append((name, series, page, *np.round(times, 1)))
                print(*rows[-1], file=sys.stderr)
    show(["Checkout", "Series", "Page", "Answer (s)", "Complete (s)", "Server's CPU (s)"], rows)


if __name__ == "__main__":
    main()
