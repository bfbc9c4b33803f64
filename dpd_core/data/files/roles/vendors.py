"""What no value can show: the conventions of CRSP and CSMAR, which give prices as traded and simple decimal returns."""

import re
from collections.abc import Iterable

from dpd_core.data.files.cells.vocabulary import words_of
from dpd_core.data.files.tables.table import Column

DATABASE_MISSING = (-44.0, -55.0, -66.0, -77.0, -88.0)
_RETURN = re.compile(r"(?:dly|mth) ?retx?|[dwm]ret[wn]d")
_PRICE = re.compile(r"(?:dly|mth|alt)? ?prc")
_CRSP_COLUMNS = re.compile(r"perm[nc]o|comnam|(?:shr|exch|sic)cd|[ev]wret[dx]|sprtrn")


def is_database_return(column: Column, beside: Iterable[Column]) -> bool:
    name = words_of(column.name)
    if name in ("ret", "retx"):
        return any(is_database_price(other) or _CRSP_COLUMNS.fullmatch(words_of(other.name)) for other in beside)
    return _RETURN.fullmatch(name) is not None


def lacks_dividends(column: Column) -> bool:
    return column.name.lower().endswith(("x", "nd"))


def is_database_price(column: Column) -> bool:
    """Its minus sign marks a bid-ask midpoint."""
    return _PRICE.fullmatch(words_of(column.name)) is not None
