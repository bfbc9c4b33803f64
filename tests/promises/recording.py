"""What the recorders of all releases do alike. It must run under each of them."""

import json

import pandas as pd
import program
import yfinance

import dpd_core as dpd
from tests.data.canned_yahoo import CannedYahoo
from tests.data.series import DATES, ISO, PRICES


def flags():
    return {
        command: {
            flag: None if action.nargs == 0 else getattr(action.type, "__name__", "str")
            for action in parser._actions
            for flag in action.option_strings
        }
        for command, parser in program.parsers().items()
    }


def url(fields):
    return {
        name: {"default": field.default, "values": list(field.choices or field.bounds or [])}
        for name, field in fields.items()
    }


def download():
    """Leaves a saved download in the cache folder."""
    transport = CannedYahoo(pd.Series(PRICES, (DATES + pd.Timedelta(hours=8)).tz_localize("Asia/Tokyo")))
    yfinance.set_tz_cache_location("yfinance")
    dpd.download_returns("ACME", ISO[0], ISO[-1], session=transport)


def write(folder, records):
    """A file a record, and an entry a line."""
    for name, record in records.items():
        lines = [f"{json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}" for key, value in record.items()]
        (folder / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
