"""The Portfolio page's inputs: weights, currencies and exchange rates."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any
from uuid import uuid4

import pandas as pd
import streamlit as st

import dpd_core as dpd
from dpd_core.book.currencies import CHOICES, whole_unit
from dpd_core.book.holdings import Portfolio
from dpd_core.book.rates import checked_rates
from dpd_core.errors import DpdError
from dpd_core.text import place
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.background.work import Work
from dpd_core.ui.session import keeping, positions
from dpd_core.ui.views import position_list
from dpd_core.ui.widgets.binding import mirror, mirror_segments, mirror_select

_WEIGHTS, _MONEY = "Weights", "Money"
_ROW_HEIGHT, _ROWS_IN_VIEW = 24, 8.5  # Half a row shows that there are more.


@dataclass(eq=False)
class _Editor:
    """`opened` is what the grid was given, and `values` that with the edits that have been applied."""

    key: str
    opened: dict[str, Any]
    values: dict[str, Any]


def _edit(slot: str, values: dict[str, Any], names: list[str], column: Any, apply: Callable[[dict], None]) -> None:
    """A column to type over. A grid whose data changed under it would drop the edits on their way, so they never do."""
    editors: dict[str, _Editor] = st.session_state.setdefault("editors", {})
    editor = editors.get(slot)
    if editor is None or editor.values != values or editor.key not in st.session_state:
        editor = editors[slot] = _Editor(f"{slot}-{uuid4().hex}", values, values)
    edited = st.data_editor(
        pd.DataFrame({"Holding": names, "value": list(editor.opened.values())}),
        height=round(min(len(names), _ROWS_IN_VIEW) * _ROW_HEIGHT) + 37, row_height=_ROW_HEIGHT,
        hide_index=True, disabled=["Holding"], column_config={"value": column}, key=editor.key,
    )  # fmt: skip
    blank = type(next(iter(values.values())))()
    typed = {
        key: blank if pd.isna(cell) or cell in (math.inf, -math.inf) else cell
        for key, cell in zip(values, edited["value"], strict=True)
    }
    if changes := {key: cell for key, cell in typed.items() if cell != editor.values[key]}:
        apply(changes)
        editor.values = typed


def _sizes() -> None:
    is_money = bool(positions.money())
    scale = 1 if is_money else 100
    column = st.column_config.NumberColumn(
        "Amount" if is_money else "Weight (%)", format="localized",
        help="Negative for a short. The rest of the capital is cash. A column can be pasted from a spreadsheet.",
    )  # fmt: skip

    def apply(changes: Mapping[str, float]) -> None:
        positions.resize({key: size / scale for key, size in changes.items()})

    shown = {key: float(f"{scale * size:.15g}") for key, size in positions.sizes().items()}
    names = positions.names()
    _edit("weights", shown, [names[key] for key in shown], column, apply)


def _read_rates() -> None:
    file = st.session_state[keeping.input_key("rates-file")]
    try:
        positions.choose_currencies(
            rates=checked_rates(file.getvalue()) if file else None, rates_name=file.name if file else ""
        )
    except DpdError as error:
        st.toast(f"{display.message(error)} The rates are as they were.", duration="long")


def _currencies() -> None:
    chosen, found, book = positions.currencies(), positions.valued(), positions.listed().watchlist.book
    base = found.exchange.base if found and found.exchange else chosen.base
    known = found.currencies if found else {}
    codes = {name: chosen.codes.get(name) or known.get(name) or data.currency or "" for name, data in book.items()}
    with st.popover(base or "Currency", icon=":material/currency_exchange:", type="tertiary", key="currency-menu"):
        bases = dict.fromkeys([*([] if found and base else [None]), *map(whole_unit, CHOICES), base])
        st.selectbox(
            "Base currency", format_func=lambda code: code or "None: do not convert",
            **mirror_select("base", bases, base, lambda code: positions.choose_currencies(base=code)),
        )  # fmt: skip
        options = list(dict.fromkeys(filter(None, (*CHOICES, *codes.values()))))
        column = st.column_config.SelectboxColumn("Priced in", options=options, help="Empty is the base. GBp is pence.")

        def apply(changes: Mapping[str, str]) -> None:
            positions.choose_currencies(codes={name: one for name, one in {**chosen.codes, **changes}.items() if one})

        _edit("currencies", codes, list(codes), column, apply)
        st.file_uploader(
            "Your own rates, in place of the ECB's", key=keeping.input_key("rates-file"), on_change=_read_rates,
            help="A table by date, with a column a pair, such as EURUSD, or a currency in units for one of the base.",
        )  # fmt: skip
        if chosen.rates_name:
            forget = {"rates": None, "rates_name": ""}
            st.button(
                f"Stop using {display.plain(chosen.rates_name)}", on_click=positions.choose_currencies, kwargs=forget
            )


def _units() -> None:
    st.segmented_control(
        "Positions as", required=True, label_visibility="collapsed",
        **mirror_segments(
            "position-unit", (_WEIGHTS, _MONEY), _MONEY if positions.money() else _WEIGHTS,
            lambda unit: positions.use_money(unit == _MONEY),
        ),
    )  # fmt: skip
    st.button("Equalise", type="tertiary", on_click=positions.equalise)


def panel() -> None:
    """What cannot be valued is explained beside it, in the chart's place."""
    with st.container(key="weights", gap="xsmall"):
        top, grid = st.container(horizontal=True, vertical_alignment="center"), st.container(gap="xsmall")
        with st.container(horizontal=True, vertical_alignment="center"):
            position_list.menu()
            if not positions.is_basket() and positions.listed().members:
                with suppress(DpdError):
                    _currencies()
        with top:
            if listed := positions.from_file():
                st.markdown(f"**{display.plain(listed.name)}**")
                st.button(
                    "Unlink", type="tertiary", on_click=positions.drop_file, help="Keeps its weights, as if typed."
                )
            else:
                _units()
        with grid, suppress(DpdError):
            _sizes()
            if money := positions.money():
                st.number_input(
                    "Capital", min_value=0.0, step=10_000.0, format="%.0f", placeholder="The sum of the amounts",
                    help="What the amounts are shares of. Empty or 0 means their sum.",
                    **mirror("capital", money.capital, positions.set_capital),
                )  # fmt: skip
            else:
                cash = round(100 * (1 - sum(positions.sizes().values())), 6) + 0.0
                st.caption(f"Type over a weight; negative is short. Cash: {cash:.4g}%.")


