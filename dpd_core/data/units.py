"""What a series is measured in, and how the size of returns tells percent from decimal."""

import re
from enum import StrEnum

import numpy as np
import pandas as pd

from dpd_core.data.spacing import frequency

# Yearly volatility in the series' own units. Little that trades moves under 1.25% or over 300% a year,
# so below the first figure returns are decimal, and above the second they are percent.
SURELY_DECIMAL = 1.25
SURELY_PERCENT = 3.0

_OF_THE_SERIES = re.compile(
    r"(?i)^(?!share|cumulative).*\b(?:return|volatility|var|es|variance|loss|annualised|sd|worst|best)\b"
)
_REWORDED = {
    r"\(%(?: log return| of position)?": "(own units",
    r"\bReturn\b": "Change",
    r"\breturn\b": "change",
}


class Units(StrEnum):
    """Of the returns, and so of volatility, VaR and ES. A series read as differences keeps its own."""

    PERCENT = "percent"
    OWN = "own units"

    @property
    def sign(self) -> str:
        """What follows a figure in a sentence."""
        return "%" if self == Units.PERCENT else ""

    def heading(self, text: str) -> str:
        """Of an axis, a row or a column, as it is written for percent returns: "Volatility (%)"."""
        if self == Units.PERCENT or not isinstance(text, str):
            return text
        if _OF_THE_SERIES.search(text):
            for pattern, words in _REWORDED.items():
                text = re.sub(pattern, words, text)
        return "Level" if text == "Price" else text

    def headed(self, table: pd.DataFrame) -> pd.DataFrame:
        return table if self == Units.PERCENT else table.rename(index=self.heading, columns=self.heading)


def too_large_for_returns(values: np.ndarray | pd.Series) -> bool:
    """As basis points and changes in money are, on most days and not only on a wild one."""
    return bool(np.median(np.abs(values)) > 15 and values.std() > 40)


def yearly_volatility(series: pd.Series) -> float:
    return float(series.to_numpy().std() * np.sqrt(frequency(series.index).periods_per_year))
