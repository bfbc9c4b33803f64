"""Returns, VaR and ES → one table, with a row for each period. Whatever is assumed or left out is a warning."""

from collections.abc import Mapping

import pandas as pd

from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.risk.external.columns import NOUNS, in_time, is_dated
from dpd_core.text import count, place

Columns = dict[str, pd.Series]  # By the keys of NOUNS, the returns first.
REDATE = "If each VaR bears the date on which it was made, move it to the next row: that of the return it was made for."


def side_by_side(given: Mapping[str, pd.Series | float]) -> tuple[pd.DataFrame, list[Finding]]:
    """Every period that any of them has, oldest first, with NaN where another lacks it."""
    columns = {name: one for name, one in given.items() if isinstance(one, pd.Series)}
    constants = {name: one for name, one in given.items() if name not in columns}
    columns, findings = _lend_labels(columns)
    if not is_dated(columns["return"]):
        return pd.DataFrame(columns).assign(**constants), findings
    for name, column in columns.items():
        columns[name], found = in_time(column, NOUNS[name])
        findings += found
    columns, found = _on_one_clock(columns)
    findings += found
    _refuse_strangers(columns)
    findings += _doubts_about_the_ends(columns)
    table = pd.DataFrame(columns).sort_index()
    # A constant is for the returns' periods, and adds none of its own.
    for name, value in constants.items():
        table[name] = pd.Series(value, columns["return"].index)
    return table, findings


