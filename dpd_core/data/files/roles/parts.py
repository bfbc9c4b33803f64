"""Dates and times that are spread over several columns."""

from dataclasses import replace
from itertools import product

import numpy as np
import pyarrow.compute as pc

from dpd_core.data.files.cells.date_text import months_of
from dpd_core.data.files.cells.dates import as_plain_numbers, days_since_1970, full_years
from dpd_core.data.files.cells.text import distinct, filled, matches
from dpd_core.data.files.cells.vocabulary import Role, fold, role_of, words_of
from dpd_core.data.files.tables.table import Column, Table
from dpd_core.data.lengths import DAY

# Each part's least and greatest value, and its names. Short names have other meanings, so values must agree.
_PARTS = {
    "year": (0, 2100, "y yy yyyy yr yrs year years cyear jaar år ár yil 년 연도 年份"),
    "month": (1, 12, "m mm mo mon mth mnth month months period maand månad ay 월 月份"),
    "quarter": (1, 4, "q qq qtr quarter period quartal trimestre"),
    "week": (1, 53, "w ww wk week woche kw semaine semana"),
    "day": (1, 366, "d dd dy da day days dom dayofmonth dayofyear mday doy yday dag gün 일"),
    "hour": (0, 24, "h hh hr hrs hour hours stunde heure hora ora time 时 時 시"),
    "minute": (0, 59, "m mm mi mn min mins minute minutes minuto 分 분"),
    "second": (0, 60, "s ss sec secs second seconds sekunde seconde segundo 秒 초"),
}
_ROLES = {"year": Role.YEAR, "month": Role.MONTH, "quarter": Role.MONTH, "week": Role.MONTH, "day": Role.DAY}
_SECONDS = {"hour": 3600, "minute": 60, "second": 1}
_FILLERS = {"of", "the", "num", "no", "nr", "number", "name", "trade", "trading", "trd", "cal", "calendar", "date"}
_SEARCHED_COLUMNS = 30


def with_parts(table: Table) -> Table:
    """The table with its `parts` found, and with those columns given the roles that keep them from being fitted."""
    parts: dict[str, Column] = {}
    columns = table.holding("numbers", "text")
    for column in columns:
        for unit in _units_named(column):
            if unit not in parts and _fits(column, unit):
                parts[unit] = column
                break
    _add_named_months(parts, [c for c in columns[:_SEARCHED_COLUMNS] if c.role in (None, Role.DATE)])
    _add_unnamed(parts, [c for c in columns[:_SEARCHED_COLUMNS] if c.role is None and c not in parts.values()])
    dated = "year" in parts and bool(parts.keys() & {"month", "quarter", "week", "day"})
    kept = {unit for unit in parts if ("hour" in parts if unit in _SECONDS else dated or parts[unit].role == Role.DAY)}
    found = {unit: replace(parts[unit], role=_ROLES.get(unit, Role.TIME)) for unit in kept}
    changed = {column.position: column for column in found.values()}
    return replace(table, columns=[changed.get(column.position, column) for column in table.columns], parts=found)


def days_from_parts(table: Table) -> np.ndarray:
    """Seconds since 1970 at the start of each row's day, or of its longer period."""
    values = {unit: _values(column) for unit, column in table.parts.items()}
    years, ones = values["year"], np.ones(len(table.rows))
    if np.nanmax(years) < 100:
        years = full_years(years, np.unique(years[np.isfinite(years)]))
    if "month" in values:
        return days_since_1970(years, values["month"], values.get("day", ones)) * DAY
    if "week" in values:
        fourth = days_since_1970(years, ones, 4 * ones)  # always in the first ISO week
        weekday = values["day"] - 1 if "day" in values and np.nanmax(values["day"]) <= 7 else 0
        return (fourth - (fourth + 3) % 7 + 7 * (values["week"] - 1) + weekday) * DAY
    if "day" in values:
        return (days_since_1970(years, ones, ones) + values["day"] - 1) * DAY
    return days_since_1970(years, 3 * values["quarter"] - 2, ones) * DAY


def completed(seconds: np.ndarray, table: Table) -> np.ndarray:
    """Add the columns of days, hours, minutes and seconds that these times lack."""
    known = seconds[np.isfinite(seconds)].astype("datetime64[s]")
    if "day" in table.parts and len(np.unique(known)) < len(known) and (known == known.astype("datetime64[M]")).all():
        seconds = seconds + (_values(table.parts["day"]) - 1) * DAY
    if (known == known.astype("datetime64[D]")).all():
        seconds = seconds + sum(_values(table.parts[u]) * size for u, size in _SECONDS.items() if u in table.parts)
    return seconds


