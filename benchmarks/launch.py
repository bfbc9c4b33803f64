"""From starting `dpd` to the first chart, and to the first nutpie result. Name checkouts to compare them."""

import tempfile
import time
from collections import defaultdict

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.checkouts import checkouts
from benchmarks.common import show
from tests.dashboard import browser as ui

REPEATS = 3


def wait_for(tab: Page, legend: str) -> float:
    found = f"document.querySelector('.st-key-chart-volatility .legend')?.textContent.match(/{legend}/)"
    tab.wait_for_function(found, polling=50, timeout=ui.TIMEOUT_MS)
    return time.perf_counter()


def main() -> None:
    launchers, times, port = checkouts(), defaultdict(list), ui.free_port()
    with sync_playwright() as playwright:
        for name, launch in launchers.items():
            with tempfile.TemporaryDirectory() as profile:
                # One profile and one port throughout, as for a user who comes back.
                size = {"width": 1366, "height": 768}
                browser = playwright.chromium.launch_persistent_context(profile, viewport=size, **ui.LAUNCH)
                for visit in range(1 + REPEATS):
                    tab = browser.new_page()
                    time.sleep(1)  # The browser was open already.
                    started = time.perf_counter()
                    with launch(port) as server:
                        listening = time.perf_counter()
                        tab.goto(server.url)
                        moments = listening, wait_for(tab, "EDPE"), wait_for(tab, "^(?!.*preview).*EDPE")
                        tab.close()
                    times[name, "Later visits" if visit else "First visit"].append(np.array(moments) - started)
                browser.close()
    show(
        ["Checkout", "Seconds", "Server listening", "Chart with estimates", "nutpie's result"],
        [(*row, *(f"{seconds:.1f}" for seconds in np.median(own, axis=0))) for row, own in times.items()],
    )


if __name__ == "__main__":
    main()
