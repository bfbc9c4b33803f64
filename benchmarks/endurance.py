"""The server's memory over 800 slider moves. The seed changes every 20, so the fits keep being new."""

import numpy as np
import psutil

from benchmarks.common import btc, show
from benchmarks.tabs import click_gamma, compare_tab, track_of, wait_until, warm_dashboard
from tests.dashboard import browser as ui


def main() -> None:
    with warm_dashboard() as (server, browser):
        tab, process = compare_tab(browser, server.url, btc()), psutil.Process(server.pid)
        tab.get_by_text("Prior and sampler").click()
        track, sizes = track_of(tab), [process.memory_info().rss]
        for seed in range(1, 41):
            tab.get_by_role("spinbutton", name="Seed").fill(str(seed))
            tab.keyboard.press("Enter")
            ui.settle(tab)
            for step in np.arange(20) * 7 % 20 + 1:
                click_gamma(tab, track, step / 20)
                # Every other fit is left to be cancelled by the next move.
                wait_until(tab, "exact" if step % 2 else "chart")
            sizes.append(process.memory_info().rss)
    show(["Moves", *range(0, 801, 100)], [("Resident MB", *(f"{size / 1e6:.0f}" for size in sizes[::5]))])


if __name__ == "__main__":
    main()
