"""How the time to read a file grows with its rows."""

import io
import time
from collections.abc import Callable

import numpy as np
import pandas as pd

from dpd_core.data import read_returns

SMALL, LARGE = 25_000, 250_000
REPEATS = 3


def minute_bars(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    close = 2000 * np.exp(np.cumsum(rng.normal(0, 0.0005, rows)))
    bars = {"Open": close - 0.1, "High": close + 1, "Low": close - 1, "Close": close}
    times = pd.date_range("2024-01-01", periods=rows, freq="min", name="Date")
    return pd.DataFrame(bars, times).round(2).assign(Volume=rng.integers(100, 100_000, rows))


def plain_csv(bars: pd.DataFrame) -> bytes:
    return bars.to_csv().encode()


def european_csv(bars: pd.DataFrame) -> bytes:
    swap = str.maketrans(",.", ".,")
    cells = bars[::-1].map(lambda value: f"{value:,.2f}".translate(swap))
    return cells.to_csv(sep=";", date_format="%d.%m.%Y %H:%M").encode("cp1252")


def workbook(bars: pd.DataFrame) -> bytes:
    file = io.BytesIO()
    bars[["Close"]].to_excel(file)
    return file.getvalue()


FORMS: dict[str, Callable[[pd.DataFrame], bytes]] = {
    "CSV, 6 columns": plain_csv,
    "CSV, 6 columns, decimal commas, day first, newest first": european_csv,
    "Parquet, 6 columns": pd.DataFrame.to_parquet,
    "xlsx, 2 columns": workbook,
}


def seconds_to_read(content: bytes, rows: int) -> float:
    """The best of a few runs, which leaves out the first one's imports."""
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        data = read_returns(content)
        times.append(time.perf_counter() - start)
        if len(data.returns) != rows - 1:
            raise RuntimeError(f"Read {len(data.returns)} returns from {rows} prices.")
    return min(times)


def main() -> None:
    print(f"| File | {SMALL:,} rows (s) | {LARGE:,} rows (s) | Ratio (10 is linear) |")
    print("|---|---|---|---|")
    for name, write in FORMS.items():
        small, large = (seconds_to_read(write(minute_bars(rows)), rows) for rows in (SMALL, LARGE))
        print(f"| {name} | {small:.2f} | {large:.2f} | {large / small:.1f} |", flush=True)


if __name__ == "__main__":
    main()
