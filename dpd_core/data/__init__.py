"""Files, Yahoo and samples → percent log returns, with notes on what was done."""

from dpd_core.data.book import Book, as_book
from dpd_core.data.checks import as_history, as_returns, fit_warnings
from dpd_core.data.diagnostics import Suitability, ljung_box, suitability
from dpd_core.data.history import History
from dpd_core.data.limits import BOOK_LIMIT, MAX_FILE_BYTES, MAX_RETURNS, MIN_RETURNS, VISITOR_BOOK_LIMIT
from dpd_core.data.many import download_many, read_many
from dpd_core.data.options import KINDS, READ_OPTIONS, Guess
from dpd_core.data.reader import preview_rows, read_regressors, read_returns
from dpd_core.data.result import ReturnsData
from dpd_core.data.samples import ABOUT_SAMPLES, BASKET, SAMPLES, load_basket, load_sample
from dpd_core.data.spacing import Frequency, frequency, future_index
from dpd_core.data.yahoo import INTERVALS, PAPER_WINDOW, download_returns

__all__ = [
    "ABOUT_SAMPLES",
    "BASKET",
    "BOOK_LIMIT",
    "INTERVALS",
    "KINDS",
    "MAX_FILE_BYTES",
    "MAX_RETURNS",
    "MIN_RETURNS",
    "PAPER_WINDOW",
    "READ_OPTIONS",
    "SAMPLES",
    "VISITOR_BOOK_LIMIT",
    "Book",
    "Frequency",
    "Guess",
    "History",
    "ReturnsData",
    "Suitability",
    "as_book",
    "as_history",
    "as_returns",
    "download_many",
    "download_returns",
    "fit_warnings",
    "frequency",
    "future_index",
    "ljung_box",
    "load_basket",
    "load_sample",
    "preview_rows",
    "read_many",
    "read_regressors",
    "read_returns",
    "suitability",
]
