"""How the size of returns tells percent from decimal."""

import numpy as np
import pandas as pd

from dpd_core.data.spacing import frequency

# Yearly volatility in the series' own units. Little that trades moves under 1.25% or over 300% a year,
# so below the first figure returns are decimal, and above the second they are percent.
SURELY_DECIMAL = 1.25
SURELY_PERCENT = 3.0


def too_large_for_returns(values: np.ndarray | pd.Series) -> bool:
    """As basis points and changes in money are, on most days and not only on a wild one."""
    return bool(np.median(np.abs(values)) > 15 and values.std() > 40)


def yearly_volatility(series: pd.Series) -> float:
    return float(series.to_numpy().std() * np.sqrt(frequency(series.index).periods_per_year))
