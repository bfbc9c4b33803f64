"""The series that a visitor has loaded, and the part of it that they analyse."""

from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from inspect import signature
from typing import Any

import pandas as pd
import streamlit as st

import dpd_core as dpd
from dpd_core.data import MIN_RETURNS, History, ReturnsData, as_history
from dpd_core.report.snippet import call
from dpd_core.ui.session import state

# A sample opens on its last returns, which keeps the first fits quick.
SAMPLE_LENGTH = 1500
# The settings that say which part of a series is used, and so lapse with it.
SPLIT = ("first", "last", "test_size", "validation_size")
# Changing one of these changes which columns there are, so the choices made among the old ones lapse.
_LAYOUT_OPTIONS = ("sheet", "encoding", "separator", "header_row")


@dataclass(frozen=True)
class Source:
    """A call to the public interface that gives a series. `content` stands in for an uploaded file."""

    function: str
    arguments: tuple[Any, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    content: bytes | None = None

    def with_option(self, option: str, value: Any) -> "Source":
        kept = {name: old for name, old in self.options.items() if not (option == "column" and name == "kind")}
        if option in _LAYOUT_OPTIONS:
            kept = {name: old for name, old in kept.items() if name in _LAYOUT_OPTIONS}
        return replace(self, options=kept | {option: value})

    def takes(self, option: str) -> bool:
        """Whether it can be read again with one of the reader's options."""
        if self.function == "load_sample" and option not in state.FIELDS:
            return False
        return self.function == "read_returns" or option in signature(getattr(dpd, self.function)).parameters

    def load(self) -> ReturnsData:
        if self.content is not None:
            return dpd.read_returns(self.content, name=self.arguments[0], **self.options)
        result = getattr(dpd, self.function)(*self.arguments, **self.options)
        if self.function == "simulate":
            return ReturnsData(result["return"], "return", "percent returns", name="Simulated path")
        return result

    @property
    def code(self) -> str:
        expression = call(f"dpd.{self.function}", *self.arguments, **self.options)
        return expression + ('["return"]' if self.function == "simulate" else "")


@dataclass(frozen=True, eq=False)
class Dataset:
    source: Source
    data: ReturnsData

    @cached_property
    def history(self) -> History:
        return as_history(self.data)


@cache
def built_in(key: str, stale: str) -> Dataset:
    if key == state.SIMULATED:
        source = Source("simulate", options={"n": SAMPLE_LENGTH})
    else:
        source = Source("load_sample", (key,), {} if stale == "keep" else {"stale": stale})
    return Dataset(source, source.load())


def loaded() -> dict[str, Dataset]:
    return st.session_state.setdefault("loaded", {})


def choose(key: str) -> None:
    state.put(series=key, **{name: state.FIELDS[name].default for name in ("stale", *SPLIT)})


def adopt(dataset: Dataset, key: str = state.OWN) -> None:
    """Make a series the visitor's own. One that cannot be fitted is refused, and the old one stays."""
    as_history(dataset.data)
    loaded()[key] = dataset
    choose(key)


def current() -> Dataset:
    if state.get("series") not in (state.OWN, state.SENT):
        return built_in(state.get("series"), state.get("stale"))
    if dataset := loaded().get(state.get("series")):
        return dataset
    st.toast("A link carries settings, not data. Load your series on the Data page.", duration="long")
    choose(state.FIELDS["series"].default)
    return current()


def locate(returns: pd.Series, first: str, last: str) -> slice:
    """Positions from one date (or observation number) to another, both included. Empty means the end."""
    index = returns.index
    try:
        labels = [
            (text if isinstance(index, pd.DatetimeIndex) else int(text)) if text else None for text in (first, last)
        ]
        span = slice(*map(int, index.slice_locs(*labels)))
    except (KeyError, TypeError, ValueError, OverflowError):
        raise dpd.DataError(f"{first!r} to {last!r} is not a range of this series. Set it on the Data page.") from None
    if span.stop - span.start <= MIN_RETURNS:
        raise dpd.DataError(f"That range has {max(span.stop - span.start, 0)} returns. Widen it to over {MIN_RETURNS}.")
    return span


def window(dataset: Dataset) -> slice:
    """The positions in use. A range that does not fit the series is reported and forgotten."""
    length = len(dataset.history)
    if state.get("first") or state.get("last"):
        try:
            return locate(dataset.history.returns, state.get("first"), state.get("last"))
        except dpd.DataError:
            st.toast("The link's date range does not fit this series, so it is not used.", duration="long")
            state.put(first="", last="")
    return slice(0 if state.get("series") in loaded() else max(length - SAMPLE_LENGTH, 0), length)
