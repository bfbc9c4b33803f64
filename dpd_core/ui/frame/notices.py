"""What any page says of the visitor's data: a refusal, a question, an update, and choices that are set aside."""

from functools import partial

import streamlit as st

from dpd_core.errors import AmbiguousData
from dpd_core.ui import display
from dpd_core.ui.frame import navigation
from dpd_core.ui.session import keeping, loading, state, visit
from dpd_core.workspace import updates
from dpd_core.workspace.prepared import Prepared

_MOST_LINES = 5


def _dismiss(what: str) -> None:
    setattr(visit.current(), what, None)


def _listed(lines: list[str]) -> str:
    rest = [f"And {len(lines) - _MOST_LINES:,} more."] * (len(lines) > _MOST_LINES)
    return "  \n".join(map(display.plain, [*lines[:_MOST_LINES], *rest]))


def _bar(key: str, words: str) -> st.delta_generator.DeltaGenerator:
    """A line of words, with room for buttons."""
    bar = st.container(key=f"notice-{key}", horizontal=True, vertical_alignment="center", gap="xsmall")
    bar.markdown(words, width="stretch")
    return bar


def _refusal(page: str) -> None:
    """With a button for each reading of an ambiguous file."""
    failure = visit.current().failure
    if failure is None:
        return
    error = failure.error
    kept = "" if keeping.is_gone() else "\n\nThe series that you had is still loaded."
    st.error(display.message(error) + kept)
    with st.container(horizontal=True, vertical_alignment="center"):
        if isinstance(error, AmbiguousData):
            for number, choice in enumerate(error.alternatives[:12]):
                settled = (failure.source, {error.option: choice})
                st.button(display.plain(choice), f"settle-{number}", on_click=loading.reread, args=settled)
        if failure.preview is not None and page != "data":
            st.page_link(navigation.page("data"), label="See it on the Data page, with every way to read it")
        st.button("Dismiss", "dismiss-refusal", type="tertiary", on_click=_dismiss, args=("failure",))


def _question() -> None:
    question = visit.current().question
    if question is None:
        return
    with _bar("question", _listed([one.doubt for one in question.doubts])):
        st.button("Replace mine", help="Your settings are kept.", on_click=loading.answer, args=(True,))
        st.button("Keep both", on_click=loading.answer, args=(False,))
        st.button("Keep only mine", type="tertiary", on_click=_dismiss, args=("question",))


def _update(page: str) -> None:
    update = state.workspace().update
    if update is None:
        return
    with _bar("update", _listed([update.summary, *update.remarks])):
        changes = "forecast" if len(update.earlier) == 1 and state.get("series") in update.earlier else "screen"
        if page != changes:
            st.page_link(navigation.page(changes), label="See what changed", icon=":material/trending_up:")
        st.button("Undo", "undo-update", icon=":material/undo:", on_click=state.change, args=(updates.undone,))
        st.button("OK", "keep-update", type="tertiary", on_click=partial(state.assign, update=None))


def _opening() -> None:
    now = visit.current()
    if now.before_opening is None:
        return
    with _bar("opening", "The saved workspace has taken the place of the work that you had."):
        back = (now.before_opening, now.scope)
        st.button("Undo", "undo-opening", icon=":material/undo:", on_click=visit.begin, args=back)
        st.button("OK", "keep-opening", type="tertiary", on_click=_dismiss, args=("before_opening",))


def of_loading(page: str) -> None:
    _refusal(page)
    _question()
    _opening()
    _update(page)


def set_aside(shown: dict[str, Prepared]) -> None:
    """Of the series on the page, by their keys."""
    unfit = {key: one for key, one in shown.items() if one.set_aside}
    if not unfit:
        return

    def drop() -> None:
        for key, one in unfit.items():
            state.change_choices(key, one.without_what_is_set_aside)

    with _bar("set-aside", _listed([f"{one.data.name}: {said}" for one in unfit.values() for said in one.set_aside])):
        st.button("Drop", help="Until then, it applies again if the series goes back to what it was.", on_click=drop)
