"""One column of values → percent log returns. Whatever is dropped or changed is counted in a note."""

from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.measures import MEASURES
from dpd_core.data.measures.periods import Periods
from dpd_core.data.options import (
    DECIMAL,
    DIFFERENCES,
    NEWEST_FIRST,
    OLDEST_FIRST,
    PRICES,
    ROW_ORDERS,
    Reading,
    ambiguity,
)
from dpd_core.data.result import ReturnsData
from dpd_core.data.shortening import interval_ends, labels_after, latest_count
from dpd_core.data.unfinished import whole_periods
from dpd_core.data.verdicts import SPLIT_RATIOS, leaves_calm
from dpd_core.data.zeros import Zeros
from dpd_core.errors import DataError
from dpd_core.findings import Finding, advice
from dpd_core.phrases import naming
from dpd_core.text import count, place


def tidy(values: pd.Series, reading: Reading) -> pd.Series:
    """The values oldest first, with none missing and one for each date."""
    missing = ~np.isfinite(values.to_numpy())
    if missing.any():
        # A table of many series has empty cells before one begins and after it ends.
        inside = np.trim_zeros(~missing)
        text = f"Dropped {count(int(missing.sum()), 'row')} with a missing value."
        if np.sum(~inside) > 0.1 * len(inside):  # More than holidays explain.
            reading.warn("missing_values", text, "Check the source, since the next return spans each gap.")
        else:
            reading.note("missing_values", text)
    if isinstance(values.index, pd.DatetimeIndex):
        return _oldest_first(_one_for_each_date(values[~missing], reading), reading)
    if reading.decide("row_order", OLDEST_FIRST, ROW_ORDERS, "There are no dates to tell the order.") == NEWEST_FIRST:
        reading.note("rows_reordered", "The rows ran newest first and were reversed.")
        values, missing = values.iloc[::-1], missing[::-1]
    return values.reset_index(drop=True)[~missing]


def in_step(rows: pd.DataFrame, values: pd.Series, reading: Reading) -> pd.DataFrame:
    """Other columns of the rows that `values` had before `tidy`, in its order and under its labels."""
    if not isinstance(values.index, pd.DatetimeIndex):
        return (rows.iloc[::-1] if reading.value_of("row_order") == NEWEST_FIRST else rows).reset_index(drop=True)
    if not rows.index.is_unique:
        step = -1 if reading.value_of("duplicates") == "last" else 1
        rows = rows.iloc[::step].iloc[np.argsort(~np.isfinite(values.to_numpy()[::step]), kind="stable")]
        rows = rows[~rows.index.duplicated()]
    return rows.sort_index()


def to_returns(
    values: pd.Series,
    kind: str,
    reading: Reading,
    *,
    column: str | int,
    name: str,
    preview: pd.DataFrame | None = None,
    bars: pd.DataFrame | None = None,
    others: pd.DataFrame | None = None,
) -> ReturnsData:
    """Finish a reading, from values that `tidy` has put in order.

    `bars` has what the source gives of open, high, low, close and realized. It and `others` have one row
    for each label, oldest first, as `in_step` leaves them.
    """
    values = values.rename(column)
    periods = _over_intervals(values, kind, pd.DataFrame() if bars is None else bars, reading)
    returns, prices = periods.returns, periods.prices
    moved = _keep_or_drop_zeros(returns, reading)
    kept = latest_count(returns[moved], reading)
    returns = returns[moved].iloc[moved.sum() - kept :]
    if len(returns) < 2:
        raise DataError(
            f"The data give {count(len(returns), 'return')}, too few to use. Check the column, or use a longer period."
        )
    if np.abs(returns.to_numpy()).max() > 1e12:
        raise DataError("The values are far too large to be returns. Check the column and what it holds.")
    if prices is not None:
        prices = prices[np.concatenate([[True], moved])].iloc[-kept - 1 :]
    dated = isinstance(returns.index, pd.DatetimeIndex)
    index = labels_after(returns.index, reading) if dated else pd.RangeIndex(kept)
    beside: dict[str, Any] = {name: measure.of(periods, reading) for name, measure in MEASURES.items()}
    beside["other_columns"] = others
    beside = {name: part.reindex(returns.index).set_axis(index) for name, part in beside.items() if part is not None}
    returns = returns.set_axis(index)
    if prices is not None:
        # As with dates, a return shares its label with the price that it ends on.
        prices = prices.set_axis(labels_after(prices.index, reading) if dated else pd.RangeIndex(-1, kept))
    if dated:
        _note_gaps(index if prices is None else prices.index, reading)
    if kind != DIFFERENCES:
        _note_splits(returns, reading)
    notes, warnings = tuple(reading.notes), tuple(reading.warnings)
    return ReturnsData(
        returns, column, kind, notes, name, prices, reading.guesses, preview, warnings=warnings, **beside
    )


