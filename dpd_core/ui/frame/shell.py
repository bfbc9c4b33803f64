"""What every page has: its notices, the sidebar, its status, and no traceback."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import streamlit as st

from dpd_core.errors import DpdError
from dpd_core.report import panels
from dpd_core.ui import display
from dpd_core.ui.background import presence, rush, stored
from dpd_core.ui.background.scheduler import UNEXPECTED
from dpd_core.ui.frame import look, navigation, notices, saving
from dpd_core.ui.frame.page import Page
from dpd_core.ui.frame.sidebar import analysis_sidebar, series_box
from dpd_core.ui.session import keeping, loading, state, visit
from dpd_core.ui.startup import warmup
from dpd_core.ui.widgets import lesson_player, live_chart
from dpd_core.workspace import sources
from dpd_core.workspace.record import Scope, Workspace
from dpd_core.workspace.settings import BASKET, PORTFOLIO

# The pages that fill the window and have no sidebar, with their styles.
_FULL_WIDTH = {"compare": look.WITHOUT_SIDEBAR + live_chart.CSS, "learn": look.WITHOUT_SIDEBAR + lesson_player.CSS}


@contextmanager
def _without_a_traceback(question: str) -> Iterator[None]:
    try:
        yield
    except DpdError as error:
        st.error(display.message(error))
    except Exception:
        # A run that a newer one has replaced can trip over their shared state. It ends here, with nothing to log.
        st.error(UNEXPECTED)
        logging.getLogger(__name__).exception("The page failed: %s", question)


def _take_data(page: Page, scope: Scope) -> None:
    """It raises for a portfolio that can no longer be built."""
    workspace = state.workspace()
    if scope == "series":
        if sources.is_sample(page.key) or page.key.startswith(BASKET):
            stored.open_sample(page.key.partition("-")[0])
        display.use_series(page.prepared.data.name, page.unedited.units)
        notices.set_aside({page.key: page.prepared})
    elif scope == "book":
        if workspace.shown_book == BASKET:
            stored.open_sample(BASKET)
        notices.set_aside(state.desk().listed().members)


def _in_place_of_the_data(page: Page, scope: Scope) -> None:
    if keeping.is_gone():
        page.answer("The data that this address names is not here.")
        st.markdown(
            "An address holds settings, never data. The server keeps data for one browser, and drops it at a restart."
        )
    elif state.workspace().in_use == PORTFOLIO:
        st.page_link(navigation.page("portfolio"), label="Mend it on the Portfolio page")
    with st.container(width=520):
        saving.opener("Open a saved workspace, or upload a file of prices")
        if scope == "book":
            st.button("Show the sample basket", on_click=state.change, args=(Workspace.without_what_is_gone,))
        else:
            series_box("Or choose another series")


def _finish(page: Page, sidebar: Callable[[], None] | None) -> None:
    warmup.first_answer.set()
    if not page.is_answered:
        page.answer(page.question)
    # Drawn last, so that the chart does not wait for it.
    if sidebar:
        with st.sidebar:
            sidebar()
            saving.offer()
            saving.forget_button()
    look.script()
    with page.status:
        page.work.show_status()
    keeping.sync()


@contextmanager
def open_page(
    name: str,
    question: str,
    scope: Scope = "series",
    has_controls: bool = True,
    sidebar: Callable[[], None] = analysis_sidebar,
) -> Iterator[Page]:
    """The question stands at the top until the page has its answer. Without its data, the body is not run."""
    navigation.ensure_navigation()
    has_sidebar = name not in _FULL_WIDTH
    look.style(_FULL_WIDTH.get(name, ""))
    keeping.enter(scope)
    if visit.current().next_page:  # A callback cannot change the page.
        next_page = navigation.page(visit.current().next_page)
        visit.current().next_page = ""
        st.switch_page(next_page)
    page = Page(name, question, has_controls)
    if has_sidebar:
        st.sidebar.markdown("### dpd-garch")
    visitor = presence.attend()
    rush.join(visitor)
    has_data = False
    try:
        with _without_a_traceback(question):
            with page.status:
                loading.advance(page.work)
            keeping.sync()  # At once, should the connection drop while the page is drawn.
            with page.notices:
                notices.of_loading(name)
                if not keeping.is_gone():
                    _take_data(page, scope)
                    has_data = True
        if has_data:
            if name == "compare":
                page.key_to_colours.html(panels.KEY, width="content")
            with _without_a_traceback(question):
                yield page
    finally:
        rush.leave(visitor)
    if not has_data:
        _in_place_of_the_data(page, scope)
    _finish(page, sidebar if has_data and has_sidebar else None)
    if not has_data:
        st.stop()
