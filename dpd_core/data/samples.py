"""Sample series that work offline: the data files that the `arch` package ships."""

from importlib.util import find_spec
from pathlib import Path

import pandas as pd

from dpd_core.data.cleaning import tidy, to_returns
from dpd_core.data.options import PRICES, Reading, listing, quoted
from dpd_core.data.result import ReturnsData
from dpd_core.errors import DataError

SAMPLES: dict[str, str] = {"sp500": "S&P 500", "nasdaq": "NASDAQ Composite", "wti": "WTI crude oil"}


def load_sample(
    key: str, *, stale: str = "keep", resample: str | None = None, latest: str | int | None = None
) -> ReturnsData:
    """Daily returns of one of `SAMPLES`. The options are those of `read_returns`."""
    if key not in SAMPLES:
        raise DataError(f"There is no sample {quoted(key)}. Choose from {listing(list(SAMPLES))}.")
    table = pd.read_csv(_locate(key), index_col="Date", na_values=".")
    column = "Adj Close" if "Adj Close" in table else table.columns[0]
    table = table.set_axis(pd.to_datetime(table.index, format="%m/%d/%Y").rename("date")).astype(float)
    bars = table[["High", "Low", "Close"]].rename(columns=str.lower) if "High" in table else None
    others = table.drop(columns=column) if table.shape[1] > 1 else None
    reading = Reading({"stale": None if stale == "keep" else stale, "resample": resample, "latest": latest})
    prices = tidy(table[column], reading)
    return to_returns(prices, PRICES, reading, column=column, name=SAMPLES[key], bars=bars, others=others)


def _locate(key: str) -> Path:
    # Importing arch takes seconds, and this runs while the dashboard starts.
    package = find_spec("arch")
    if package is not None and package.origin is not None:
        path = Path(package.origin).parent / "data" / key / f"{key}.csv.gz"
        if path.is_file():
            return path
    raise DataError("The samples come with the arch package, which is missing. Run: pip install arch")
