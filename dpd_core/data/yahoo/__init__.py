"""Adjusted prices from Yahoo Finance, through yfinance."""

from dpd_core.data.yahoo.download import PAPER_WINDOW, download_returns
from dpd_core.data.yahoo.query import INTERVALS

__all__ = ["INTERVALS", "PAPER_WINDOW", "download_returns"]
