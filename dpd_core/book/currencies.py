"""Currencies' codes, and the pence and cents that some exchanges quote in."""

import re
from functools import cache
from typing import Any

from dpd_core.errors import SettingsError
from dpd_core.text import quoted

# Exchanges that quote in pence, cents, agorot or fils, and how many make one.
SUBUNITS = {"GBp": ("GBP", 100), "GBX": ("GBP", 100), "ZAc": ("ZAR", 100), "ZAC": ("ZAR", 100), "ILA": ("ILS", 100)}
SUBUNITS |= {"USX": ("USD", 100), "KWF": ("KWD", 1000)}
# Those that the ECB quotes, for a menu.
CHOICES = (
    *("EUR", "USD", "GBP", "GBp", "JPY", "CHF", "AUD", "BRL", "CAD", "CNY", "CZK", "DKK", "HKD", "HUF", "IDR", "ILS"),
    *("INR", "ISK", "KRW", "MXN", "MYR", "NOK", "NZD", "PHP", "PLN", "RON", "SEK", "SGD", "THB", "TRY", "ZAR", "ZAc"),
)


@cache
def _known_codes() -> frozenset[str]:
    from babel.numbers import list_currencies

    return frozenset({*list_currencies(), *SUBUNITS})


def is_currency(text: str) -> bool:
    return text in _known_codes()


def checked_code(code: Any) -> str:
    text = str(code).strip()
    if not re.fullmatch("[A-Za-z]{3}", text):
        raise SettingsError(f"{quoted(code)} is no currency. Give its three letters, such as USD, or GBp for pence.")
    return text if text in SUBUNITS else text.upper()


def whole_unit(code: str) -> str:
    """The currency that pence or cents are a part of."""
    return SUBUNITS.get(code, (code, 1))[0]


def parts_in(code: str) -> int:
    """How many of it make its whole unit."""
    return SUBUNITS.get(code, (code, 1))[1]