def _units_named(column: Column) -> list[str]:
    words = [word for word in words_of(column.name[:40]).split() if word not in _FILLERS] if column.named else []
    if len(words) == 2 and words[1] in ("month", "year", "day", "hour"):  # "day of month"
        words = [words[0].removesuffix("of")]
    if words_of(column.name) == "date":  # beside a year and a month, it can be the day alone
        return ["day"]
    if len(words) != 1:
        return []
    role = role_of(words[0])
    return [
        unit
        for unit, (_, _, names) in _PARTS.items()
        if words[0] in fold(names).split() or (role is not None and role.name.lower() == unit)
    ]


def _values(column: Column) -> np.ndarray:
    # A year is often written once, beside its first month.
    cells = pc.fill_null_forward(pc.if_else(filled(column.cells), column.cells, None)).fill_null("")
    if column.holds != "text":
        return as_plain_numbers(cells)
    texts, positions = distinct(cells)
    months = months_of(texts[:100])
    # "Jan", or a number after a letter, as in Q1 and M01.
    numbers = [months.get(text, text[1:] if text[1:].isdecimal() else np.nan) for text in texts]
    return np.array(numbers, dtype=float)[positions]


def _fits(column: Column, unit: str) -> bool:
    if column.holds == "text" and unit not in ("month", "quarter", "week"):
        return False
    if column.holds == "numbers" and matches(column.cells[:50], r"[.,]\d*[1-9]").mean() > 0.1:
        return False
    values, (least, most, _) = _values(column), _PARTS[unit]
    fitting = (values >= least) & (values <= most) & (values % 1 == 0)
    if unit == "month" and fitting.any() and values[fitting].max() == 4 and _changes(column) > 0.9:
        return False  # quarters
    if unit == "year":
        fitting &= (values >= 1800) | (column.role == Role.YEAR or len(column.name) > 1) & (values < 100)
    return bool(fitting.mean() > 0.95)


def _add_named_months(parts: dict[str, Column], free: list[Column]) -> None:
    """Months or quarters that their heading or their names show, and the years that they recur in, in any order."""
    unit = "quarter" if "quarter" in parts and "month" not in parts else "month"
    if parts.keys() >= {"year", unit}:
        return
    years = [parts["year"]] if "year" in parts else list(filter(_could_be_years, free))
    if not years:  # Month names take long to load.
        return
    periods = [parts[unit]] if unit in parts else list(filter(_names_months, free))
    for year, period in product(years, periods):
        if _fill_a_calendar(_values(year), _values(period)):
            parts.update({"year": year, unit: period})
            return


def _could_be_years(column: Column) -> bool:
    return column.holds == "numbers" and bool(matches(column.cells[:50], r"^(?:(?:18|19|20)\d\d(?:\.0)?)?$").all())


def _names_months(column: Column) -> bool:
    texts = set(distinct(column.cells)[0]) - {""} if column.holds == "text" else set()
    return 4 <= len(texts) <= 36 and len(months_of(texts)) > 0.9 * len(texts)


def _fill_a_calendar(years: np.ndarray, months: np.ndarray) -> bool:
    """Whether most years from the first to the last have most of the months. Prices near 2,000 do not."""
    known = np.isfinite(years + months)
    if known.mean() < 0.95:
        return False
    found = len(np.unique(12 * years[known] + months[known]))
    return bool(found > 0.7 * (np.ptp(years[known]) + 1) * len(np.unique(months[known])))


def _add_unnamed(parts: dict[str, Column], free: list[Column]) -> None:
    """Under unknown names or none: a column of years that seldom changes, and months and days beside it."""
    year = parts.get("year") or next((column for column in free[:6] if _is_years(column)), None)
    if year is None or ("year" in parts and parts.keys() >= {"month", "day", "hour"}):
        return
    near = [column for column in free if column is not year and abs(column.position - year.position) <= 2]
    if not parts.keys() & {"month", "quarter", "week"}:
        months = [
            column for column in near if (_fits(column, "month") or _fits(column, "quarter")) and _counts_on(column)
        ]
        if not months:
            return
        month = min(months, key=_changes)
        parts["month" if _fits(month, "month") else "quarter"] = month
    parts["year"] = year
    for coarser, unit in (("month", "day"), ("day", "hour"), ("hour", "minute"), ("minute", "second")):
        if unit not in parts and coarser in parts and _changes(parts[coarser]) < 0.6:
            taken = [column.position for column in parts.values()]
            beside = [c for c in free if c.position not in taken and min(taken) - 1 <= c.position <= max(taken) + 1]
            if found := [column for column in beside if _fits(column, unit) and _counts_on(column)]:
                parts[unit] = found[0]


def _is_years(column: Column) -> bool:
    return _fits(column, "year") and np.nanmin(_values(column)) >= 1800 and _changes(column) < 0.3


def _changes(column: Column) -> float:
    return float(np.mean(np.diff(_values(column)) != 0)) if len(column.cells) > 1 else 0.0


def _counts_on(column: Column) -> bool:
    """Whether the values run one way between their restarts, as a calendar's do and a price's do not."""
    signs = np.sign(np.nan_to_num(np.diff(_values(column))))
    return bool(abs(signs.sum()) >= 0.45 * np.count_nonzero(signs))
