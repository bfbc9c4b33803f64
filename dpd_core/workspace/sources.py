"""A series as it was read, with the call that read it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache, cached_property
from inspect import signature
from typing import Any

import dpd_core as dpd
from dpd_core.data import SAMPLES, VISITOR_BOOK_LIMIT, ReturnsData
from dpd_core.data.options import DIFFERENCES
from dpd_core.data.samples import SAMPLE_LENGTH
from dpd_core.data.upload import asks_for_differences
from dpd_core.report.snippet import call
from dpd_core.workspace.settings import BASKET, SIMULATED
from dpd_core.workspace.signature import FILE_NAME

DOWNLOAD = "download_returns"
# Changing one of these changes which columns there are, so the choices made among the old ones lapse.
_LAYOUT_OPTIONS = ("sheet", "encoding", "separator", "header_row")
# These hold for every series of a table.
_TABLE_OPTIONS = (*_LAYOUT_OPTIONS, "decimal", "date_order", "row_order")


class Upload:
    """A file's bytes. All that was read from it shares this one object, in memory and in a saved workspace."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self.content = content


@dataclass(frozen=True)
class Source:
    """A call to the public interface that gives a series."""

    function: str
    arguments: tuple[str, ...] = ()
    options: dict[str, Any] = field(default_factory=dict)
    upload: Upload | None = None
    member: str = ""  # Its name among the series of one table.
    locator: dict[str, str] = field(default_factory=dict)  # The options with which `read_returns` finds that member.

    @classmethod
    def of_upload(cls, upload: Upload, **options: Any) -> "Source":
        return cls("read_returns", (upload.name,), options, upload)

    @property
    def name(self) -> str:
        """Of the column, the file or the ticker."""
        return self.member or self.arguments[0]

    @property
    def is_one_of_many(self) -> bool:
        """Whether the call gives a book, from which `member` is taken."""
        return self.function in ("read_many", "load_basket")

    @property
    def came_with_its_table(self) -> bool:
        return bool(self.member) and not self.options.keys() & self.locator.keys()

    def alone(self) -> "Source":
        """A member of a table, read by itself."""
        return replace(self, function="read_returns", options=self.locator | self.options) if self.locator else self

    def with_option(self, option: str, value: Any, siblings: Iterable["Source"] = ()) -> "Source":
        """A member's source gives its whole table again, another member or itself, as the option demands."""
        if not self.locator:
            return self._with_option(option, value)
        shared = {name: old for name, old in self.options.items() if name in _TABLE_OPTIONS}
        if self.came_with_its_table:
            shared = self.options  # Its kind may have been chosen too.
        if option in _TABLE_OPTIONS or ((option, value) == ("kind", DIFFERENCES) and self._lacks_levels(shared)):
            return Source("read_returns", self.arguments, shared, self.upload)._with_option(option, value)
        if option == next(iter(self.locator)):
            locator = {option: value}
            # The name that it already has may be shorter than its column's.
            member = next((one.member for one in siblings if one.locator == locator), str(value))
            return replace(self, options=shared, member=member, locator=locator).alone()
        return self.alone()._with_option(option, value)

    def _lacks_levels(self, options: dict[str, Any]) -> bool:
        """Whether series of its table were left out since they cross zero. Nothing else would bring them in."""
        return self.upload is not None and asks_for_differences(self.upload.content, options, VISITOR_BOOK_LIMIT.series)

    def _with_option(self, option: str, value: Any) -> "Source":
        kept = {name: old for name, old in self.options.items() if not (option == "column" and name == "kind")}
        if option in _LAYOUT_OPTIONS:
            kept = {name: old for name, old in kept.items() if name in _LAYOUT_OPTIONS}
        return replace(self, options=kept | {option: value})

    def takes(self, option: str) -> bool:
        """Whether it can be read again with one of the reader's options."""
        if self.function == "load_sample":
            return option == "stale"
        return self.upload is not None or option in signature(getattr(dpd, self.function)).parameters

    def load(self) -> ReturnsData:
        if self.upload is not None:
            return dpd.read_returns(self.upload.content, name=self.name, **self.options)
        result = getattr(dpd, self.function)(*self.arguments, **self.options)
        if self.function == "simulate":
            return ReturnsData(result["return"], "return", "percent returns", name="Simulated path")
        return result

    @property
    def call(self) -> str:
        return call(f"dpd.{self.function}", *self.arguments, **self.options)

    @property
    def code(self) -> str:
        if self.is_one_of_many:
            return f"{self.call}[{self.member!r}]"
        return self.call + ('["return"]' if self.function == "simulate" else "")


@dataclass(frozen=True, eq=False)
class Dataset:
    source: Source
    data: ReturnsData
    is_joined: bool = False  # It starts with returns that its source no longer has.

    @property
    def code(self) -> str:
        if self.is_joined:
            return self.code_from(FILE_NAME)
        return self.source.code

    def code_from(self, workspace: str) -> str:
        return f"dpd.read_workspace({workspace!r}, as_read=True)[{self.data.name!r}]"

    @cached_property
    def memory(self) -> dict[int, int]:
        """The bytes of its file and of its tables, by identity, so that what is shared can be counted once."""
        data = self.data
        tables = (data.returns, data.prices, data.other_columns, *data.measures.values())
        sizes = {
            id(data.returns): sum(table.to_numpy().nbytes + 8 * len(table) for table in tables if table is not None)
        }
        if upload := self.source.upload:
            sizes[id(upload)] = len(upload.content)
        return sizes


@cache
def basket() -> dict[str, Dataset]:
    book = dpd.load_basket()
    return {f"{BASKET}-{name.lower()}": Dataset(Source("load_basket", member=name), book[name]) for name in book}


def is_sample(key: str) -> bool:
    return key in SAMPLES or key == SIMULATED


@cache
def sample(key: str, stale: str) -> Dataset:
    if key == SIMULATED:
        source = Source("simulate", options={"n": SAMPLE_LENGTH})
    else:
        source = Source("load_sample", (key,), {} if stale == "keep" else {"stale": stale})
    return Dataset(source, source.load())
