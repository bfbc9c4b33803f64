"""From starting `dpd` to the first chart, and to the first nutpie result."""

import tempfile
import time
from pathlib import Path

from benchmarks.common import show
from tests.dashboard import browser as ui


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as folder, ui.chromium() as browser:
        caches = {"NUMBA_CACHE_DIR": f"{folder}/numba", "PYTENSOR_FLAGS": f"base_compiledir={folder}/pytensor"}
        for name in ("First, with empty caches", "Second", "Third", "Fourth"):
            tab, started = ui.new_tab(browser), time.perf_counter()
            with ui.dashboard(Path(folder), **caches) as server:
                moments = [time.perf_counter()]
                tab.goto(server.url)
                for shown in (".st-key-chart-volatility .legend", ".stMarkdownBadge:text-is('nutpie')"):
                    tab.wait_for_selector(shown)
                    moments.append(time.perf_counter())
                tab.context.close()
            rows.append((name, *(f"{moment - started:.1f}" for moment in moments)))
    show(["Launch (seconds)", "Server listening", "Chart with estimates", "nutpie's result"], rows)


if __name__ == "__main__":
    main()
