"""A column → dates. What one cell leaves open is decided from all of them."""

import datetime
import re
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dpd_core.data.files.cells.date_text import CLOCK, ORDERS, read_dates, read_time
from dpd_core.data.files.cells.numbers import COMMA, POINT, parse_numbers
from dpd_core.data.files.cells.text import distinct, filled, matches
from dpd_core.data.lengths import DAY
from dpd_core.data.options import NONE, Reading, ambiguity
from dpd_core.text import count, quoted

_EXCEL_1970 = 25_569
# Excel's serial numbers for 1927 to 2119; smaller numbers are more likely to count rows.
_SERIALS = (10_000, 80_000)
# Seconds since 1970 for 1973 to 2100.
_EPOCH = (1e8, 4.1e9)
# 20240131, as a spreadsheet writes it with thousands marks.
_GROUPED = r"^(19|20)[. '’](\d{3})[. '’](\d{3})$"


@dataclass(frozen=True, eq=False)
class Stamps:
    """Each row's local clock time in seconds since 1970 (NaN if it has none), and its zone's offset."""

    seconds: np.ndarray
    offsets: np.ndarray


def parse_dates(cells: pa.Array, reading: Reading, *, has_clock: bool = False) -> Stamps:
    """`has_clock` if another column gives the time of day."""
    if matches(cells, r"^\d{1,2}\.\d{4}$").mean() > 0.9:
        cells = pc.replace_substring(cells, ".", "/")
    elif (months := spell_year_months(cells)) is not None:
        cells = months
    numbers = as_plain_numbers(cells)
    numeric = np.isfinite(numbers)
    if numeric.sum() > 0.5 * filled(cells).sum() and (spelt := _spell_compact(numbers)) is not None:
        cells, numeric = pc.if_else(numeric, spelt, cells), np.zeros(len(cells), dtype=bool)
    numeric &= ~matches(cells, r"^(?:19|20)\d{6}$")
    stamps = _parse_text(pc.if_else(numeric, "", cells), reading, has_clock)
    if numeric.any():
        stamps.seconds[numeric] = _count_from_origin(numbers[numeric], reading)
    return stamps


def as_plain_numbers(cells: pa.Array) -> np.ndarray:
    if matches(cells[:20], _GROUPED).any():
        cells = pc.replace_substring_regex(cells, _GROUPED, r"\1\2\3")
    numbers = parse_numbers(cells, POINT) if matches(cells, r"^[\d.,E+e]+$").any() else np.full(len(cells), np.nan)
    if matches(cells, r"^\d{5},\d+$").any():  # an Excel serial with a time of day
        numbers = np.where(np.isnan(numbers), parse_numbers(cells, COMMA), numbers)
    return numbers


def spell_year_months(cells: pa.Array) -> pa.Array | None:
    """Rewrite 2001.01 to 2001.12, 2001.1 to 2001.4, or years with fractions as text months, if they are such."""
    pattern = r"^(?P<year>(?:1[6-9]|20)\d\d)(?:[.,](?P<part>\d+))?$"
    if matches(cells[:200], pattern).mean() < 0.5:
        return None
    found = matches(cells, pattern)
    fields = pc.extract_regex(cells.filter(found), pattern)
    years, parts = fields.field("year").cast(pa.int64()).to_numpy(), fields.field("part").to_pylist()
    fractions = np.array([float(f"0.{part}") for part in parts])
    if found.sum() < 0.95 * filled(cells).sum() or not fractions.any() or (months := _months(fractions)) is None:
        return None
    spelt = np.full(len(cells), "", dtype=object)
    spelt[found] = [f"{year}-{month:02.0f}" for year, month in zip(years, months, strict=True)]
    return pc.if_else(found, pa.array(spelt, pa.string()), cells)


def _months(fractions: np.ndarray) -> np.ndarray | None:
    hundredths = np.round(100 * fractions, 3)
    if np.isin(hundredths, range(1, 13)).all():
        return hundredths
    if np.isin(hundredths, (10, 20, 30, 40)).all():
        return 3 * hundredths / 10 - 2
    if np.isin(hundredths, (11, 12, *range(10, 100, 10))).all() and 11 in hundredths:
        # Without a leading zero, January and October are the same number, and only their neighbours differ.
        months = np.where(hundredths % 10, hundredths, hundredths / 10)
        around = np.pad(months, 1)
        return np.where((months == 1) & (np.isin(around[:-2], (9, 11)) | np.isin(around[2:], (9, 11))), 10, months)
    for middle in (0, 0.5):  # a fraction of the year marks the start of a month, or its middle
        months = 12 * fractions - middle
        if np.abs(months - np.round(months)).max() < 0.07:
            return np.round(months) + 1
    return None


