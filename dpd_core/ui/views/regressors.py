"""The Data page's choice of regressors for the variance."""

from collections.abc import Callable
from functools import partial
from typing import Any

import streamlit as st

from dpd_core.data.limits import MAX_REGRESSORS
from dpd_core.errors import DataError
from dpd_core.ui import display
from dpd_core.ui.background import jobs
from dpd_core.ui.frame.shell import Page
from dpd_core.ui.session import datasets, keeping, loading, state
from dpd_core.ui.widgets.binding import bind, mirror_many


def _attempt(change: Callable[..., None], *arguments: Any) -> None:
    if isinstance(refusal := jobs.attempt(partial(change, *arguments)), DataError):
        st.session_state["regressors-refused"] = refusal.message
    else:
        st.session_state.pop("regressors-refused", None)


def _uploaded() -> None:
    if file := st.session_state[keeping.input_key("second-file")]:
        _attempt(datasets.use_second_file, file.name, file.getvalue())


def _columns(origin: str, names: list[str], chosen: tuple[str, ...]) -> None:
    st.multiselect(
        f"Columns of {display.plain(origin)}", max_selections=MAX_REGRESSORS, placeholder="None", select_all=False,
        help="Such as volume or implied volatility. Each is matched by date, and the value known at one close "
        "enters the next period's variance, in every fit.",
        **mirror_many(f"regressors-{hash(tuple(names))}", names, chosen, partial(_attempt, datasets.use_regressors)),
    )  # fmt: skip


def picker(page: Page) -> None:
    dataset, refusal = page.dataset, st.session_state.get("regressors-refused")
    origin, names = (dataset.second or dataset).data.name, list(dataset.candidates)
    with st.expander("Regressors in the variance", expanded=bool(dataset.regressors or dataset.second or refusal)):
        chosen, other = st.columns(2, gap="medium")
        with chosen:
            if names:
                _columns(origin, names, dataset.regressors)
            else:
                st.caption(f"{display.plain(origin)} has no other columns.")
            if dataset.regressors:
                st.toggle(
                    "They are known in advance", help="As the dates of announcements are. Forecasts then use the rows "
                    "after the last return. Mark the day before each announcement.", **bind("known_ahead"),
                )  # fmt: skip
            if refusal:
                st.error(display.message(refusal))
            if dataset.source.function == "read_many" and not names:
                split = {name: state.get(name) for name in datasets.SPLIT}
                st.button(
                    "Offer its table's other columns", on_click=loading.reread, args=(dataset.source, {}), kwargs=split
                )
            if dataset.second:
                st.button(
                    "Forget the second file", type="tertiary", on_click=_attempt, args=(datasets.use_second_file, None)
                )
        other.file_uploader(
            "Or take them from a second file", key=keeping.input_key("second-file"), on_change=_uploaded
        )
