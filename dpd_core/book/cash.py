"""Cash is a holding whose price is 1 in its own currency. In a portfolio it goes by a name such as "USD cash"."""

import re
from collections.abc import Mapping

import numpy as np
import pandas as pd

from dpd_core.book.calendars import Dating, labels
from dpd_core.book.currencies import is_currency
from dpd_core.data import ReturnsData
from dpd_core.data.options import PRICES
from dpd_core.errors import DataError


def cash_name(code: str) -> str:
    return f"{code} cash"


def cash_currency(name: str) -> str | None:
    found = re.fullmatch(r"([A-Z]{3}) cash", name)
    return found[1] if found and is_currency(found[1]) else None


def cash_series(datings: Mapping[str, Dating]) -> tuple[ReturnsData, Dating]:
    """On every date of the holdings, but for the weekend of the first, which is the largest."""
    everything = list(datings.values())
    largest = everything[0]
    if largest.unit == "undated":
        raise DataError("The holdings have no dates, so cash in another currency cannot be valued. Give them dates.")
    keys = np.unique(np.concatenate([one.keys for one in everything]))
    if largest.unit == "day":
        keys = keys[np.isin(keys % 7, largest.keys % 7)]
    openings = [one.opening_key for one in everything if one.opening_key is not None]
    dates = labels(everything, np.append(min([keys[0] - 1, *openings]), keys))
    prices = pd.Series(1.0, dates, name="Close")
    returns = pd.Series(0.0, dates[1:], name="return")
    return ReturnsData(returns, "Close", PRICES, prices=prices), Dating(returns, dates[:1], largest.unit)
