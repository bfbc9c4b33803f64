"""From starting `dpd` to the first chart, and to the whole first screen. Name checkouts to compare them."""

import tempfile
import time
from collections import defaultdict

import numpy as np
from playwright.sync_api import BrowserContext, Page, sync_playwright

from benchmarks.checkouts import Launcher, checkouts
from benchmarks.common import show
from tests.dashboard import browser as ui

REPEATS = 9
_DRAWN = "name => document.querySelector(`.st-key-chart-${name} .scatterlayer .trace`)"
_FIRST_CHART = f"({_DRAWN})('volatility')"
# All four panels, or in a release without them its table of scores; and nutpie's fit.
_COMPLETE = f"""
  (document.querySelector(".st-key-table-scorecard table") || {list(ui.PANELS)}.every({_DRAWN}))
  && document.querySelector(".st-key-status")?.textContent.trim().startsWith("nutpie") && {_FIRST_CHART}"""


def wait_for(tab: Page, condition: str) -> float:
    tab.wait_for_function(f"Boolean({condition})", polling=50, timeout=ui.TIMEOUT_MS)
    return time.perf_counter()


def visit(browser: BrowserContext, launch: Launcher, port: int) -> np.ndarray:
    tab = browser.new_page()
    time.sleep(1)  # The browser was open already.
    started = time.perf_counter()
    with launch(port) as server:
        listening = time.perf_counter()
        tab.goto(server.url)
        moments = listening, wait_for(tab, _FIRST_CHART), wait_for(tab, _COMPLETE)
        tab.close()
    return np.array(moments) - started


def main() -> None:
    launchers, times = checkouts(), defaultdict(list)
    # One profile throughout, and one port a checkout, as for a user who comes back.
    ports = {name: ui.free_port() for name in launchers}
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as profile:
        size = {"width": 1366, "height": 768}
        browser = playwright.chromium.launch_persistent_context(profile, viewport=size, **ui.LAUNCH)
        # In turns, since the host's speed drifts.
        for repeat in range(1 + REPEATS):
            for name, launch in launchers.items():
                times[name, "Later visits" if repeat else "First visit"].append(visit(browser, launch, ports[name]))
        browser.close()
    show(
        ["Checkout", "Seconds", "Server listening", "The first chart", "The whole first screen"],
        [(*row, *(f"{seconds:.2f}" for seconds in np.median(own, axis=0))) for row, own in times.items()],
    )


if __name__ == "__main__":
    main()
