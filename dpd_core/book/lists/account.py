"""What became of each row of a list."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dpd_core.book.lists.cells import Cells
from dpd_core.book.lists.choice import KIND_OF
from dpd_core.book.lists.entry import Entry
from dpd_core.book.lists.tables import Table
from dpd_core.book.lists.words import Field
from dpd_core.book.positions import LEFT_OUT, Instrument
from dpd_core.findings import Finding
from dpd_core.text import count, quoted

_HOLDING = "holding"
_USES = {Instrument.CASH: "cash", Instrument.OPTION: f"{LEFT_OUT}an option, whose value counts as capital"}


def account_of(cells: Cells, reasons: Mapping[Table, str], entries: list[Entry]) -> pd.DataFrame:
    """`reasons` has, for each table, why it is left out, or ""."""
    uses = {row: reason for table, reason in reasons.items() for row in table.rows}
    uses |= {table.heading: reason or "headings" for table, reason in reasons.items() if table.heading is not None}
    uses |= {entry.row: entry.left_out or _USES.get(entry.instrument, _HOLDING) for entry in entries}
    rows = cells.used_rows
    columns = {
        "text": [" | ".join(filter(None, cells.texts[row]))[:200] for row in rows],
        "use": [uses.get(row, f"{LEFT_OUT}outside any table of holdings") for row in rows],
    }
    return pd.DataFrame(columns, pd.Index(np.array(rows) + 1, name="column" if cells.is_turned else "row"))


def summary(account: pd.DataFrame, name: str, sizes: Field, held: list[Entry]) -> Finding:
    tally = account["use"].value_counts(sort=False)
    left = [f"{use.removeprefix(LEFT_OUT)} ({n:,})" for use, n in tally.items() if use.startswith(LEFT_OUT)]
    heading = held[0].table.heading_of(sizes)
    tables = len({entry.table for entry in held})
    cash = int(tally.get(_USES[Instrument.CASH], 0))
    text = f"Read {count(int(tally[_HOLDING]), 'position')} and {count(cash, 'row')} of cash"
    text += f" from {quoted(name)}, as {KIND_OF[sizes]}"
    text += f" in the column {quoted(heading)}" * bool(heading)
    text += f", summed over {tables} tables" * (tables > 1)
    return Finding("positions_read", text + "." + f" Rows left out: {', '.join(left)}." * bool(left))
