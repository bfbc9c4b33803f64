"""Name the columns from the rows above the data, which may be titles, units or several levels of names."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from dpd_core.data.files.cells.date_text import DATE
from dpd_core.data.files.cells.text import matches
from dpd_core.data.files.cells.vocabulary import CALENDAR_ROLES, LABEL_ROLES, Role, is_field, role_of, words_of
from dpd_core.data.files.grids.grid import Grid

_METADATA = re.compile(r"^(?:units?|einheit|unite|unidad|multiplier|currency|frequency|source|provider|decimals)$")
_SERIES_ROLES = (Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.RETURN, Role.QUOTE)


@dataclass(frozen=True)
class Header:
    """`row` is the grid's row that says most about the columns. A column without a name has "".

    `subjects` has the asset in each name that was joined from an asset's row and a price's.
    """

    row: int | None
    names: Sequence[str]
    roles: Sequence[Role | None]
    subjects: Mapping[str, str] = field(default_factory=dict)

    def with_gap(self, position: int) -> "Header":
        """The same names, with an unnamed column put in at `position`."""
        names = [*self.names[:position], "", *self.names[position:-1]]
        return replace(self, names=names, roles=[*self.roles[:position], None, *self.roles[position:-1]])


def name_columns(grid: Grid, rows: Sequence[int], numeric: np.ndarray, *, insist: bool = False) -> Header:
    """Choose the header among `rows`, the last rows above the data. `numeric` lists the number columns."""
    width = len(grid.columns)
    texts = {row: [" ".join(cell.split()) for cell in grid.row(row)] for row in rows}
    # A title fills the first cell alone, unless the only column is that one.
    series = [int(k) for k in numeric if k > 0] or [0]
    levels = [row for row in rows if insist or any(texts[row][k] for k in series)]
    if not levels and rows and grid.row_widths is not None and grid.row_widths[rows[-1]] == width - 1:
        # R leaves out the name of the row labels, so that one column's name stands alone.
        levels = [
            row
            for row in rows[-1:]
            if grid.separator == "spaces" or (len(texts[row][0].split()) == 1 and not _names_dates(texts[row]))
        ]
    if not levels:
        return Header(None, [""] * width, [None] * width)
    nearest = [row for row in levels if row > levels[-1] - 4]
    # Over one series, a title's figure is as full a row as its name, so one that is far needs more to count.
    full = [row for row in levels if all(texts[row][k] for k in series)]
    far = [row for row in full if len(series) > 1 or _names_dates(texts[row]) or not texts[row][0]]
    main = max({*nearest, *far}, key=lambda row: (*_merit(texts[row], series), row))
    names = texts[main]
    others = [row for row in nearest if row != main and abs(row - main) <= 3 and not _is_metadata(texts[row], series)]
    if any(all(texts[row][k] for k in series) for row in others):
        end = series[-1] + 1
        names = _spread(names[:end], series[0]) + names[end:]
    roles = [role_of(name) for name in names]
    fields = list(names)
    # Series side by side are each named over their dates.
    others += [row for row in rows if 0 < main - row < 3 and row not in levels and sum(map(bool, texts[row])) > 1]
    for row in sorted(others, key=lambda row: abs(row - main)):
        names = _told_apart(names, _spread(texts[row], 0), series, after=row > main)
    subjects = {names[k]: _without(names[k], fields[k]) for k in series if roles[k] in _SERIES_ROLES}
    # Joined to a field, DT and COIN are tickers.
    roles = [role_of(name) if role in LABEL_ROLES else role for name, role in zip(names, roles, strict=True)]
    # Below a header of several levels, the dates' name stands on a row of its own.
    for row in rows[-3:]:
        if grid.row_widths is not None and grid.row_widths[main] < width:
            break  # the names are yet to be lined up with the cells
        for k, cell in enumerate(texts[row]):
            if row > main and role_of(cell) in CALENDAR_ROLES and (k not in series or not names[k]):
                names[k], roles[k] = cell, role_of(cell)
    return Header(main, _numbered(names), roles, subjects)


def _without(name: str, part: str) -> str:
    return name.removesuffix(part).strip() if name.endswith(part) else name.removeprefix(part).strip()


def _names_dates(cells: Sequence[str]) -> bool:
    return any(role_of(cell) in CALENDAR_ROLES for cell in cells if len(cell) < 30)


def _is_metadata(cells: Sequence[str], series: Sequence[int]) -> bool:
    """Whether the row says something of each series other than its name: its label says so, or it holds dates."""
    if _METADATA.search(words_of(cells[0])) and series[0] > 0:
        return True
    has_label = " " in words_of(cells[0]) and series[0] > 0
    return has_label and matches(pa.array([cells[k] for k in series[:20]]), DATE).mean() > 0.5


def _merit(cells: Sequence[str], series: Sequence[int]) -> tuple[int, ...]:
    names = [cells[k] for k in series if cells[k]]
    known = [name for name in names if role_of(name) not in (None, *CALENDAR_ROLES) and len(name) < 30]
    complete = len(names) == len(series)
    fields = 2 * len(known) > len(names) and (complete or len(known) > 1 or len(series) > 1)
    return (
        not _is_metadata(cells, series),
        # A full row with a date's name and a field's name is the header, whatever the preamble says.
        complete and _names_dates(cells) and bool(known),
        fields and (len(set(names)) < len(names) or all(map(is_field, known))),
        len(set(names)),
        complete and _names_dates(cells),
        role_of(cells[0]) == Role.TICKER and complete,
        not cells[0],  # a row of remarks has a label
    )


def _spread(cells: Sequence[str], first: int) -> list[str]:
    """Merged cells leave their text in the first column that they span."""
    spread = list(cells)
    for k in range(first + 1, len(spread)):
        spread[k] = spread[k] or spread[k - 1]
    return spread


def _told_apart(names: list[str], level: Sequence[str], series: Sequence[int], *, after: bool) -> list[str]:
    """Add another level to names that repeat, if that level is what differs."""
    if len({(names[k], level[k]) for k in series}) == len({names[k] for k in series}):
        return names
    joined = list(names)
    for k in series:
        joined[k] = " ".join((names[k], level[k]) if after else (level[k], names[k])).strip()
    return joined


def _numbered(names: Sequence[str]) -> list[str]:
    seen: Counter[str] = Counter()
    unique = []
    for name in names:
        seen[name] += 1
        unique.append(f"{name} ({seen[name]})" if name and seen[name] > 1 else name)
    return unique
