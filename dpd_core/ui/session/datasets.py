"""The series that a visitor has loaded, and the part of it that they analyse."""

import csv
import io
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from inspect import signature
from typing import Any

import pandas as pd
import streamlit as st

import dpd_core as dpd
from dpd_core.data import MIN_RETURNS, SAMPLES, VISITOR_BOOK_LIMIT, History, ReturnsData, as_history
from dpd_core.data.options import DIFFERENCES
from dpd_core.data.upload import asks_for_differences
from dpd_core.report.snippet import call, history_code
from dpd_core.ui.background import stored
from dpd_core.ui.display import message
from dpd_core.ui.session import state, verdicts

# A sample opens on its last returns, which keeps the first fits quick.
SAMPLE_LENGTH = 1500
# The settings that say which parts of a series are used, and so lapse with it.
SPLIT = ("first", "last", "test_size", "validation_size", "regressors", "known_ahead", "settled")
# Changing one of these changes which columns there are, so the choices made among the old ones lapse.
_LAYOUT_OPTIONS = ("sheet", "encoding", "separator", "header_row")
# These hold for every series of a table.
_TABLE_OPTIONS = (*_LAYOUT_OPTIONS, "decimal", "date_order", "row_order")


@dataclass(frozen=True)
class Source:
    """A call to the public interface that gives a series. `content` stands in for an uploaded file."""

    function: str
    arguments: tuple[Any, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    content: bytes | None = None
    member: str = ""  # Its name among the series of one table.
    locator: dict[str, str] = field(default_factory=dict)  # The options with which `read_returns` finds that member.
    book_code: str = ""  # Of a portfolio.

    @property
    def is_one_of_many(self) -> bool:
        """Whether the call gives a book, from which `member` is taken."""
        return self.function in ("read_many", "load_basket")

    def alone(self) -> "Source":
        """A member of a table, read by itself."""
        return replace(self, function="read_returns", options=self.locator | self.options) if self.locator else self

    def with_option(self, option: str, value: Any) -> "Source":
        """A member's source gives its whole table again, another member or itself, as the option demands."""
        if not self.locator:
            return self._with_option(option, value)
        shared = {name: old for name, old in self.options.items() if name in _TABLE_OPTIONS}
        if not self.options.keys() & self.locator.keys():
            shared = self.options  # It came with its whole table, whose kind may have been chosen too.
        if option in _TABLE_OPTIONS or ((option, value) == ("kind", DIFFERENCES) and self._lacks_levels(shared)):
            return Source("read_returns", self.arguments, shared, self.content)._with_option(option, value)
        if option == next(iter(self.locator)):
            locator = {option: value}
            return replace(self, options=shared, member=self._member_at(locator), locator=locator).alone()
        return self.alone()._with_option(option, value)

    def _lacks_levels(self, options: dict[str, Any]) -> bool:
        """Whether series of its table were left out since they cross zero. Nothing else would bring them in."""
        return self.content is not None and asks_for_differences(self.content, options, VISITOR_BOOK_LIMIT.series)

    def _member_at(self, locator: dict[str, str]) -> str:
        """The name that a series of its table already has, which may be shorter than its column's."""
        siblings = (one.source for one in own().values() if one.source.content is self.content)
        return next((one.member for one in siblings if one.locator == locator), str(*locator.values()))

    def _with_option(self, option: str, value: Any) -> "Source":
        kept = {name: old for name, old in self.options.items() if not (option == "column" and name == "kind")}
        if option in _LAYOUT_OPTIONS:
            kept = {name: old for name, old in kept.items() if name in _LAYOUT_OPTIONS}
        return replace(self, options=kept | {option: value})

    def takes(self, option: str) -> bool:
        """Whether it can be read again with one of the reader's options."""
        if self.function == "load_sample" and option not in state.FIELDS:
            return False
        return self.content is not None or option in signature(getattr(dpd, self.function)).parameters

    def load(self) -> ReturnsData:
        if self.content is not None:
            return dpd.read_returns(self.content, name=self.member or self.arguments[0], **self.options)
        result = getattr(dpd, self.function)(*self.arguments, **self.options)
        if self.function == "simulate":
            return ReturnsData(result["return"], "return", "percent returns", name="Simulated path")
        return result

    @property
    def call(self) -> str:
        expression = call(f"dpd.{self.function}", *self.arguments, **self.options)
        return expression.replace("(", f"({self.book_code}, ", 1) if self.book_code else expression

    @property
    def code(self) -> str:
        if self.is_one_of_many:
            return f"{self.call}[{self.member!r}]"
        return self.call + ('["return"]' if self.function == "simulate" else "")


@dataclass(frozen=True, eq=False)
class Dataset:
    source: Source
    data: ReturnsData
    regressors: tuple[str, ...] = ()
    second: "Dataset | None" = None  # A file whose columns are offered as regressors, in place of the series' own.
    known_ahead: bool = False

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """The columns that can be regressors."""
        if self.second is None:
            return pd.DataFrame(self.data.other_columns)
        data = self.second.data
        return pd.DataFrame(data.other_columns, data.returns.index).assign(**{str(data.column): data.returns})

    @cached_property
    def history(self) -> History:
        names = list(self.regressors)
        if unknown := [name for name in names if name not in self.candidates]:
            raise dpd.DataError(f"There is no column {unknown[0]!r} to use as a regressor.")
        given = self.candidates[names] if names and self.second else names or None
        return as_history(self.data, given, known_ahead=self.known_ahead)

    def code(self, rows: slice | None) -> str:
        """Python that gives those rows of `history`."""
        regressors = repr(list(self.regressors)) if self.regressors else ""
        if regressors and self.second:
            first = f"(second := {self.second.source.code}).returns.to_frame({str(self.second.data.column)!r})"
            others = "" if self.second.data.other_columns is None else ".join(second.other_columns)"
            regressors = f"{first}{others}[{regressors}]"
        return history_code(self.source.code, rows, regressors, self.history)


@cache
def basket() -> dict[str, Dataset]:
    stored.open_sample(state.BASKET)
    book = dpd.load_basket()
    return {f"{state.BASKET}-{name.lower()}": Dataset(Source("load_basket", member=name), book[name]) for name in book}


def is_built_in(key: str) -> bool:
    return key in SAMPLES or key == state.SIMULATED or (key.startswith(state.BASKET) and key in basket())


@cache
def built_in(key: str, stale: str) -> Dataset:
    if key.startswith(state.BASKET):
        return basket()[key]
    stored.open_sample(key)
    if key == state.SIMULATED:
        source = Source("simulate", options={"n": SAMPLE_LENGTH})
    else:
        source = Source("load_sample", (key,), {} if stale == "keep" else {"stale": stale})
    return Dataset(source, source.load())


def loaded() -> dict[str, Dataset]:
    return st.session_state.setdefault("loaded", {})


def own() -> dict[str, Dataset]:
    """Those that came from the Data page."""
    return {key: dataset for key, dataset in loaded().items() if key.startswith(state.OWN)}


def choose(key: str) -> None:
    state.put(series=key, **{name: state.FIELDS[name].default for name in ("stale", *SPLIT)})


def adopt(dataset: Dataset, key: str) -> None:
    """Use a series that a page has made. One that cannot be fitted is refused, and the old one stays."""
    as_history(dataset.data)
    loaded()[key] = dataset
    choose(key)


def _chosen() -> Dataset:
    if is_built_in(state.get("series")):
        return built_in(state.get("series"), state.get("stale"))
    if dataset := loaded().get(state.get("series")):
        return dataset
    if state.get("series") == state.OWN and own():
        choose(next(iter(own())))
        return _chosen()
    st.toast("A link carries settings, not data. Load your series on the Data page.", duration="long")
    choose(state.FIELDS["series"].default)
    return _chosen()


def _settled(dataset: Dataset) -> Dataset:
    """The dataset in use, under the verdicts that the link has or that it was given before."""
    try:
        data = verdicts.in_use(dataset.data)
    except dpd.DataError as error:
        st.toast(f"{message(error)} The link's verdicts are left out.", duration="long")
        state.put(settled="")
        data = verdicts.in_use(dataset.data)
    if data is dataset.data:
        return dataset
    if (kept := st.session_state.get("settled-dataset")) is None or kept.data is not data:
        kept = st.session_state["settled-dataset"] = replace(dataset, data=data)
    return kept


def _with_regressors(names: Sequence[str]) -> Dataset:
    """Aligning takes a moment, so the last result is kept."""
    plain, second, known_ahead = _settled(_chosen()), st.session_state.get("second"), state.get("known_ahead")
    if not names and second is None:
        return plain
    kept = st.session_state.get("aligned")
    wanted = {"regressors": tuple(names), "second": second, "known_ahead": known_ahead}
    if not (kept and kept.data is plain.data and all(getattr(kept, name) == value for name, value in wanted.items())):
        kept = replace(plain, **wanted)
        len(kept.history)  # Refuses what cannot be aligned.
        st.session_state["aligned"] = kept
    return kept


def use_regressors(names: Sequence[str]) -> None:
    """A choice that is refused leaves the last one."""
    _with_regressors(names)
    csv.writer(row := io.StringIO(), lineterminator="").writerow(names)
    state.put(regressors=row.getvalue() if names else "")


def use_second_file(name: str | None, content: bytes = b"") -> None:
    """Without a name, go back to the series' own columns."""
    # Read as percent returns, its numbers stay as they are.
    source = Source("read_returns", (name,), {"kind": "percent returns", "compounding": "log"}, content)
    st.session_state["second"] = Dataset(source, source.load()) if name else None
    state.put(regressors="")


def current() -> Dataset:
    _chosen()  # A fallback to the sample clears the regressors.
    try:
        return _with_regressors(next(csv.reader([state.get("regressors")]), []))
    except (dpd.DataError, csv.Error) as error:
        st.toast(f"{message(error)} The regressors are left out.", duration="long")
        state.put(regressors="")
        return _with_regressors([])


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
    is_sample = state.get("series") in (*SAMPLES, state.SIMULATED)
    return slice(max(length - SAMPLE_LENGTH, 0) if is_sample else 0, length)
