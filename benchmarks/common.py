"""Data, timing and tables for the benchmarks."""

import os
import statistics
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import pandas as pd

import dpd_core as dpd
from dpd_core.data import PAPER_WINDOW, SAMPLES

REFERENCE = Path(os.environ.get("DPD_REFERENCE_DATA", ""))
warnings.simplefilter("ignore", dpd.DpdWarning)


def btc(long: bool = False) -> pd.Series:
    """The paper's 1,218 returns, or 2014 to 2025: from `DPD_REFERENCE_DATA`, or else from Yahoo."""
    file = REFERENCE / ("btc_usd_long.csv" if long else "btc_usd_paper.csv")
    dates = ("2014-09-18", "2025-12-31") if long else (PAPER_WINDOW.start, PAPER_WINDOW.end)
    return (dpd.read_returns(file) if file.is_file() else dpd.download_returns("BTC-USD", *dates)).returns


def btc_training() -> pd.Series:
    return btc().iloc[: -PAPER_WINDOW.test_size]


def markets() -> dict[str, pd.Series]:
    return {"BTC-USD": btc()} | {SAMPLES[key]: dpd.load_sample(key).returns for key in ("sp500", "nasdaq", "wti")}


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    started = time.perf_counter()
    result = work()
    return time.perf_counter() - started, result


def fit_seconds(returns: pd.Series, repeats: int = 7, **options: Any) -> float:
    """The median of several seeds, after compilation."""
    dpd.fit(returns.iloc[:200], draws=10, tune=10, **options)
    return statistics.median(timed(lambda s=seed: dpd.fit(returns, seed=s, **options))[0] for seed in range(repeats))


def markdown(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    header = list(header)
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)


def show(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> None:
    print(markdown(header, rows), flush=True)
