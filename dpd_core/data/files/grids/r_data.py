"""R's rds and RData files, read with rdata: data frames, matrices, vectors, and ts, zoo and xts series."""

import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

Attributes = Mapping[str, Any]


def r_tables(content: bytes) -> dict[str, pd.DataFrame]:
    from rdata import conversion, parser

    constructors: dict[Any, Any] = {
        **conversion.DEFAULT_CLASS_MAP,
        **dict.fromkeys(("Date", "IDate"), _dates),
        **dict.fromkeys(("ts", "mts"), _regular_series),
        **dict.fromkeys(("xts", "zoo", "zooreg"), _indexed_series),
        "POSIXct": _times,
        "yearmon": _months,
        "yearqtr": _months,
    }
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of classes that it does not know, such as tibbles, and reads as their base
        parsed = parser.parse_data(content, extension=".rda" if content.startswith(b"RD") else ".rds")
        objects = conversion.convert(parsed, constructor_dict=constructors, default_encoding="utf-8")
    named = objects.items() if isinstance(objects, dict) else [("data", objects)]
    return {str(name): frame for name, value in named if (frame := _as_frame(value)) is not None}


def _as_frame(value: Any) -> pd.DataFrame | None:
    if hasattr(value, "to_pandas") and value.ndim <= 2:
        value = value.to_pandas()
    if isinstance(value, np.ma.MaskedArray) and value.dtype.kind in "if":
        value = _floats(value)
    return pd.DataFrame(value) if isinstance(value, pd.DataFrame | pd.Series | np.ndarray) and value.ndim <= 2 else None


def _floats(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _dates(days: Any, _: Attributes) -> np.ndarray:
    return pd.to_datetime(_floats(days), unit="D").to_numpy()


def _times(seconds: Any, attributes: Attributes) -> Any:
    zone = str(np.ravel(attributes.get("tzone", ""))[0]) or "UTC"
    return pd.to_datetime(_floats(seconds), unit="s", utc=True).tz_convert(zone).array


def _months(years: Any, _: Attributes) -> np.ndarray:
    return np.round((_floats(years) - 1970) * 12).astype(np.int64).astype("datetime64[M]").astype("datetime64[s]")


def _regular_series(values: Any, attributes: Attributes) -> pd.DataFrame | None:
    """A ts has true dates only if its periods are whole months."""
    start, _, per_year = attributes["tsp"]
    frame = _as_frame(values)
    if frame is None or start < 1000 or 12 % per_year:
        return frame
    return frame.set_axis(_months(start + np.arange(len(frame)) / per_year, {}))


def _indexed_series(values: Any, attributes: Attributes) -> pd.DataFrame | None:
    index, frame = attributes["index"], _as_frame(values)
    if frame is not None and "xts" in np.ravel(attributes["class"]):
        zone = attributes.get("tzone", attributes.get(".indexTZ", ""))
        index = _times(index, {"tzone": zone}) if np.asarray(index).dtype.kind in "if" else index
    return None if frame is None else frame.set_axis(pd.Index(index))
