"""A visitor's verdicts on wild days. Each series keeps its own, and the link has those of the series in use."""

import streamlit as st

from dpd_core.data import History, ReturnsData
from dpd_core.data.verdicts import as_text, parse_verdicts
from dpd_core.ui.session import state


def _key(data: ReturnsData) -> str:
    """Of the returns as they were read, so that verdicts never pass to another upload."""
    return History(data.returns if data.as_read is None else data.as_read).digest


def _keep(data: ReturnsData, text: str) -> None:
    everything = st.session_state.get("verdicts", {})
    if everything.get(key := _key(data), "") != text:
        st.session_state["verdicts"] = {key: own for key, own in (everything | {key: text}).items() if own}
    state.put(settled=text)


def _text(data: ReturnsData) -> str:
    everything = st.session_state.get("verdicts")
    return everything.get(_key(data), "") if everything else ""


def _under(data: ReturnsData, text: str) -> ReturnsData:
    if not text:
        return data
    made = st.session_state.setdefault("settled-data", {})
    source, under, settled = made.get(key := _key(data), (None, "", None))
    if source is not data or under != text:
        made[key] = data, text, (settled := data.settle(parse_verdicts(text)))
    return settled


def applied(data: ReturnsData) -> ReturnsData:
    """Any of the visitor's series under its verdicts."""
    return _under(data, _text(data))


def in_use(data: ReturnsData) -> ReturnsData:
    """The same for the series in use. A link's verdicts replace those that it had."""
    settled = _under(data, text := state.get("settled") or _text(data))
    if text:
        _keep(data, text)
    return settled


def give(data: ReturnsData, day: object, verdict: str | None) -> None:
    """On a day of the series in use. None withdraws a verdict."""
    _keep(data, as_text(data.settle({day: verdict}).settled))
