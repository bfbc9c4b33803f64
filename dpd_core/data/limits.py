"""The sizes past which input is refused."""

from typing import NamedTuple

MEGABYTE = 1024 * 1024

MIN_RETURNS = 100
MAX_RETURNS = 250_000

MAX_FILE_BYTES = 50 * MEGABYTE
MAX_UNPACKED_MB = 250
MAX_UNPACKED_BYTES = MAX_UNPACKED_MB * MEGABYTE
# A table of many tickers has more rows than any one series has returns.
MAX_ROWS = 2_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 10_000_000

MAX_REGRESSORS = 5
# Of a file's other columns, only so many are read, so that a wide file is read as fast as a narrow one.
MAX_OTHER_COLUMNS = 50
MAX_OTHER_CELLS = 2_000_000


class BookLimit(NamedTuple):
    """The most series in one book, and the most returns in all of them."""

    series: int
    returns: int


BOOK_LIMIT = BookLimit(5_000, 20_000_000)
# The dashboard keeps each visitor's book in memory.
VISITOR_BOOK_LIMIT = BookLimit(500, 2_000_000)
