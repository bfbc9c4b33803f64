"""Which data a result came from, and how old they are."""

import hashlib
from collections.abc import Mapping
from datetime import date
from typing import Any, Protocol

import numpy as np
import pandas as pd

from dpd_core.text import count, place

_DIGITS = 16


class Data(Protocol):
    """A `History` or a `ReturnsData`."""

    @property
    def returns(self) -> pd.Series: ...

    @property
    def measures(self) -> dict[str, pd.Series]: ...


def _as_bytes(values: pd.Series) -> bytes:
    """In single precision, since the last bits of a logarithm differ between machines. Zero and NaN have one form."""
    with np.errstate(over="ignore"):
        rounded = values.to_numpy(float).astype(np.float32) + np.float32(0)
    return np.where(np.isnan(rounded), np.inf, rounded).astype("<f4").tobytes()


def data_digest(data: Data) -> str:
    """Of the dates, the returns, their measures and any regressors, and of no name.

    `History.digest` will not do: it follows pandas' hashing, the index's time unit and the wording of warnings.
    """
    index = data.returns.index
    digest = hashlib.sha256(f"{len(index)} returns".encode())
    if isinstance(index, pd.DatetimeIndex):
        digest.update(b"dates" + index.tz_localize(None).to_numpy("datetime64[us]").astype("<i8").tobytes())
    digest.update(_as_bytes(data.returns))
    for name, values in data.measures.items():
        digest.update(name.encode() + _as_bytes(values))
    regressors = getattr(data, "regressors", None)
    for _, values in () if regressors is None else regressors.items():
        digest.update(b"regressor" + _as_bytes(values))
    return digest.hexdigest()[:_DIGITS]


def age_in_days(data: Data) -> int | None:
    """Calendar days from the last price to today. None for undated data."""
    index = data.returns.index
    if not isinstance(index, pd.DatetimeIndex) or index.empty:
        return None
    return (date.today() - index[-1].date()).days


def provenance(data: Data) -> dict[str, Any]:
    """JSON-safe."""
    return {"digest": data_digest(data), "age_days": age_in_days(data)}


def book_provenance(book: Mapping[str, Data]) -> dict[str, Any]:
    """Of the whole, whatever its order and names, and of each series. The whole is as old as its oldest last price."""
    series = {name: provenance(data) for name, data in book.items()}
    digests = " ".join(sorted(one["digest"] for one in series.values()))
    ages = [one["age_days"] for one in series.values() if one["age_days"] is not None]
    whole = hashlib.sha256(digests.encode()).hexdigest()[:_DIGITS]
    return {"digest": whole, "age_days": max(ages, default=None), "series": series}


def age_sentence(data: Data) -> str:
    age = age_in_days(data)
    if age is None:
        return "The data have no dates."
    last = place(data.returns.index[-1])
    if age < 0:
        return f"The last price is dated {last}, which is still to come."
    how_old = f"{count(age, 'day')} old" if age else "from today"
    return f"The last price, of {last}, is {how_old}."
