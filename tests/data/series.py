"""A small made-up price series, and ways to write it and to check what was read."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from dpd_core.data import ReturnsData

N = 140
DATES = pd.bdate_range("2021-01-04", periods=N)
# Starts near 1,000, so that some prices have a thousands mark and some have none.
PRICES = np.round(1000 * np.exp(np.cumsum(np.random.default_rng(0).normal(0, 0.012, N))), 2)
OPENS = np.round(np.concatenate([[1000], PRICES[:-1]]) + 0.05, 2)
HIGHS = np.round(np.maximum(OPENS, PRICES) + 2, 2)
LOWS = np.round(np.minimum(OPENS, PRICES) - 2, 2)
OTHER = np.round(50 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.02, N))), 2)
VOLUMES = np.random.default_rng(2).integers(100_000, 9_000_000, N)
RETURNS = np.round(np.random.default_rng(3).normal(0, 1.2, N), 4)
ISO = list(DATES.strftime("%Y-%m-%d"))


def table(header: str | None, *columns: Iterable[object], sep: str = ",", end: str = "") -> str:
    rows = [sep.join(map(str, row)) for row in zip(*columns, strict=True)]
    return "\n".join(rows if header is None else [header, *rows]) + "\n" + end


def european(values: Iterable[float], spec: str = ",.2f") -> list[str]:
    return [format(value, spec).translate(str.maketrans(",.", ".,")) for value in values]


def replaced(values: Iterable[object], changes: dict[int, object]) -> list[object]:
    return [changes.get(position, value) for position, value in enumerate(values)]


def log_returns(prices: np.ndarray) -> np.ndarray:
    return 100 * np.diff(np.log(prices))


def assert_prices(data: ReturnsData, prices: np.ndarray = PRICES, dates: pd.Index | None = DATES) -> None:
    assert data.kind == "prices"
    np.testing.assert_array_equal(data.prices, prices)
    np.testing.assert_allclose(data.returns, log_returns(prices), rtol=0, atol=1e-10)
    if dates is None:
        assert isinstance(data.returns.index, pd.RangeIndex)
    else:
        assert list(data.returns.index) == list(dates[1:])


def noted(data: ReturnsData, text: str) -> bool:
    return any(text in note for note in data.notes)
