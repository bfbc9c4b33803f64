"""Cells → numbers, under one decimal mark for the whole column."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.cells.text import LETTERS, matches

POINT, COMMA = MARKS = ("point", "comma")


def _digits(decimal: str, thousands: str) -> str:
    # Groups of two are India's lakhs and crores.
    group = f"[{thousands} '’]"
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:{group}\d{{3}})+|[1-9]\d?(?:[{thousands}]\d\d)+[{thousands}]\d{{3}})"
    return rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][-+−]?\d+)?"


_DIGITS = {POINT: _digits(".", ","), COMMA: _digits(",", ".")}
_MINUS = "[-−–—‐‑‒]"
_CURRENCY = (
    r"(?:[A-Z]{0,2}\p{Sc}|USD[TC]?|EUR|GB[PpX]|JPY|CHF|CAD|AUD|NZD|CNY|RMB|HKD|SGD|INR|KRW|TWD|SEK|NOK|DKK"
    r"|PLN|CZK|HUF|RON|RUB|TRY|BRL|MXN|ZAR|ILS|IDR|BTC|zł|Kč|Ft|TL|lei|Rp|(?:kr|Fr|Rs|руб|р)\.?|円|元|원)"
)
_BEFORE = rf"(?:[ +(%]|{_MINUS}|{_CURRENCY})*"
_AFTER = rf"(?:[ )%*]|{_MINUS}|{_CURRENCY})*"
_MAGNITUDES = {"[kK]": 1e3, "M": 1e6, "B": 1e9}
_MAGNITUDE = f"(?: ?(?:{'|'.join(_MAGNITUDES)}))?"
_FLAG = r" \(?[bepr]\)?"  # A statistical office's: break, estimate, provisional, revised.
_WRITTEN = {mark: f"^{_BEFORE}{digits}{_MAGNITUDE}{_AFTER}(?:{_FLAG})?$" for mark, digits in _DIGITS.items()}
_BARE = r"^-?\d+(?:\.\d*)?(?:[eE][-+]?\d+)?$"

NUMBER = "|".join(_WRITTEN.values())
MISSING = (
    rf"^[^{LETTERS}\d]*$|(?i)^(?:#.*|<?n[./]? ?[acdv]\.?>?|nan|nat|null|none|nil|missing|k\. ?a\.|s/d|н/д"
    r"|[-+]?inf(?:inity)?)$"
)
MISSING_CODES = (-99.0, -99.99, -999.0, -999.9, -999.99, -9999.0, -99999.0)


def parse_numbers(cells: pa.Array, mark: str, stored: np.ndarray | None = None) -> np.ndarray:
    """The cells' values, with NaN where there is none. `stored` flags cells that always use a point."""
    values = np.full(len(cells), np.nan)
    bare = matches(cells, _BARE)
    if mark == COMMA:
        bare &= stored if stored is not None else False
    values[bare] = cells.filter(bare).cast(pa.float64()).to_numpy()
    rest = np.flatnonzero(~bare)
    rest = rest[matches(cells.take(rest), r"\d")]
    if len(rest):  # the pattern takes long to compile
        rest = rest[matches(cells.take(rest), _WRITTEN[mark])]
    if len(rest):
        values[rest] = _parse_written(cells.take(rest), mark)
    return values


def without_missing_codes(values: np.ndarray) -> np.ndarray:
    """NaN in their place, and in that of an infinity."""
    return np.where(np.isin(values, MISSING_CODES) | np.isinf(values), np.nan, values)


def _parse_written(cells: pa.Array, mark: str) -> np.ndarray:
    cells = pc.replace_substring_regex(pc.replace_substring_regex(cells, f"{_FLAG}$|{_CURRENCY}", ""), _MINUS, "-")
    scale = np.where(matches(cells, r"^[^\d]*[-(]|-[^\d]*$"), -1.0, 1.0)
    for letter, size in _MAGNITUDES.items():
        scale[matches(cells, letter)] *= size
    cells = pc.utf8_trim(cells, " +-()%*kKMB")
    cells = pc.replace_substring_regex(cells, "[, '’]" if mark == POINT else "[. '’]", "")
    if mark == COMMA:
        cells = pc.replace_substring(cells, ",", ".")
    return scale * cells.cast(pa.float64()).to_numpy()


def votes(cells: pa.Array) -> dict[str, int]:
    """For each decimal mark, the number of cells that are a number only under it."""
    plain = matches(cells, r"^-?\d+\.(?:\d\d?|\d{4,})$|^-?(?:0|\d{4,})\.\d{3}$")
    rest = cells.filter(~plain & matches(cells, "[.,]") & ~matches(cells, r"^-?[1-9]\d{0,2}\.\d{3}$"))
    if not len(rest):  # the patterns take long to compile
        return {POINT: int(plain.sum()), COMMA: 0}
    point, comma = (matches(rest, _WRITTEN[mark]) for mark in MARKS)
    return {POINT: int(plain.sum() + (point & ~comma).sum()), COMMA: int((comma & ~point).sum())}
