"""The page's address, which has the series in use and each setting that differs from its default, but no data."""

import csv
import io
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from dpd_core.data.verdicts import as_text, parse_verdicts
from dpd_core.errors import DpdError
from dpd_core.ui.display import message
from dpd_core.ui.session import state, visit
from dpd_core.workspace.choices import Choices, label_of
from dpd_core.workspace.prepared import Prepared, locate
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.settings import FIELDS, OF_A_SERIES, OPENING, OWN, PORTFOLIO, defaults, general_defaults
from dpd_core.workspace.sources import Dataset

LESSON = "lesson"  # A place on the Lessons page and no setting, so that a link to one changes nothing else.


def _spelt(choices: Choices) -> dict[str, str]:
    row = io.StringIO()
    csv.writer(row, lineterminator="").writerow(choices.regressors)
    verdicts = {label_of(one.day): one.verdict for one in sorted(choices.verdicts, key=lambda one: str(one.day))}
    return {"first": choices.first, "last": choices.last, "regressors": row.getvalue(), "settled": as_text(verdicts)}


def write(tab: str) -> None:
    workspace = state.workspace()
    values = state.chosen() | _spelt(state.choices()) | {"tab": tab}
    if visit.current().scope == "book" and workspace.has_own_book:
        values["book"] = workspace.shown_book
    usual = defaults(values["preset"])
    wanted = {name: str(values[name]) for name in FIELDS if name == "series" or values.get(name, "") != usual[name]}
    if wanted == OPENING:
        wanted = {}
    if LESSON in st.query_params:
        wanted[LESSON] = st.query_params[LESSON]
    if wanted != st.query_params.to_dict():
        st.query_params.from_dict(wanted)


def _parsed() -> dict[str, Any]:
    values = {}
    for name in FIELDS.keys() & st.query_params.keys():
        try:
            values[name] = FIELDS[name].parse(st.query_params[name])
        except (KeyError, ValueError):
            st.toast(f"The link's value for `{name}` is not allowed, so the default is used.", duration="long")
            values[name] = FIELDS[name].default
    return values


def _with_dates(dataset: Dataset, spelt: Mapping[str, str], choices: Choices) -> Choices:
    locate(dataset.data.returns.index, spelt["first"], spelt["last"])
    return replace(choices, first=spelt["first"], last=spelt["last"])


def _with_verdicts(dataset: Dataset, spelt: Mapping[str, str], choices: Choices) -> Choices:
    choices = replace(choices, verdicts=())
    for day, verdict in parse_verdicts(spelt["settled"]).items():
        choices = choices.settling(dataset.data, day, verdict)
    return choices


def _with_regressors(dataset: Dataset, spelt: Mapping[str, str], choices: Choices) -> Choices:
    choices = replace(choices, regressors=tuple(next(csv.reader([spelt["regressors"]]), [])))
    Prepared(dataset, choices).with_regressors()
    return choices


# What must fit the series: its names in a link, the way to take it, and what is said if it does not.
_CHECKED: tuple[tuple[tuple[str, ...], Callable[[Dataset, Mapping[str, str], Choices], Choices], str], ...] = (
    (("first", "last"), _with_dates, "The link's date range does not fit this series, so it is not used."),
    (("settled",), _with_verdicts, "The link's verdicts are left out."),
    (("regressors",), _with_regressors, "The regressors are left out."),
)


def _take_checked(values: Mapping[str, Any]) -> None:
    key = state.workspace().in_use
    for names, take, left_out in _CHECKED:
        spelt = _spelt(state.choices())
        if all(values.get(name, spelt[name]) == spelt[name] for name in names):
            continue
        try:
            taken = take(state.desk().dataset(key), spelt | dict(values), state.choices())
        except (DpdError, csv.Error) as error:
            st.toast(f"{message(error)} {left_out}", duration="long")
        else:
            state.change(partial(Workspace.choosing, choices=taken))


def follow() -> None:
    """A bare address goes on where the kept workspace was.

    Any other says all of a sample. Of the visitor's own series, it changes only what it names.
    """
    values = _parsed()
    if not values:
        return
    kept = state.workspace()
    scope = visit.current().scope
    key = values.get("series", FIELDS["series"].default)
    settings = general_defaults(values.get("preset", ""))
    settings |= {name: values[name] for name in settings.keys() & values.keys()}
    choices = kept.choices_of(key)
    if key not in (*kept.series, PORTFOLIO):
        choices = Choices(edits=choices.edits, second=choices.second)
        choices = choices if scope == "series" else replace(choices, gamma=kept.choices_of(key).gamma)
    named = {name: values[name] for name in OF_A_SERIES if name in values and name not in ("gamma", "first", "last")}
    # Older addresses do not name the book, but a series of one's own shows that it was not the sample.
    book = values.get("book", OWN if key.startswith(OWN) and not kept.has_own_book else kept.book)
    state.assign(in_use=key, settings=settings, book=book, choices=kept.choices | {key: replace(choices, **named)})
    gamma = values.get("gamma", state.get("gamma"))
    if gamma != state.get("gamma"):
        state.change(lambda old: old.setting({"gamma": gamma}, scope if kept.has_work else "series"))
    if state.workspace().has(key):
        _take_checked(values)