def complete_rows(table: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """The periods that have every figure."""
    table = table.dropna(how="all")
    complete = table.dropna()
    if len(complete) == len(table):
        if table.empty:
            raise DataError("No period has a return or a VaR. Give both for the same periods.")
        return complete, []
    lacks = [
        f"{missing.sum():,} with no {'return' if name == 'return' else NOUNS[name]} "
        f"(the first at {place(missing.idxmax())})"
        for name, missing in table.isna().items()
        if missing.any()
    ]
    if complete.empty:
        raise DataError(f"No period has every figure: there are {' and '.join(lacks)}. Give them for the same periods.")
    cause = (
        f"Left out {count(len(table) - len(complete), 'period')}, and tested the other {len(complete):,}: "
        f"{' and '.join(lacks)}."
    )
    return complete, [Finding("periods_left_out", cause, "To test them too, give every figure for each.")]


def _lend_labels(columns: Columns) -> tuple[Columns, list[Finding]]:
    """A column without dates is matched by position: to the returns, or else to the first that has dates."""
    lender = next((name for name in columns if is_dated(columns[name])), "return")
    undated = [name for name in columns if name != lender and not is_dated(columns[name])]
    for name in undated:
        _refuse_doubtful_positions(columns[name], columns[lender], NOUNS[name], NOUNS[lender])
    lent = columns | {name: columns[name].set_axis(columns[lender].index) for name in undated}
    if not is_dated(columns[lender]):
        return {name: column.reset_index(drop=True) for name, column in lent.items()}, []
    if not undated:
        return lent, []
    cause = (
        f"There are dates on the {NOUNS[lender]} and none on the {' and the '.join(NOUNS[name] for name in undated)}, "
        "so the rows were matched in order."
    )
    return lent, [Finding("matched_by_position", cause, "Give each its dates, so that they can be checked.")]


def _refuse_doubtful_positions(column: pd.Series, other: pd.Series, noun: str, other_noun: str) -> None:
    if len(column) != len(other):
        raise DataError(
            f"There are no dates on the {noun}, so rows are matched in order, but the lengths differ: "
            f"{count(len(column), 'row')} of the {noun} and {len(other):,} of the {other_noun}. "
            "Cut them to the same periods, or give both their dates."
        )
    if is_dated(other):
        if not other.index.is_monotonic_increasing:
            raise DataError(
                f"The dates of the {other_noun} do not run oldest first, and there are none on the {noun}, so it is "
                "unclear which rows belong together. Give both their dates, or sort both oldest first."
            )
    elif not (column.index.equals(other.index) or _only_counts(column, other) or _only_counts(other, column)):
        raise DataError(
            f"The rows of the {noun} and of the {other_noun} have different labels, which are not dates. "
            "Give both the same index, or pass arrays to match them in order."
        )


def _only_counts(column: pd.Series, other: pd.Series) -> bool:
    """Whether its labels are an array's, which say nothing against the other's."""
    is_text = other.index.inferred_type == "string"
    return column.index.equals(pd.RangeIndex(len(column))) and (is_text or other.index.is_monotonic_increasing)


def _on_one_clock(columns: Columns) -> tuple[Columns, list[Finding]]:
    """Rows are matched by the day, or by the period if any are labelled so. Only bars within a day go by the time."""
    if all(column.index.equals(columns["return"].index) for column in columns.values()):
        return columns, []
    columns = {name: _in_the_zone_of(column, columns["return"].index) for name, column in columns.items()}
    indexes = [column.index for column in columns.values()]
    period = next((index.freq for index in indexes if isinstance(index, pd.PeriodIndex)), None)
    labels = {name: _periods(column.index, period or "D") for name, column in columns.items()}
    finer = [name for name in columns if not labels[name].is_unique]
    if finer:
        _refuse_other_clocks(columns, finer)
        return columns, []
    findings = []
    if period is None and _have_other_times(indexes):
        cause = "The times of day or the time zones differ, so the rows were matched by the calendar day of each."
        findings.append(Finding("matched_by_day", cause, "Check that those are the trading days, or give plain dates."))
    return {name: column.set_axis(labels[name].to_timestamp()) for name, column in columns.items()}, findings


def _in_the_zone_of(column: pd.Series, returns: pd.Index) -> pd.Series:
    """Only where both name the same moments. Otherwise a midnight stands for its own zone's day."""
    zone = getattr(returns, "tz", None)
    if zone is None or getattr(column.index, "tz", None) is None:
        return column
    converted = column.tz_convert(zone)
    return converted if converted.index.isin(returns).any() else column


def _periods(dates: pd.Index, period: str | pd.DateOffset) -> pd.PeriodIndex:
    return dates.asfreq(period) if isinstance(dates, pd.PeriodIndex) else dates.tz_localize(None).to_period(period)


def _have_other_times(indexes: list[pd.DatetimeIndex]) -> bool:
    clocks = {(str(index.tz), frozenset(index.time)) for index in indexes}
    return len(clocks) > 1


def _refuse_other_clocks(columns: Columns, finer: list[str]) -> None:
    coarser = [name for name in columns if name not in finer]
    if coarser:
        raise DataError(
            f"There are several rows of the {NOUNS[finer[0]]} to one day or period of the {NOUNS[coarser[0]]}. "
            "Give both at one interval: that which the VaR is for."
        )
    zoned = [name for name in columns if getattr(columns[name].index, "tz", None) is not None]
    plain = [name for name in columns if name not in zoned]
    if zoned and plain:
        raise DataError(
            f"The times of the {NOUNS[zoned[0]]} have a zone and those of the {NOUNS[plain[0]]} have none, so they "
            "cannot be matched. Give both a time zone, or neither."
        )


def _refuse_strangers(columns: Columns) -> None:
    returns = columns["return"].index
    for name, column in columns.items():
        if not column.index.isin(returns).any():
            raise DataError(
                f"The {NOUNS[name]} ({_span(column.index)}) and the returns ({_span(returns)}) have no date in "
                f"common. Date each {NOUNS[name]} as the return that it was made for."
            )


def _span(dates: pd.Index) -> str:
    return f"{place(dates[0])} to {place(dates[-1])}"


def _doubts_about_the_ends(columns: Columns) -> list[Finding]:
    """A VaR that is dated by the day it was made has the returns' dates, but for one more before and one less after."""
    if "var" not in columns:
        return []
    returns = columns["return"].dropna().index
    var = columns["var"].dropna().index
    if len(returns) < 2 or var[-1] != returns[-2] or (var < returns[0]).sum() != 1:
        return []
    cause = (
        f"The VaR ({_span(var)}) begins and ends one row before the returns ({_span(returns)}), so it may be dated "
        "a period early. It was tested as dated."
    )
    return [Finding("var_dated_early", cause, REDATE)]
