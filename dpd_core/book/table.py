"""Rows and unusual days → the screen's table."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from dpd_core.book.days import MARKET, PRINT, SPLIT
from dpd_core.book.rows import CASES, FORECASTS, SUGGESTED, Row
from dpd_core.data import Book, ReturnsData
from dpd_core.data.units import Units
from dpd_core.data.verdicts import VERDICTS
from dpd_core.findings import Code, Finding
from dpd_core.risk.change import PARTS
from dpd_core.text import count, place

_FIGURES = (*FORECASTS, "ordinary_volatility", "gap", *CASES)
_CHANGES = ("var_before", "var_change", "var_change_percent", "last_loss")
_KINDS = {"prints": PRINT, "splits": SPLIT, "market_days": MARKET}
_COUNTS = ("clipped", *_KINDS, "n_returns")
_TEXTS = ("last_date", "discounted", "question", "settled", "engine", "warnings", "problem")
_DOUBTS: dict[str, tuple[Code, str, str]] = {
    PRINT: ("undone_jump", "that the next return undoes", "If the price was wrong, correct it or remove its row."),
    SPLIT: ("split_sized", "of the size of a split", "If it is a split, use adjusted prices."),
}
_UNDOING = "undoes a print"


def _discounted(data: ReturnsData, row: Row, kinds: Mapping[Any, str]) -> str:
    returns = data.returns

    def described(at: int) -> str:
        kind = _UNDOING if at and kinds.get(returns.index[at - 1]) == PRINT else kinds.get(returns.index[at])
        kind = "split-sized" if kind == SPLIT else kind
        return f"{place(returns.index[at])} ({returns.iloc[at]:+.3g}{data.units.sign}{f', {kind}' if kind else ''})"

    return "; ".join(map(described, row.discounted))


def _warnings(kinds: Mapping[Any, str], row: Row | None) -> list[Finding]:
    """Of its unusual days, and then the row's own. The reader and the fit warn of the plainest such days."""
    said = row.warnings if row else []
    doubts = []
    for kind, (code, what, remedy) in _DOUBTS.items():
        dates = [place(date) for date, own in kinds.items() if own == kind]
        if dates and not any(one.code in (code, "print_mended") and [one.day] == dates for one in said):
            cause = f"Found {count(len(dates), 'jump')} {what}: {', '.join(dates[:5])}{', …' * (len(dates) > 5)}."
            doubts.append(Finding(code, cause, remedy))
    return doubts + said


def _record(data: ReturnsData, row: Row | None, kinds: Mapping[Any, str], warnings: list[Finding]) -> dict[str, Any]:
    returns = data.returns
    record: dict[str, Any] = {column: list(kinds.values()).count(kind) for column, kind in _KINDS.items()}
    dated = isinstance(returns.index, pd.DatetimeIndex) and len(returns)
    record |= {
        "n_returns": len(returns),
        "last_date": place(returns.index[-1]) if dated else None,
        "settled": "; ".join(f"{place(day)} ({VERDICTS[one]})" for day, one in data.settled.items()) or None,
        "warnings": "\n".join(warnings),
    }
    if row is None or row.problem:
        return record | {"problem": row and row.problem}
    fitted = {"clipped": len(row.clipped), "discounted": _discounted(data, row, kinds), "engine": row.engine}
    if row.open_day is not None:
        fitted["question"] = (
            f"{place(returns.index[row.open_day])} ({returns.iloc[row.open_day]:+.3g}{data.units.sign})"
        )
    if "var_before" in row.figures:
        fitted["held"] = row.figures["last_loss"] <= row.figures["var_before"]
    return record | row.figures | fitted


def screen_table(book: Book, rows: Mapping[str, Row | None], days: pd.DataFrame) -> pd.DataFrame:
    """A series whose row has not arrived has neither figures nor a problem. `days` is from `find_days`."""
    kinds: dict[str, dict[Any, str]] = {name: {} for name in book}
    for name, date, kind in zip(days["series"], days["date"], days["kind"], strict=True):
        kinds[name][date] = kind
    warnings = {name: _warnings(kinds[name], rows.get(name)) for name in book}
    records = {name: _record(data, rows.get(name), kinds[name], warnings[name]) for name, data in book.items()}
    records |= {name: {"problem": problem, "warnings": ""} for name, problem in book.problems.items()}
    types = dict.fromkeys(_FIGURES, "float64") | dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_TEXTS, "object")
    # Last, so that the released columns keep their places.
    types |= dict.fromkeys((SUGGESTED, *_CHANGES), "float64") | {"held": "boolean"} | dict.fromkeys(PARTS, "float64")
    index = pd.Index(list(records), name="series")
    table = pd.DataFrame(
        {
            column: pd.Series([one.get(column) for one in records.values()], index, kind)
            for column, kind in types.items()
        }
    )
    table.attrs["own_units"] = [name for name, data in book.items() if data.units == Units.OWN]
    table.attrs["warnings"] = [one.about(name) for name, own in warnings.items() for one in own]
    return table
