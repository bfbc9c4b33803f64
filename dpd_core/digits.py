"""Numbers as people read them: never with an exponent, and with the same decimals down a column."""

import math
from collections.abc import Iterable

import numpy as np

_MOST_DECIMALS = 12
_LARGEST = 1e18


def _decimals_for(size: float, digits: int) -> int:
    """Those that give a number of this size so many significant digits."""
    exponent = int(f"{size:.{digits - 1}e}".partition("e")[2])
    return min(max(digits - 1 - exponent, 0), _MOST_DECIMALS)


def fixed(value: float, decimals: int) -> str:
    """Blank for a missing value."""
    if math.isnan(value):
        return ""
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if abs(value) >= _LARGEST:
        return "> 10¹⁸" if value > 0 else "< -10¹⁸"
    return f"{value:z,.{decimals}f}"


def figure(value: float, digits: int = 3, trimmed: bool = False) -> str:
    """One number in a sentence. Its whole part is never rounded. `trimmed` drops zeros that end its decimals."""
    text = fixed(value, _decimals_for(value, digits) if value and math.isfinite(value) else 0)
    return text.rstrip("0").rstrip(".") if trimmed and "." in text else text


def brief(value: float, digits: int = 3, signed: bool = False) -> str:
    """What the format "g" gives, but with no exponent."""
    return "+" * bool(signed and value > 0) + figure(value, digits, trimmed=True)


def shared_decimals(values: Iterable[float], widths: Iterable[float] = ()) -> int:
    """The decimals for several values of one quantity.

    Given the `widths` of their intervals, two digits of the narrowest. Otherwise three digits of a typical value and
    two of the smallest, one more if the values would look alike, and none that all of them end in zeros on.
    """
    if known := [width for width in widths if 0 < width < math.inf]:
        return _decimals_for(min(known), 2)
    finite = np.array([value for value in values if math.isfinite(value)])
    if not len(sizes := np.abs(finite[np.abs(finite) > 10.0 ** (2 - _MOST_DECIMALS)])):
        return 0
    decimals = max(_decimals_for(np.median(sizes), 3), _decimals_for(sizes.min(), 2))
    decimals += bool(decimals and 0 < np.ptp(finite) < 10.0 ** (1 - decimals))
    exact = (fewer for fewer in range(decimals) if np.allclose(sizes.round(fewer), sizes, rtol=1e-12, atol=0))
    return next(exact, decimals)
