"""The course: the way from lesson to lesson, the open one, and the file to take home."""

from functools import partial

import streamlit as st

from dpd_core.course import contents
from dpd_core.course.contents import TITLES
from dpd_core.ui.background import stored
from dpd_core.ui.frame.page import Page
from dpd_core.ui.session import address, state, visit
from dpd_core.ui.widgets import lesson_player
from dpd_core.ui.widgets.binding import mirror_segments
from dpd_core.workspace.settings import allows

_TAKE_HOME = "Take it home"
_ABOUT_THE_FILE = "All seven lessons as one HTML file, which works with no network and prints a lesson a page."


def _open(number: int) -> None:
    if number in TITLES:
        visit.current().lesson = number
        st.query_params[address.LESSON] = str(number)


def _current() -> int:
    """The one that the address names, or else the one that the visitor left."""
    named = st.query_params.get(address.LESSON)
    if named in [str(number) for number in TITLES]:
        _open(int(str(named)))
    elif named is not None:
        st.toast(f"The link names no lesson. They go from 1 to {len(TITLES)}.", duration="long")
    number = visit.current().lesson
    if named is not None or number > 1:
        _open(number)
    return number


def _set_gamma(gamma: object) -> None:
    if isinstance(gamma, int | float) and allows("gamma", gamma):
        state.put(gamma=float(gamma))


def _turn(way: int) -> None:
    _open(visit.current().lesson + way)


def _navigation(number: int) -> None:
    st.button("Back", "lesson-back", on_click=_turn, args=(-1,), disabled=number == 1)
    st.segmented_control(
        "Lesson", required=True, label_visibility="collapsed", **mirror_segments("lesson", TITLES, number, _open)
    )
    st.button("Next", "lesson-next", on_click=_turn, args=(1,), disabled=number == len(TITLES), type="primary")


def _file(packed: list[bytes]) -> str:
    from dpd_core.course.file import render

    return render(packed)


def _take_home(page: Page) -> None:
    steps = {str(number): contents.step(number) for number in TITLES}
    started = visit.current().started
    packed = page.work.get_named(steps) if "course" in started else page.work.peek_named(steps)

    def start() -> None:
        started["course"] = True
        page.work.resume()

    if packed:
        st.download_button(
            _TAKE_HOME, partial(_file, list(packed.values())), "lessons.html", "text/html", "download-lessons",
            _ABOUT_THE_FILE, on_click="ignore", icon=":material/download:",
        )  # fmt: skip
    else:
        st.button("Build the file", "build-lessons", _ABOUT_THE_FILE, on_click=start, icon=":material/description:")


def course(page: Page) -> None:
    stored.open_sample(contents.STORED_AS)
    number = _current()
    page.answer(f"{number}. {TITLES[number]}")
    packed = page.work.get(contents.step(number))
    with page.controls:
        _navigation(number)
        _take_home(page)
    lesson_player.play(number, packed, state.get("gamma"), _set_gamma)
    if number + 1 in TITLES and not page.work.peek(contents.step(number + 1)):
        page.work.guess(contents.step(number + 1))