def _over_intervals(values: pd.Series, kind: str, bars: pd.DataFrame, reading: Reading) -> Periods:
    """The returns, resampled if that was asked for, and the prices that they run between."""
    if kind == DIFFERENCES:
        reading.note(
            "values_converted", "Took the changes from row to row, in the file's own units: no figure is in percent."
        )
        bars = bars.filter(["realized"])  # A range is a ratio of prices.
    else:
        values = _positive(values, reading) if kind == PRICES else _percent_log(values, kind, reading)
    ends = interval_ends(values.index, reading)
    values = whole_periods(values, reading) if ends is None else values.iloc[: ends[-1] + 1]
    if kind in (PRICES, DIFFERENCES):
        prices = values if ends is None else values.iloc[ends]
        moves, returns = ((100 * np.log(p).diff() if kind == PRICES else p.diff()).iloc[1:] for p in (values, prices))
        return Periods(moves, returns, bars, prices)
    if ends is None:
        return Periods(values, values, bars, None)
    sums = np.add.reduceat(values.to_numpy(), np.append(0, ends[:-1] + 1))
    return Periods(values, pd.Series(sums, values.index[ends], name=values.name), bars, None)


def _one_for_each_date(values: pd.Series, reading: Reading) -> pd.Series:
    if values.index.is_unique:
        return values
    repeated = values[values.index.duplicated(keep=False)].groupby(level=0)
    low, high = repeated.min(), repeated.max()
    conflicts = low.index[~np.isclose(low, high, rtol=1e-9, atol=0)]
    extra = count(int(values.index.duplicated().sum()), "row")
    if conflicts.empty:
        reading.note("repeated_dates", f"Dropped {extra} that repeated a date with the same value.")
        return values[~values.index.duplicated()]
    choices, first = ("first", "last"), conflicts[0]
    keep = reading.chosen("duplicates", choices)
    if keep is None:
        raise ambiguity(
            f"The data give different values for {count(len(conflicts), 'date')}: {place(first)} has "
            f"{low[first]:.10g} and {high[first]:.10g}. Several series need a column that names them. "
            "If this is one, which row should be kept?",
            "duplicates",
            choices,
        )
    reading.record("duplicates", keep, choices, "")
    reading.note("repeated_dates", f"Dropped {extra} that repeated a date, keeping each date's {keep} row in the file.")
    return values[~values.index.duplicated(keep=keep)]


def _oldest_first(values: pd.Series, reading: Reading) -> pd.Series:
    if values.index.is_monotonic_increasing:
        return values
    if values.index.is_monotonic_decreasing:
        reading.note("rows_reordered", "The rows ran newest first and were reversed.")
    else:
        back = np.diff(values.index.asi8) < 0
        breaks = int(min(back.sum(), (~back).sum()))
        reading.note("rows_reordered", f"The rows were sorted by date: their order broke in {count(breaks, 'place')}.")
    return values.sort_index()


def could_be_prices(values: pd.Series) -> bool:
    return int((values < 0).sum()) <= max(0.2 * len(values), 1)


def _positive(prices: pd.Series, reading: Reading) -> pd.Series:
    negative = int((prices < 0).sum())
    if not could_be_prices(prices):
        raise DataError(
            f"{negative:,} of the {len(prices):,} values are negative, so they cannot be prices. "
            + naming("Set {kind} to 'differences', 'percent returns' or 'decimal returns', or choose another column.")
        )
    bad = prices <= 0
    if bad.any():
        text = (
            f"Dropped {count(int(bad.sum()), 'zero or negative price')}, the first at {place(bad.idxmax())}. "
            "The next return spans each gap."
        )
        if reading.value_of("kind"):
            offer = advice("nonpositive_prices", text, "Take differences", "kind", DIFFERENCES, " if they are real.")
            reading.add(offer, warns=True)
        else:
            reading.warn("nonpositive_prices", text, "Check the source for errors.")
    return prices[~bad]