def could_be_dates(numbers: np.ndarray) -> bool:
    """Whether nearly all of these numbers fit one of the numeric ways of writing a date."""
    numbers = numbers[np.isfinite(numbers)]
    if len(numbers) == 0:
        return False
    return _spell_compact(numbers) is not None or np.isfinite(_count_from_origin(numbers)).mean() > 0.95


def parse_times(cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
    """Seconds since midnight and zone offsets, from 9:30 or from the digits of 093000."""
    numbers = as_plain_numbers(cells)
    if np.isfinite(numbers).mean() > 0.5:
        if np.nanmax(numbers) < 1:  # a spreadsheet's fraction of a day
            return np.round(numbers * DAY), np.zeros(len(cells))
        numbers = numbers * (10_000 if np.nanmax(numbers) <= 24 else 100 if np.nanmax(numbers) <= 2400 else 1)
        return numbers // 10_000 * 3600 + numbers // 100 % 100 * 60 + numbers % 100, np.zeros(len(cells))
    texts, positions = distinct(cells)
    times = np.array([read_time(text) for text in texts], dtype=float)[positions]
    return times[:, 0], times[:, 1]


def days_since_1970(years: np.ndarray, months: np.ndarray, days: np.ndarray) -> np.ndarray:
    """NaN where there is no such date."""
    valid = (years >= 1000) & (years <= 9999) & (months >= 1) & (months <= 12) & (days >= 1)
    month = np.where(valid, (years - 1970) * 12 + months - 1, 0).astype(np.int64).astype("datetime64[M]")
    starts = (month, month + np.timedelta64(1, "M"))
    first, following = (start.astype("datetime64[D]").astype(np.int64) for start in starts)
    return np.where(valid & (days <= following - first), first + days - 1, np.nan)


def to_index(stamps: Stamps, reading: Reading) -> pd.DatetimeIndex:
    """Local times, or plain dates where there is one time a day."""
    seconds, offsets = stamps.seconds, stamps.offsets
    if not offsets.any() and (days := _local_midnights(seconds)) is not None:
        reading.note(
            "dates_converted",
            "The times are local midnights written in UTC, so each row was dated by the day that it begins.",
        )
        seconds = days
    times = np.unique(seconds)
    if len(np.unique(times // DAY)) == len(times):
        if timed := int((seconds % DAY != 0).sum()):
            reading.note(
                "dates_converted", f"Kept only the day of {count(timed, 'time stamp')}, as there is one a day."
            )
        seconds = seconds // DAY * DAY
    elif (np.sign(np.diff(seconds)) != np.sign(np.diff(seconds - offsets))).any():
        moved = count(int((offsets != offsets[-1]).sum()), "time")
        reading.note(
            "dates_converted", f"Moved {moved} to the last row's zone offset, as the clock repeats an hour in autumn."
        )
        seconds = seconds - offsets + offsets[-1]
    return pd.DatetimeIndex(np.round(seconds * 1e6).astype(np.int64).astype("datetime64[us]"), name="date")


def _local_midnights(seconds: np.ndarray) -> np.ndarray | None:
    """East of Greenwich, they fall on the evening before. None unless the next days make a better calendar."""
    clocks = np.unique(seconds % DAY)
    if (
        not 0 < len(clocks) <= 3
        or not clocks.any()
        or (clocks % 1800).any()
        or ((clocks > 0) & (clocks < 36_000)).any()
    ):
        return None
    same, following = (days.astype(np.int64).astype("datetime64[D]") for days in (seconds // DAY, -(-seconds // DAY)))
    if len(np.unique(following)) < len(np.unique(seconds)):
        return None
    before, after = (np.mean(~np.is_busday(days)) for days in (same, following))
    has_summer_time = len(clocks) == 2 and np.ptp(clocks) in (3600, DAY - 3600)
    begins_months = len(following) > 2 and (following == following.astype("datetime64[M]")).all()
    is_better = begins_months or after < before - 0.1 or (has_summer_time and 0.2 < after < 0.35)
    return following.astype(np.int64) * float(DAY) if is_better else None


def _spell_compact(numbers: np.ndarray) -> pa.Array | None:
    """Rewrite numbers such as 20240131, 202401 or 20240131093000 as text dates, if that is what they are."""
    finite = np.isfinite(numbers) & (numbers > 0) & (numbers < 1e14) & (np.nan_to_num(numbers, posinf=0) % 1 == 0)
    if finite.sum() < max(0.95 * np.isfinite(numbers).sum(), 1):
        return None
    whole = np.where(finite, numbers, 0).astype(np.int64)
    # Width, the divisors that leave year, month and day at the end, and the text's pattern.
    layouts = (
        (8, whole // 10**4, whole // 100 % 100, whole % 100, r"(....)(..)(..)", r"\1-\2-\3"),
        (6, whole // 100, whole % 100, 1, r"(....)(..)", r"\1-\2"),
        (12, whole // 10**8, whole // 10**6 % 100, whole // 10**4 % 100, r"(.{8})(..)(..)", r"\1 \2:\3"),
        (
            14,
            whole // 10**10,
            whole // 10**8 % 100,
            whole // 10**6 % 100,
            r"(.{8})(..)(..)(..)",
            r"\1 \2:\3:\4",
        ),
        (
            8,
            whole % 10**4,
            np.minimum(whole // 10**6, whole // 10**4 % 100),
            1,
            r"(..)(..)(....)",
            r"\1/\2/\3",
        ),
        (6, 2000, whole // 100 % 100 * (whole < 10**6), whole % 100, r"(..)(..)(..)", r"\1/\2/\3"),
        (4, whole, 1, 1, r"(....)", r"\1-01"),
    )
    for width, year, month, day, pattern, spelling in layouts:
        valid = (year >= 1800) & (year <= 2100) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 31)
        if np.mean(np.asarray(valid)[finite]) > 0.95:
            digits = pc.utf8_lpad(pa.array(whole).cast(pa.string()), width, "0")
            return pc.replace_substring_regex(digits, f"^{pattern}$", spelling)
    return None


def _count_from_origin(numbers: np.ndarray, reading: Reading | None = None) -> np.ndarray:
    """Seconds since 1970, from Excel serials or from epoch times in any unit; some files mix units."""
    serial = (numbers >= _SERIALS[0]) & (numbers <= _SERIALS[1])
    seconds = np.where(serial, np.round((np.where(serial, numbers, 0) - _EXCEL_1970) * DAY), np.nan)
    units = (1, 1e3, 1e6, 1e9)
    epochs = [(numbers >= _EPOCH[0] * unit) & (numbers <= _EPOCH[1] * unit) for unit in units]
    for unit, epoch in zip(units, epochs, strict=True):
        seconds[epoch] = numbers[epoch] / unit
    if reading is None:
        return seconds
    if np.isfinite(seconds).sum() > 2 * serial.sum() and sum(epoch.any() for epoch in epochs) == 1:
        # With one unit beyond doubt, smaller and negative numbers are the years before 1973.
        unit = units[int(np.argmax([epoch.any() for epoch in epochs]))]
        seconds = np.where(np.abs(numbers) <= _EPOCH[1] * unit, numbers / unit, np.nan)
        serial[:] = False
    if serial.any():
        reading.note(
            "dates_converted", f"Read {count(int(serial.sum()), 'date')} as Excel serial numbers, counted from 1900."
        )
    if epoch_times := int((np.isfinite(seconds) & ~serial).sum()):
        reading.note("dates_converted", f"Read {count(epoch_times, 'date')} as time since 1970, in UTC.")
    return seconds


def _parse_text(cells: pa.Array, reading: Reading, has_clock: bool) -> Stamps:
    times = offsets = np.zeros(len(cells))
    cells = pc.replace_substring_regex(cells, r"^(\d{8})[T ](\d\d)(\d\d)(\d\d)Z?$", r"\1 \2:\3:\4")
    if matches(cells, ":").any():
        cells = pc.replace_substring_regex(cells, r"^([^:]*\d)[-+]\d\d:\d\d$", r"\1")
        parts = pc.extract_regex(cells, rf"^(?P<before>.*?)[T_, -]+(?P<clock>{CLOCK})(?P<after>(?: \d{{4}})?)$")
        timed = parts.is_valid()
        times, offsets = parse_times(pc.if_else(timed, parts.field("clock"), ""))
        cells = pc.if_else(timed, pc.binary_join_element_wise(parts.field("before"), parts.field("after"), ""), cells)
    # Intraday files repeat few days many times, so each different text is read once.
    texts, positions = distinct(cells)
    fields = read_dates(texts)
    _refuse_days_without_years(fields[:, 0], texts)
    _to_common_era(fields, reading)
    days = {order: _to_days(fields[:, k]) for k, order in enumerate(ORDERS)}
    is_intraday = (has_clock or len(np.unique(times)) > 3) and len(cells) > 3 * len(texts)
    chosen = _choose_order(days, texts, reading, is_intraday=is_intraday)
    return Stamps(_undo_swaps(chosen, fields, reading)[positions] * DAY + times, offsets)


def _refuse_days_without_years(fields: np.ndarray, texts: list[str]) -> None:
    """In "Jan 21", 21 is the year if the months change from row to row, and otherwise the day."""
    short = (fields[:, 0] <= 31) & (fields[:, 1] > 0)
    months = fields[short, 1]
    if len(set(months)) > 1 and (fields[short, 2] == 1).all() and np.mean(np.diff(months) == 0) > 0.5:
        example = texts[int(short.argmax())]
        if len(re.findall(r"\d+", example)) == 1:
            problem = f"Dates such as {quoted(example)} have no year. Add it, or take the rows in order."
            raise ambiguity(problem, "date_column", [NONE])


def _to_common_era(fields: np.ndarray, reading: Reading) -> None:
    years = fields[:, :, 0]
    latest = years.max(axis=1)[years.any(axis=1)]
    for calendar, first, last, shift in (("Minguo", 70, 150, 1911), ("Buddhist", 2450, 2650, -543)):
        if len(latest) and latest.min() >= first and 100 <= latest.max() <= last:
            reading.note("dates_converted", f"Converted {count(len(latest), 'date')} from the {calendar} calendar.")
            years[years >= first] += shift


def _to_days(fields: np.ndarray) -> np.ndarray:
    years, months, days = fields.T
    short = (years < 100) & (months > 0)
    if short.any():
        years = np.where(short, full_years(years, np.unique(years[short])), years)
    return days_since_1970(years, months, days)


def full_years(years: np.ndarray, used: np.ndarray) -> np.ndarray:
    """Give two-digit years the centuries that keep them together, beginning no later than this year."""
    now = datetime.date.today().year
    gaps = np.diff(used, prepend=used[-1] - 100)
    first = int(used[gaps.argmax()]) if gaps.max() > 1 else (now + 1) % 100
    since_first = (years - first) % 100
    start = now - (now - first) % 100
    return since_first + (start - 100 if start + ((used - first) % 100).max() > now + 20 else start)


def _choose_order(days: dict[str, np.ndarray], texts: list[str], reading: Reading, *, is_intraday: bool) -> np.ndarray:
    chosen = reading.chosen("date_order", ORDERS)
    differing = ~np.all([np.isclose(days[ORDERS[0]], other, 0, 0, equal_nan=True) for other in days.values()], axis=0)
    if not differing.any():
        return days[ORDERS[0]]
    valid = {order: int(np.isfinite(days[order][differing]).sum()) for order in ORDERS}
    possible = [order for order in ORDERS if valid[order]]
    best = [order for order in possible if valid[order] == max(valid.values())]
    reason = "It is the only order in which the dates all exist."
    # Rows in order speak first, even spacing second.
    long_steps = partial(_long_steps, is_intraday=is_intraday)
    for fault, virtue in ((_order_breaks, "in sequence"), (long_steps, "evenly spaced")):
        if len(best) > 1:
            faults = {order: fault(days[order][np.isfinite(days[order])]) for order in best}
            best = [order for order in best if faults[order] <= 2 * min(faults.values())]
            reason = f"Read this way, the dates are {virtue}."
    if chosen is None and not all(np.array_equal(days[best[0]], days[o], equal_nan=True) for o in best):
        example = quoted(texts[int(differing.argmax())])
        problem = f"Dates such as {example} can be read {' or '.join(best)}, and nothing shows which."
        raise ambiguity(problem, "date_order", best)
    return days[reading.record("date_order", chosen or best[0], possible, reason)]


def _order_breaks(days: np.ndarray) -> int:
    steps = np.diff(days)
    return int(min((steps < 0).sum(), (steps > 0).sum()))


def _long_steps(days: np.ndarray, *, is_intraday: bool) -> int:
    """Days that are full of bars follow each other, and do not come once a month."""
    steps = np.diff(np.unique(days))
    return int((steps > max(6, 0 if is_intraday else 2.5 * np.median(steps))).sum()) if len(steps) else 0


def _undo_swaps(days: np.ndarray, fields: np.ndarray, reading: Reading) -> np.ndarray:
    """Repair what a spreadsheet does to foreign dates: it swaps day and month in all that it can."""
    years, months, month_days = fields[:, 0].T
    converted = (fields[:, 0] == fields[:, 2]).all(axis=1) & (years > 100)
    known = np.isfinite(days)
    if not converted.any() or month_days[converted].max() > 12 or _order_breaks(days[known]) < 2:
        return days
    swapped = np.where(converted, days_since_1970(years, month_days, months), days)
    if converted[known].all() or _order_breaks(swapped[known]) > 0:
        return days
    changed = count(int((swapped != days)[known].sum()), "date")
    cause = f"Swapped day and month back in {changed} that a spreadsheet had put out of sequence."
    reading.warn("dates_swapped", cause, "Check them against the source.")
    return swapped
