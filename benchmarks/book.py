"""A portfolio's time and memory against its screen's, and a changed weight: python -m benchmarks.book [COUNT ...]."""

import sys
import tracemalloc

import numpy as np

import dpd_core as dpd
from benchmarks.common import show
from benchmarks.screen import cpu, wide_file
from dpd_core.analysis.book import portfolio_risk
from dpd_core.analysis.steps import run
from dpd_core.book.rows import Screening
from dpd_core.book.volatilities import own_variances


def answer(book: dpd.Book, seed: int) -> None:
    """All that the Portfolio page computes before it answers, for random weights."""
    weights = np.random.default_rng(seed).dirichlet(np.ones(len(book)))
    run(portfolio_risk(dpd.portfolio(book, dict(zip(book, weights, strict=True))), Screening()))


def peak_megabytes(book: dpd.Book) -> float:
    own_variances.cache_clear()
    tracemalloc.start()
    answer(book, 0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main(counts: list[int]) -> None:
    answer(few := dpd.read_many(wide_file(2)), 0)
    dpd.screen(few)
    rows = []
    for count in counts:
        book = dpd.read_many(wide_file(count))
        own_variances.cache_clear()
        first, screening = cpu(answer, book, 0)[0], cpu(dpd.screen, book)[0]
        changed = np.median([cpu(answer, book, seed)[0] for seed in (1, 2, 3)])
        times = f"{first:.1f} s", f"{first / screening:.2f}×", f"{changed:.2f} s"
        rows.append((count, *times, f"{peak_megabytes(book):.0f} MB"))
    show(["Holdings", "First answer", "Against its screen", "A changed weight", "Peak memory"], rows)


if __name__ == "__main__":
    main([int(count) for count in sys.argv[1:]] or [50, 500])
