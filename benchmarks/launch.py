"""From starting `dpd` to the first chart, and to the first nutpie result."""

import tempfile
import time
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

from benchmarks.common import show
from tests.dashboard import browser as ui


def wait_for(tab: Page, legend: str) -> float:
    found = f"document.querySelector('.st-key-chart-volatility .legend')?.textContent.match(/{legend}/)"
    tab.wait_for_function(found, polling=100, timeout=ui.TIMEOUT_MS)
    return time.perf_counter()


def main() -> None:
    rows, port = [], ui.free_port()
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        caches = {"DPD_COMPILED_DIR": f"{folder}/compiled", "PYTENSOR_FLAGS": f"base_compiledir={folder}/pytensor"}
        # One profile and one port throughout, as for a user who comes back.
        browser = playwright.chromium.launch_persistent_context(
            f"{folder}/profile", viewport={"width": 1366, "height": 768}, **ui.LAUNCH
        )
        for name in ("First: every cache empty", "Second", "Third", "Fourth"):
            tab, started = browser.new_page(), time.perf_counter()
            with ui.dashboard(Path(folder), port, **caches) as server:
                listening = time.perf_counter()
                tab.goto(server.url)
                moments = listening, wait_for(tab, "EDPE"), wait_for(tab, "^(?!.*preview).*EDPE")
                tab.close()
                tab, opened = browser.new_page(), time.perf_counter()
                tab.goto(server.url)
                new_tab = wait_for(tab, "EDPE") - opened
                tab.close()
            rows.append((name, *(f"{moment - started:.1f}" for moment in moments), f"{new_tab:.1f}"))
        browser.close()
    show(
        ["Launch (seconds)", "Server listening", "Chart with estimates", "nutpie's result", "A new tab afterwards"],
        rows,
    )


if __name__ == "__main__":
    main()
