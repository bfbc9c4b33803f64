"""A column of text to type or paste over, beside the names of its rows."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import pandas as pd
import streamlit as st

_ROW_HEIGHT = 24
_ROWS_IN_VIEW = 8.5  # Half a row shows that there are more.


@dataclass(eq=False)
class _Grid:
    key: str
    opened: dict[str, str]  # What it was given.
    typed: dict[str, str]  # That, with the edits that have been applied.
    expected: dict[str, str] | None  # The values that those edits led to, once they are known.


def edit_column(
    slot: str, values: dict[str, str], names: list[str], column: Any, apply: Callable[[dict[str, str]], bool]
) -> None:
    """`apply` says whether it took every cell.

    A grid whose data changed under it would drop the edits on their way, so it is replaced only when its values have
    changed by other means, or it shows a cell that was refused.
    """
    grids: dict[str, _Grid] = st.session_state.setdefault("grids", {})
    grid = grids.get(slot)
    if grid and grid.expected is None:
        grid.expected = values
    if grid is None or grid.expected != values or grid.key not in st.session_state:
        grid = grids[slot] = _Grid(f"{slot}-{uuid4().hex}", values, values, values)

    def report() -> None:
        rows = list(grid.opened)
        edits = st.session_state[grid.key]["edited_rows"]
        typed = grid.opened | {rows[row]: cells["value"] or "" for row, cells in edits.items()}
        changes = {key: cell for key, cell in typed.items() if cell != grid.typed[key]}
        if changes:
            grid.typed = typed
            grid.expected = None if apply(changes) else {}

    st.data_editor(
        pd.DataFrame({"Holding": names, "value": list(grid.opened.values())}),
        height=round(min(len(names), _ROWS_IN_VIEW) * _ROW_HEIGHT) + 37, row_height=_ROW_HEIGHT, hide_index=True,
        disabled=["Holding"], column_config={"value": column}, key=grid.key, on_change=report,
    )  # fmt: skip
