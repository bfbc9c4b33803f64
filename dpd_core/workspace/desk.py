"""A workspace, with what has been computed from it. Pages and commands get their data here."""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cache
from typing import Any, TypeVar

from dpd_core.analysis.request import Request
from dpd_core.book.matching import lacking_tickers
from dpd_core.errors import DataError
from dpd_core.workspace import sources
from dpd_core.workspace.allocation import Allocation, Listed
from dpd_core.workspace.choices import Choices
from dpd_core.workspace.holdings import ListFile
from dpd_core.workspace.prepared import Prepared
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.settings import BASKET, PORTFOLIO
from dpd_core.workspace.sources import Dataset

T = TypeVar("T")
_UNCHOSEN = Choices()


@cache
def _untouched(dataset: Dataset, is_sample: bool) -> Prepared:
    """Of a series that comes with the product, for all visitors."""
    return Prepared(dataset, _UNCHOSEN, is_sample)


@cache
def _untouched_basket() -> Listed:
    return Listed.of({key: _untouched(one, False) for key, one in sources.basket().items()}, {})


class Desk:
    """Each result is kept until what it was made from changes, so nothing has to be told of a change."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        self._made: dict[Hashable, tuple[Any, Any]] = {}

    def _kept(self, slot: Hashable, make: Callable[..., T], *inputs: Any) -> T:
        kept = self._made.get(slot)
        if kept is None or kept[0] != inputs:
            kept = self._made[slot] = (inputs, make(*inputs))
        return kept[1]

    def put(self, workspace: Workspace) -> None:
        if workspace.series.keys() != self.workspace.series.keys():
            self._made = {key: self._made[key] for key in workspace.series if key in self._made}
        self.workspace = workspace

    def dataset(self, key: str) -> Dataset:
        workspace = self.workspace
        if not workspace.has(key):
            raise DataError("That series is not in this workspace.")
        if key == PORTFOLIO:
            return self.allocation(workspace.analysed_book).as_series
        if sources.is_sample(key):
            return sources.sample(key, workspace.choices_of(key).stale)
        return workspace.series.get(key) or sources.basket()[key]

    def prepared(self, key: str = "") -> Prepared:
        """By default, the series in use."""
        key = key or self.workspace.in_use
        dataset = self.dataset(key)
        choices = self.workspace.choices_of(key).of_the_data
        if choices == _UNCHOSEN and key not in self.workspace.series and key != PORTFOLIO:
            return _untouched(dataset, sources.is_sample(key))
        return self._kept(key, Prepared, dataset, choices, sources.is_sample(key))

    def capital(self, key: str = "") -> float | None:
        """A portfolio's, which is then the position in it."""
        return getattr(self.dataset(key or self.workspace.in_use).data, "capital", None)

    def request(self, key: str = "") -> Request:
        """What the settings ask of a series."""
        asked = self.workspace.chosen(key=key).request(len(self.prepared(key).history))
        capital = self.capital(key)
        return replace(asked, position=capital) if capital else asked

    def listed(self, book: str = "") -> Listed:
        """By default, the book that is shown."""
        book = book or self.workspace.shown_book
        members = {key: self.prepared(key) for key in (sources.basket() if book == BASKET else self.workspace.own)}
        if book == BASKET and all(one.choices == _UNCHOSEN for one in members.values()):
            return _untouched_basket()
        return self._kept((book, "listed"), Listed.of, members, {} if book == BASKET else self.workspace.problems)

    def allocation(self, book: str = "") -> Allocation:
        """It passes over the whole book, so take it once and not for each holding."""
        book = book or self.workspace.shown_book
        listed = self.listed(book)
        holdings = self.workspace.holdings_of(book)
        valued = None
        if holdings.file:
            valued = self._kept((book, "valued"), Listed.value, listed, holdings.file, holdings.currencies)
        return self._kept((book, "allocation"), Allocation, listed, holdings, valued)

    def lacking(self, file: ListFile) -> dict[str, str | None]:
        """Its symbols without a series, and their tickers."""
        return self._kept(
            ("", "lacking"), lambda listed, file: lacking_tickers(listed.book, file.positions), self.listed(), file
        )
