"""Numbers as people read them: never with an exponent, estimates to three digits, and others alike down a column."""

import math
from collections.abc import Iterable

import numpy as np

_MOST_DECIMALS = 12
_LARGEST = 1e18
_NEGLIGIBLE = 1e-5  # Of an interval's width. An estimate on a boundary is zero, whatever dust the search left.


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


def estimate(value: float, width: float) -> str:
    """Three significant digits, or more where those would not show two of the `width` of its interval."""
    if not (value and math.isfinite(value) and 0 < width < math.inf):
        return figure(value)
    if abs(value) < _NEGLIGIBLE * width:
        return "0"
    return fixed(value, max(_decimals_for(value, 3), _decimals_for(width, 2)))


def shared_decimals(values: Iterable[float]) -> int:
    """The decimals for several values of one quantity.

    Three digits of each, but two of one that is far smaller than most. One more if the values would look alike, and
    none that all of them end in zeros on.
    """
    finite = np.array([value for value in values if math.isfinite(value)])
    if not len(sizes := np.abs(finite[np.abs(finite) > 10.0 ** (2 - _MOST_DECIMALS)])):
        return 0
    smallest_usual = sizes[sizes >= np.median(sizes) / 10].min()
    decimals = max(_decimals_for(smallest_usual, 3), _decimals_for(sizes.min(), 2))
    decimals += bool(decimals and 0 < np.ptp(finite) < 10.0 ** (1 - decimals))
    exact = (fewer for fewer in range(decimals) if np.allclose(sizes.round(fewer), sizes, rtol=1e-12, atol=0))
    return next(exact, decimals)
