"""Time and memory against the length of the series."""

import threading
from collections.abc import Callable
from typing import Any

import psutil

import dpd_core as dpd
from benchmarks.common import show, timed


def cost(work: Callable[[], Any]) -> str:
    """Seconds, and the peak of resident memory above its level before."""
    process, finished = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not finished.wait(0.005):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch).start()
    seconds = timed(work)[0]
    finished.set()
    return f"{seconds:.2f} s, +{(max(sizes) - sizes[0]) / 1e6:.0f} MB"


def main() -> None:
    rows = []
    for n in (200, 1000, 10_000, 100_000):  # The first only compiles.
        returns = dpd.simulate((0.1, 0.1, 0.8), n)["return"]
        rows.append(
            (
                f"{n:,}",
                cost(lambda r=returns: dpd.fit(r)),
                cost(lambda r=returns: dpd.backtest(r, [0.2], 100, quantiles="empirical")),
                cost(lambda r=returns: dpd.forecast(dpd.fit(r), 60)),
            )
        )
    show(["Returns", "Fit", "Backtest, 100 periods", "Fit and 60-step forecast"], rows[1:])


if __name__ == "__main__":
    main()