def _percent_log(values: pd.Series, kind: str, reading: Reading) -> pd.Series:
    if kind == DECIMAL:
        reading.note("values_converted", f"Multiplied {count(len(values), 'decimal return')} by 100 to give percent.")
        values = 100 * values
    reason = "Returns are taken as log returns unless you say that they are simple."
    if reading.decide("compounding", "log", ("log", "simple"), reason) == "log":
        return values
    ruin = values <= -100
    if ruin.any():
        raise DataError(
            f"The simple return at {place(ruin.idxmax())} is {values[ruin].iloc[0]:g}%, and a loss of 100% "
            "or more has no log return. Check kind and compounding, or remove the row."
        )
    reading.note("values_converted", f"Converted {count(len(values), 'simple return')} to log returns.")
    return 100 * np.log1p(values / 100)


def _keep_or_drop_zeros(returns: pd.Series, reading: Reading) -> np.ndarray:
    """Flags for the returns to keep."""
    values = returns.to_numpy()
    zeros = Zeros.of(values)
    choices = ("keep", "drop")
    choice = reading.chosen("stale", choices) or "keep"
    if zeros.stale or choice == "drop":
        reason = f"{zeros.share:.1%} of the returns are exactly zero; they stay unless you drop them."
        reading.record("stale", choice, choices, reason)
    if choice == "drop" and zeros.number:
        reading.note(
            "stale_dropped", f"Dropped {count(zeros.number, 'zero return')} ({zeros.share:.1%}) as stale prices."
        )
        return values != 0
    # A note and no warning, since each fit judges the zeros for its own γ and window.
    if stale := zeros.warning():
        reading.add(stale)
    return np.ones(len(values), dtype=bool)


def _note_gaps(dates: pd.DatetimeIndex, reading: Reading) -> None:
    days = np.diff(dates.to_numpy()) / np.timedelta64(1, "D")
    # Ten days lets the longest regular market holidays pass.
    long = days > max(10, 2.5 * np.median(days))
    if long.any():
        worst = int(days.argmax())
        reading.note(
            "long_gaps",
            f"Found {count(int(long.sum()), 'long gap')} in the dates, the longest of {days[worst]:,.0f} "
            f"days up to {place(dates[worst + 1])}.",
        )


def _note_splits(returns: pd.Series, reading: Reading) -> None:
    sizes = np.abs(returns.to_numpy()) / 100
    if not sizes.any():
        return
    jumps = np.flatnonzero(sizes > max(0.35, 12 * np.median(sizes[sizes > 0])))
    distances = np.abs(sizes[jumps, None] - np.log(SPLIT_RATIOS))
    # A split comes on an ordinary day, and a crash among wild ones.
    around = np.pad(sizes, 5)[jumps[:, None] + np.delete(np.arange(11), 5)].mean(axis=1)
    near = (distances.min(axis=1) < 0.06) & (sizes[jumps] > 10 * around)
    if near.any():
        first, ratio = jumps[near][0], SPLIT_RATIOS[distances[near][0].argmin()]
        moved = "fell" if returns.iloc[first] < 0 else "rose"
        # A rise by half is a takeover bid far more often than a reverse split.
        bids = returns.iloc[jumps[near]].between(0, 50).all()
        day = place(returns.index[first])
        cause = (
            f"Kept {count(int(near.sum()), 'jump')} of the size of a split, the first at "
            f"{day}, where the price {moved} by a factor of about {ratio:g}."
        )
        reading.add(Finding("split_sized", cause, "If it is a split, use adjusted prices.", day=day), warns=not bids)
    if (extreme := jumps[~near & (sizes[jumps] > np.log(2))]).size:
        # A wrong price is undone at once, or leaves the next days calm. A mania or a crash does neither.
        calm = leaves_calm(sizes, extreme)
        undone = np.abs(returns + returns.shift(-1)).to_numpy()[extreme] / 100 < 0.25 * sizes[extreme]
        cause = (
            f"Kept {count(len(extreme), 'jump')} in which the price more than doubled or halved, the first "
            f"at {place(returns.index[extreme[0]])}."
        )
        reading.add(Finding("extreme_jump", cause, "Check the source for errors."), warns=(undone | calm).any())
