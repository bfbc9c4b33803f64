"""Showing text, charts and tables the same way everywhere."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from markupsafe import Markup

from dpd_core.charts import downloads
from dpd_core.charts.units import in_units
from dpd_core.data.units import Units
from dpd_core.report.cells import readable, right_aligned
from dpd_core.report.tables import to_csv
from dpd_core.report.wording import for_readers

MOST_AS_TEXT = 15  # Rows. A longer table is slow to draw as text.


def mark_downloads(suffix: str) -> None:
    """End the name of each table's and chart's file with `suffix`, from here on."""
    st.session_state["download-suffix"] = suffix


def use_series(name: str, units: Units) -> None:
    """Word the charts and tables for a series in these units, and name their downloads after it, from here on."""
    st.session_state["shown-name"] = name
    st.session_state["shown-units"] = units


def _suffix() -> str:
    return str(st.session_state.get("download-suffix", ""))


def _units() -> Units:
    return st.session_state.get("shown-units", Units.PERCENT)


def plain(text: object) -> str:
    """Markdown that shows `text` as it is."""
    # Links and emoji are found even in escaped text, so an invisible joiner breaks their patterns.
    inert = re.sub(
        r"(www(?=\.)|[:@](?=[^\s\d])|@|[<>-](?=[>=-]))", "\\1\u2060", " ".join(str(text).split()), flags=re.I
    )
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", inert)


def message(text: str | Exception) -> str:
    """Markdown for one of the library's warnings or errors."""
    return plain(for_readers(text))


def legend(entries: Iterable[tuple[str, str, str]]) -> None:
    """One legend for a row of charts: each mark, its colour and what it stands for."""
    shape = Markup('<span style="white-space: nowrap"><span aria-hidden="true" style="color: {}">{}</span> {}</span>')
    st.html(Markup(" &ensp; ").join(shape.format(colour, mark, text) for mark, colour, text in entries))


def warnings(messages: Iterable[str]) -> None:
    if distinct := list(dict.fromkeys(messages)):
        st.warning("\n\n".join(map(message, distinct)), icon=":material/warning:")


def chart(figure: go.Figure, key: str) -> None:
    """One without a height of its own fills its container."""
    figure = in_units(figure, _units())
    config = downloads.named(figure, st.session_state.get("shown-name", ""), _suffix())
    st.plotly_chart(figure, key=f"chart-{key}", config=config, height="content" if figure.layout.height else "stretch")


def chart_row(figures: Sequence[go.Figure], key: str, per_row: int = 3) -> None:
    width = min(per_row, len(figures))
    for first in range(0, len(figures), width):
        for number, (column, figure) in enumerate(zip(st.columns(width), figures[first:], strict=False), first):
            with column:
                chart(figure, f"{key}-{number}")


def download(frame: pd.DataFrame, name: str, label: str = "CSV") -> None:
    """Also for a sortable table, whose own download would let a spreadsheet run a name as a formula."""
    frame = _units().headed(frame)
    st.download_button(
        label, lambda: to_csv(frame), f"{name}{_suffix()}.csv", "text/csv",
        key=f"download-{name}", on_click="ignore", type="tertiary", icon=":material/download:",
    )  # fmt: skip


def table(
    frame: pd.DataFrame,
    name: str,
    caption: str = "",
    also: Mapping[str, pd.DataFrame] | None = None,
    numbers: pd.DataFrame | None = None,
) -> None:
    """Rounded on screen but not in its download. `also` offers fuller tables, by label.

    A frame whose cells are numbers written up as text gives `numbers` to download in its place.
    """
    with st.container(key=f"table-{name}", gap="xsmall"):
        cells = readable(_units().headed(frame))
        st.table(cells.reset_index().map(plain).rename(columns=plain), border="horizontal", hide_index=True)
        if style := right_aligned(cells, f".st-key-table-{name}"):
            st.html(f"<style>{style}</style>")
        if caption:
            st.caption(caption)
        with st.container(horizontal=True, gap="medium"):
            download(frame if numbers is None else numbers, name, "CSV")
            for label, fuller in (also or {}).items():
                download(fuller, f"{name}-{label.lower().replace(' ', '-')}", label)


def lazy_tabs(key: str, contents: Mapping[str, Callable[[], None]]) -> None:
    """Tabs of which only the open one is computed."""
    for tab, draw in zip(st.tabs(list(contents), key=key, on_change="rerun"), contents.values(), strict=True):
        if tab.open:
            with tab:
                draw()