def _ask_for_rates() -> None:
    st.session_state["loading-rates"] = uuid4().hex


def fetch_rates(work: Work) -> None:
    """Go on with a download of the ECB's rates, if one was asked for."""
    if not (ticket := st.session_state.get("loading-rates")):
        return
    job = jobs.download("Downloading the ECB's rates", dpd.download_rates, ticket)
    is_cancelled = work.was_cancelled(job)
    rates = None if is_cancelled else work.get(job)
    if is_cancelled or rates is not None:
        del st.session_state["loading-rates"]
    if isinstance(rates, DpdError):
        st.toast(f"{display.message(rates)} The rates are as they were.", duration="long")
    elif rates is not None:
        positions.choose_currencies(rates=rates, rates_name=f"the ECB's rates to {place(rates.index[-1])}")


def currency_remedies(held: Portfolio | None) -> None:
    """A button for a base that is lacking, and one for rates that have ended."""
    bases: list[str] = []
    with suppress(DpdError):
        bases = positions.currencies_without_a_base()
    is_outdated = held is not None and any("download_rates" in one.change for one in held.warnings)
    for code in bases:
        st.button(f"Convert to {code}", on_click=positions.choose_currencies, kwargs={"base": code})
    if is_outdated:
        st.button("Download the latest rates from the ECB", icon=":material/download:", on_click=_ask_for_rates)
