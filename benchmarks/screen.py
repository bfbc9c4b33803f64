"""Reading and screening against the number of series, beside `arch`: python -m benchmarks.screen [COUNT ...]."""

import sys
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from arch import arch_model

import dpd_core as dpd
from benchmarks.common import show
from dpd_core.data import SAMPLES

LENGTH = 1500


def wide_file(count: int) -> bytes:
    """Different stretches of the samples' real returns, as prices on one calendar. A little noise makes each unique."""
    pool = [data.returns.to_numpy() for data in (*map(dpd.load_sample, SAMPLES), *dpd.load_basket().values())]
    rng, columns = np.random.default_rng(0), {}
    for number in range(count):
        returns = pool[number % len(pool)]
        stretch = returns[(start := rng.integers(len(returns) - LENGTH)) : start + LENGTH]
        stretch = stretch + rng.normal(0, 0.1 * np.median(np.abs(stretch)), LENGTH)
        columns[f"S{number}"] = 100 * np.exp(np.append(0, stretch).cumsum() / 100)
    dates = pd.bdate_range("2015-01-01", periods=LENGTH + 1, name="Date")
    return pd.DataFrame(columns, dates).to_csv(float_format="%.6f").encode()


def cpu(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    started = time.process_time()
    result = work(*arguments)
    return time.process_time() - started, result


def arch_loop(book: dpd.Book) -> None:
    for data in book.values():
        model = arch_model(data.returns / data.returns.std(), mean="zero", o=1, dist="t")
        model.fit(disp="off", show_warning=False)


def peak_megabytes(content: bytes) -> float:
    """Of Python's and NumPy's memory, in a run of its own, since tracing is slow."""
    tracemalloc.start()
    dpd.screen(dpd.read_many(content))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(counts: list[int]) -> None:
    # Compile both engines, and import what arch needs.
    arch_loop(few := dpd.read_many(wide_file(2)))
    dpd.screen(few)
    dpd.fit(few["S0"], preset="recommended", tune=10, draws=10)
    rows = []
    for count in counts:
        reading, book = cpu(dpd.read_many, content := wide_file(count))
        (screening, table), peer = cpu(dpd.screen, book), cpu(arch_loop, book)[0]
        times = (f"{seconds:.2f} s ({1000 * seconds / count:.0f} ms each)" for seconds in (reading, screening, peer))
        fallbacks, memory = (table["engine"] == "nutpie").sum(), f"{peak_megabytes(content):.0f} MB"
        rows.append((count, *times, f"{screening / peer:.1f}", fallbacks, table["problem"].count(), memory))
    show(["Series", "read_many", "screen", "arch GJR-t", "screen / arch", "By nutpie", "Problems", "Peak memory"], rows)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [50, 150])
