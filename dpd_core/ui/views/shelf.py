"""The list of the visitor's series, and of those that were left out."""

from collections.abc import Mapping

import pandas as pd
import streamlit as st

from dpd_core.text import count, place
from dpd_core.ui import display
from dpd_core.ui.frame import navigation
from dpd_core.ui.session import state
from dpd_core.workspace import shelf
from dpd_core.workspace.settings import OWN

_MOST_PROBLEMS = 8


def left_out(problems: Mapping[str, str]) -> None:
    lines = [f"- **{display.plain(name)}**: {display.message(problem)}" for name, problem in problems.items()]
    if len(lines) > _MOST_PROBLEMS:
        lines[_MOST_PROBLEMS:] = [f"- And {len(lines) - _MOST_PROBLEMS:,} more, which the Screen page lists."]
    if lines:
        st.warning("\n".join([f"Left out {len(problems):,}:", *lines]), icon=":material/report:")


def summary() -> None:
    """Beside the uploader."""
    workspace = state.workspace()
    own = workspace.own
    if len(own) > 1:
        st.page_link(navigation.page("screen"), label=f"Screen your {len(own):,} series", icon=":material/list:")
    if file := workspace.holdings_of(OWN).file:
        listed = file.positions
        label = f"See the risk of the {count(len(listed.sizes), 'position')} in {display.plain(listed.name)}"
        st.page_link(navigation.page("portfolio"), label=label, icon=":material/donut_small:")
    left_out(workspace.problems)
    if workspace.problems:
        st.button("Clear this list", type="tertiary", on_click=state.assign, kwargs={"problems": {}})


def section() -> None:
    if not (own := state.workspace().own):
        return
    names = {key: one.data.name for key, one in own.items()}
    total = count(sum(len(one.data.returns) for one in own.values()), "return")
    expander = st.expander("Your series: list and remove", icon=":material/list:", key="shelf", on_change="rerun")
    if not expander.open:
        return
    with expander:
        rows = [
            (
                one.data.name,
                one.source.arguments[0],
                len(one.data.returns),
                *map(place, one.data.returns.index[[0, -1]]),
            )
            for one in own.values()
        ]
        table = pd.DataFrame(rows, columns=["Series", "From", "Returns", "First", "Last"]).set_index("Series")
        st.dataframe(table)
        st.caption(f"{len(own):,} series, with {total}. {shelf.limits()}")
        with st.container(horizontal=True, vertical_alignment="bottom"):
            key = f"unwanted-{hash(tuple(names.items()))}"
            unwanted = st.multiselect("Series to remove", list(names), format_func=names.__getitem__, key=key)
            if unwanted:
                st.button("Remove", on_click=state.remove, args=tuple(unwanted))
            display.download(table, "series")
