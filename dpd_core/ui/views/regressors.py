"""The Data page's choice of regressors for the variance."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dpd_core.data.limits import MAX_REGRESSORS
from dpd_core.errors import DataError
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import loading, state, visit
from dpd_core.ui.widgets import uploads
from dpd_core.ui.widgets.binding import bind, mirror_many
from dpd_core.workspace.prepared import Prepared
from dpd_core.workspace.shelf import check_room
from dpd_core.workspace.sources import Dataset, Source, Upload


def _choose(page: Page, **fields: Any) -> None:
    choices = replace(state.workspace().choices_of(page.key), **fields)
    Prepared(page.prepared.dataset, choices).with_regressors()
    changed = state.workspace().choosing(choices, page.key)
    check_room(changed)
    state.desk().put(changed)


def _use_columns(page: Page, names: list[str]) -> None:
    _choose(page, regressors=tuple(names))


def _use_second_file(page: Page, upload: Upload | None) -> None:
    # Read as percent returns, its numbers stay as they are.
    source = upload and Source.of_upload(upload, kind="percent returns", compounding="log")
    _choose(page, regressors=(), second=source and Dataset(source, source.load()))


def _attempt(change: Callable[[Page, Any], None], page: Page, given: Any) -> None:
    """A choice that is refused leaves the last one."""
    refusal = jobs.attempt(partial(change, page, given))
    visit.current().refused_regressors = refusal.message if isinstance(refusal, DataError) else ""


def _columns(page: Page, origin: str, names: list[str], chosen: list[str]) -> None:
    st.multiselect(
        f"Columns of {display.plain(origin)}", max_selections=MAX_REGRESSORS, placeholder="None", select_all=False,
        help="Such as volume or implied volatility. Each is matched by date, and the value known at one close "
        "enters the next period's variance, in every fit.",
        **mirror_many(f"regressors-{hash(tuple(names))}", names, chosen, partial(_attempt, _use_columns, page)),
    )  # fmt: skip


def picker(page: Page) -> None:
    dataset = page.prepared.dataset
    second = page.prepared.choices.second
    refusal = visit.current().refused_regressors
    origin = (second or dataset).data.name
    names = list(page.prepared.candidates)
    in_use = [name for name in page.prepared.choices.regressors if name in names]
    with st.expander("Regressors in the variance", expanded=bool(in_use or second or refusal)):
        chosen, other = st.columns(2, gap="medium")
        with chosen:
            if names:
                _columns(page, origin, names, in_use)
            else:
                st.caption(f"{display.plain(origin)} has no other columns.")
            if in_use:
                st.toggle(
                    "They are known in advance", help="As the dates of announcements are. Forecasts then use the rows "
                    "after the last return. Mark the day before each announcement.", **bind("known_ahead"),
                )  # fmt: skip
            if refusal:
                st.error(display.message(refusal))
            if dataset.source.function == "read_many" and not names:
                st.button("Offer its table's other columns", on_click=loading.reread, args=(dataset.source, {}))
            if second:
                forget = (_use_second_file, page, None)
                st.button("Forget the second file", type="tertiary", on_click=_attempt, args=forget)
        with other:
            uploads.file("Or take them from a second file", "second-file", partial(_attempt, _use_second_file, page))
