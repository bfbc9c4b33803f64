"""The Portfolio page's inputs: weights, currencies and exchange rates."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from uuid import uuid4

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
from dpd_core.ui.session import positions, state, visit
from dpd_core.ui.views import position_list
from dpd_core.ui.widgets import uploads
from dpd_core.ui.widgets.binding import mirror, mirror_segments, mirror_select
from dpd_core.ui.widgets.grid import edit_column
from dpd_core.workspace import typed_sizes
from dpd_core.workspace.allocation import Allocation
from dpd_core.workspace.sources import Upload

_WEIGHTS, _MONEY = "Weights", "Money"


def _sizes() -> None:
    """As text, since the grid would read a pasted number as an American's."""
    allocation = state.desk().allocation()
    is_money = allocation.holdings.is_money
    column = st.column_config.TextColumn(
        "Amount" if is_money else "Weight (%)", alignment="right",
        help="Negative for a short. The rest of the capital is cash. A column can be pasted from a spreadsheet.",
    )  # fmt: skip

    def apply(typed: Mapping[str, str]) -> bool:
        sizes, refusal = typed_sizes.read(typed, allocation.capital if is_money else None)
        if refusal:
            st.toast(display.plain(refusal), duration="long")
        if sizes:
            positions.change(Allocation.resized, sizes)
        return not refusal

    shown = {key: typed_sizes.written(size, is_money) for key, size in allocation.sizes.items()}
    edit_column("weights", shown, [allocation.names[key] for key in shown], column, apply)


def _use_rates(upload: Upload) -> None:
    try:
        positions.choose_currencies(own_rates=checked_rates(upload.content), downloaded=None, rates_name=upload.name)
    except DpdError as error:
        st.toast(f"{display.message(error)} The rates are as they were.", duration="long")


def _currencies() -> None:
    allocation = state.desk().allocation()
    chosen = allocation.holdings.currencies
    found = allocation.valued
    base = found.exchange.base if found and found.exchange else chosen.base
    known = found.currencies if found else {}
    book = allocation.listed.book
    codes = {name: chosen.codes.get(name) or known.get(name) or data.currency or "" for name, data in book.items()}
    with st.popover(base or "Currency", icon=":material/currency_exchange:", type="tertiary", key="currency-menu"):
        bases = dict.fromkeys([*([] if found and base else [None]), *map(whole_unit, CHOICES), base])
        st.selectbox(
            "Base currency", format_func=lambda code: code or "None: do not convert",
            help="Amounts and the capital are converted, at the rate of the prices' last day.",
            **mirror_select("base", bases, base, positions.choose_base),
        )  # fmt: skip
        options = list(dict.fromkeys(filter(None, (*CHOICES, *codes.values()))))
        column = st.column_config.SelectboxColumn("Priced in", options=options, help="Empty is the base. GBp is pence.")

        def apply(changes: Mapping[str, str]) -> bool:
            typed = {**positions.holdings().currencies.codes, **changes}
            positions.choose_currencies(codes={name: one for name, one in typed.items() if one})
            return True

        edit_column("currencies", codes, list(codes), column, apply)
        uploads.file(
            "Your own rates, in place of the ECB's", "rates-file", _use_rates,
            help="A table by date, with a column a pair, such as EURUSD, or a currency in units for one of the base.",
        )  # fmt: skip
        if chosen.rates_name:
            forget = partial(positions.choose_currencies, own_rates={}, downloaded=None, rates_name="")
            st.button(f"Stop using {display.plain(chosen.rates_name)}", on_click=forget)


def _units() -> None:
    st.segmented_control(
        "Positions as", required=True, label_visibility="collapsed",
        **mirror_segments(
            "position-unit", (_WEIGHTS, _MONEY), _MONEY if positions.holdings().is_money else _WEIGHTS,
            lambda unit: positions.change(Allocation.in_money, unit == _MONEY),
        ),
    )  # fmt: skip
    st.button("Equalise", type="tertiary", on_click=positions.change, args=(Allocation.equalised,))


def _capital() -> None:
    holdings = positions.holdings()
    if not holdings.is_money:
        cash = round(100 * (1 - sum(state.desk().allocation().sizes.values())), 6) + 0.0
        st.caption(f"Type over a weight; negative is short. Cash: {cash:.4g}%.")
    if holdings.is_money or holdings.capital:
        st.number_input(
            "Capital", min_value=0.0, step=10_000.0, format="%.0f", placeholder="The sum of the amounts",
            help="What the positions are shares of. For amounts, empty or 0 means their sum.",
            **mirror("capital", holdings.capital, lambda capital: positions.assign(capital=capital or None)),
        )  # fmt: skip


def panel() -> None:
    """What cannot be valued is explained beside it, in the chart's place."""
    with st.container(key="weights", gap="xsmall"):
        top = st.container(horizontal=True, vertical_alignment="center")
        grid = st.container(gap="xsmall")
        with st.container(horizontal=True, vertical_alignment="center"):
            position_list.menu()
            if not positions.is_basket() and state.workspace().own:
                with suppress(DpdError):
                    _currencies()
        with top:
            if file := positions.holdings().file:
                st.markdown(f"**{display.plain(file.upload.name)}**")
                st.button("Unlink", type="tertiary", on_click=positions.unlink, help="Keeps its weights, as if typed.")
            else:
                _units()
        with grid, suppress(DpdError):
            _sizes()
            _capital()


def _ask_for_rates() -> None:
    visit.current().rates_ticket = uuid4().hex


def fetch_rates(work: Work) -> None:
    """Go on with a download of the ECB's rates, if one was asked for."""
    now = visit.current()
    if not now.rates_ticket:
        return
    job = jobs.in_turn("Downloading the ECB's rates", [dpd.download_rates], now.rates_ticket)
    is_cancelled = work.was_cancelled(job)
    replies = None if is_cancelled else work.get(job)
    if is_cancelled or replies:
        now.rates_ticket = ""
    for rates in replies or ():
        if isinstance(rates, DpdError):
            st.toast(f"{display.message(rates)} The rates are as they were.", duration="long")
        else:
            name = f"the ECB's rates to {place(rates.index[-1])}"
            positions.choose_currencies(own_rates={}, downloaded=rates, rates_name=name)


def currency_remedies(held: Portfolio | None) -> None:
    """A button for a base that is lacking, and one for rates that have ended."""
    bases: list[str] = []
    with suppress(DpdError):
        bases = state.desk().allocation().currencies_without_a_base
    is_outdated = held is not None and any("download_rates" in one.change for one in held.warnings)
    for code in bases:
        st.button(f"Convert to {code}", on_click=positions.choose_base, args=(code,))
    if is_outdated:
        st.button("Download the latest rates from the ECB", icon=":material/download:", on_click=_ask_for_rates)
