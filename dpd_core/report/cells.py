"""A table's numbers as text, for pages, reports, notebooks and the console."""

import re
import zlib

import pandas as pd

from dpd_core.digits import estimate, fixed, shared_decimals
from dpd_core.report.wording import p_value

_P_VALUE = re.compile(r"p[-_]value$|[ _]p$")
# Shares, whose size does not depend on the data's scale.
_DECIMALS = (re.compile(r"(?i)^weight$|rate$|r.hat$"), 3), (re.compile(r"^Share of the gap"), 1)
_ESTIMATES = ("mean", "median", "estimate", "sd", "se", "lower", "upper")
_NUMBER = re.compile(r"$|[<>]? ?[-−+]?(∞|\d(?!\d{3}-\d\d))")


def by_row(table: pd.DataFrame) -> pd.DataFrame:
    """Mark a table that has a quantity in each row. It is shown on its side, so that a column holds one quantity."""
    table.attrs["by_row"] = True
    return table


def _written(heading: object, values: pd.Series) -> list[str]:
    if pd.api.types.infer_dtype(values) not in ("floating", "integer", "mixed-integer-float"):
        return ["" if pd.isna(value) else str(value) for value in values]
    numbers = values.astype(float)
    if _P_VALUE.search(str(heading)):
        return ["" if pd.isna(value) else p_value(value) for value in numbers]
    decimals = next((places for name, places in _DECIMALS if name.search(str(heading))), None)
    if decimals is None:
        decimals = shared_decimals(numbers)
    return [fixed(value, decimals) for value in numbers]


def _widths(table: pd.DataFrame, stems: list[str], column: object) -> pd.Series | None:
    """If the column holds estimates: those of its own intervals, or else of the last that the table has."""
    if stems and table.attrs.get("by_row"):
        stem = next((stem for stem in stems if stem.startswith(str(column).partition(" 95%")[0])), stems[-1])
        return table[f"{stem} upper"] - table[f"{stem} lower"]
    if column not in _ESTIMATES:
        return None
    if {"lower", "upper"} <= set(table):
        return table["upper"] - table["lower"]
    return 4 * table["se"] if "se" in table else None


def _column(table: pd.DataFrame, stems: list[str], name: object, values: pd.Series) -> list[str]:
    widths = _widths(table, stems, name)
    return _written(name, values) if widths is None else list(map(estimate, values, widths))


def readable(table: pd.DataFrame) -> pd.DataFrame:
    """Every cell as text. Columns "X lower" and "X upper" become one, "X interval"."""
    stems = [stem for name in table if (stem := str(name).removesuffix(" lower")) != name and f"{stem} upper" in table]
    is_by_row = table.attrs.get("by_row")
    if is_by_row and not stems:
        rows = [_written(name, table.iloc[at]) for at, name in enumerate(table.index)]
    else:
        rows = list(map(list, zip(*(_column(table, stems, *column) for column in table.items()), strict=True)))
    cells = pd.DataFrame(rows or None, table.index, table.columns, dtype=object)
    for stem in stems:
        limits = zip(cells[f"{stem} lower"], cells.pop(f"{stem} upper"), strict=True)
        cells[f"{stem} lower"] = [f"{lower} to {upper}" if lower or upper else "" for lower, upper in limits]
    cells = cells.rename(columns={f"{stem} lower": f"{stem} interval" for stem in stems})
    return cells.T.rename_axis(index=table.index.name, columns=None) if is_by_row else cells


def right_aligned(cells: pd.DataFrame, selector: str) -> str:
    """CSS for the columns of numbers, in a table that shows `cells` after their index."""
    columns = enumerate(cells.items(), cells.index.nlevels + 1)
    numeric = [f":nth-child({at})" for at, (_, texts) in columns if all(map(_NUMBER.match, texts))]
    if not numeric:
        return ""
    return f"{selector} tr > :is({', '.join(numeric)}) {{ text-align: right !important; }}"


def as_html(table: pd.DataFrame) -> str:
    """With its own style, which is named for the columns that it aligns."""
    cells = readable(table)
    name = f"numbers-{zlib.crc32(right_aligned(cells, '').encode()):x}"
    html = cells.reset_index().to_html(index=False, border=0, escape=True, classes=name)
    return f"<style>{right_aligned(cells, f'.{name}')}</style>{html}"
