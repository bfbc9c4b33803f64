"""Downloading the usual series from a canned Yahoo."""

from dpd_core.data import download_returns
from tests.data.series import ISO

ZONE = "Asia/Tokyo"


def download(transport, ticker="acme", start=ISO[0], end=ISO[-1], **options):
    return download_returns(ticker, start, end, session=transport, **options)
