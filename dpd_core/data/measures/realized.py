"""Realized variance: from a column that holds it in any units, or from the bars within each day."""

import numpy as np
import pandas as pd

from dpd_core.data.measures.periods import Periods, earlier_levels, note_rows
from dpd_core.data.options import Reading
from dpd_core.data.spacing import frequency
from dpd_core.errors import DataError
from dpd_core.phrases import naming
from dpd_core.text import quoted

# With fewer bars in a day, its range says as much.
_FEWEST_BARS = 5
# Only the first rows tell the units, so that later ones change nothing.
_JUDGED_ROWS = 1_000
# Most vendors leave out the night, so that squared returns are larger by about this factor.
_WITH_THE_NIGHT = 1.4
# A value is believed up to 15 times a large earlier one plus its squared return, and down to a 200th of a usual one.
_MOST, _LEAST = 15.0, 0.005


def realized_variance(periods: Periods, reading: Reading) -> pd.Series | None:
    if "realized" in periods.fields:
        given = periods.fields["realized"]
        given = _in_percent_squared(given[np.isfinite(given)], periods.moves, reading)
        values = periods.gathered(_believed(given, periods.moves, reading), "sum")
    elif _has_bars_within_days(periods):
        reading.note(
            "realized_variance",
            "Kept each period's realized variance: the sum of its bars' squared returns, overnight included.",
        )
        values = _believed(periods.gathered(periods.moves**2, "sum"), periods.returns, reading)
    else:
        return None
    return values.rename("realized")


def _has_bars_within_days(periods: Periods) -> bool:
    bars, ends = periods.moves.index, periods.returns.index
    if periods.is_row_for_row or not ends.normalize().is_unique:
        return False
    return len(bars) >= _FEWEST_BARS * len(ends) and not bars.normalize().is_unique


def _believed(values: pd.Series, returns: pd.Series, reading: Reading) -> pd.Series:
    usual, large = earlier_levels(values.to_numpy())
    squares = returns.reindex(values.index).fillna(0) ** 2
    absurd = (values != 0) & ((values > _MOST * (large + squares)) | (values < _LEAST * usual))
    text = "Set aside the realized variance of {} that neither the return nor the periods before bear out"
    note_rows(reading, "measure_set_aside", values.index[absurd], text)
    return values.where((values > 0) & ~absurd)


def _in_percent_squared(given: pd.Series, moves: pd.Series, reading: Reading) -> pd.Series:
    """A variance or a volatility, whichever explains the sizes of the returns better, in the nearest usual unit."""
    name, sizes = quoted(reading.value_of("realized")), np.abs(moves.reindex(given.index).to_numpy())
    rows = np.flatnonzero((given > 0) & np.isfinite(sizes))[:_JUDGED_ROWS]
    if len(rows) < 10 or (given < 0).mean() > 0.05 or not sizes[rows].any():
        raise DataError(
            f"Column {name} is mostly empty, zero or negative, so it holds no realized variance or volatility. "
            + naming("If it holds their logarithm, undo that; otherwise set {realized} to another column.")
        )
    year = frequency(moves.index).periods_per_year
    units = {"in percent": 1, "in decimals": 1e4, "in percent a year": 1 / year, "in decimals a year": 1e4 / year}
    readings = []
    for power, what in ((1, "variance"), (2, "volatility")):
        deviations = given.to_numpy()[rows] ** (power / 2)
        ratios = sizes[rows] / deviations
        ratio = np.sqrt(np.mean(np.minimum(ratios, np.quantile(ratios, 0.99)) ** 2))
        level = ratio**2 / _WITH_THE_NIGHT
        miss, unit = min((abs(np.log(level / factor)), unit) for unit, factor in units.items())
        factor = units[unit] if miss < 2 else 10.0 ** np.round(np.log10(level))
        # The returns' normal log likelihood, less for a unit that nobody uses, and more for a name that agrees.
        score = (
            -len(rows) * np.log(ratio) - np.log(deviations).sum() - min(miss, 2) ** 2 + 2 * (what[:3] in name.lower())
        )
        readings.append((score, power, factor, f"{what} {unit if miss < 2 else 'in a unit of its own'}"))
    _, power, factor, words = max(readings)
    reading.note("realized_variance", f"Read column {name} as realized {words}.")
    return factor * np.sign(given) * given.abs() ** power
