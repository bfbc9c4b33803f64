"""The workspace itself. Its fields, and theirs, are the saved file's: rename none, and give a new one a default."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from dpd_core.analysis.forecaster import Forecaster
from dpd_core.analysis.pins import pinned
from dpd_core.data import as_history
from dpd_core.data.limits import MEGABYTE
from dpd_core.inference.settings import Settings
from dpd_core.workspace import sources
from dpd_core.workspace.choices import Choices
from dpd_core.workspace.holdings import Holdings
from dpd_core.workspace.settings import (
    BASKET,
    OF_A_SERIES,
    OPENING,
    OWN,
    PORTFOLIO,
    SENT,
    Chosen,
    Value,
    general_defaults,
)
from dpd_core.workspace.sources import Dataset

MAX_BYTES = 200 * MEGABYTE  # Of files, and of what was read from them.
MOST_PINS = 6
# What a page's γ belongs to: the series in use, the book, or the pages that teach.
Scope = Literal["series", "book", "learn"]
_UNCHOSEN = Choices()
_UNHELD = Holdings()


@dataclass(frozen=True)
class Pin:
    gamma: float
    options: dict[str, Any]  # Those of `fit`.

    @property
    def forecaster(self) -> Forecaster:
        options = {name: tuple(one) if isinstance(one, list) else one for name, one in self.options.items()}
        return pinned(self.gamma, Settings.from_options(**options))


@dataclass(frozen=True, eq=False)
class FinishedStudy:
    settings: dict[str, Value]  # Those that define it.
    table: pd.DataFrame


@dataclass(frozen=True, eq=False)
class Update:
    """The last update of some series, until the visitor keeps it or undoes it."""

    earlier: dict[str, Dataset]
    summary: str
    remarks: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Workspace:
    """Nothing in it is ever changed in place, so tabs, the kept copy and a download can share it.

    Series go by the keys that an address has. No key is given twice, so an old address never finds another series.
    """

    in_use: str = OPENING["series"]
    settings: dict[str, Value] = field(default_factory=lambda: general_defaults(OPENING["preset"]))
    series: dict[str, Dataset] = field(default_factory=dict)  # The visitor's own, and one from the Simulation page.
    keys_given: int = 0
    choices: dict[str, Choices] = field(default_factory=dict)  # Of samples too.
    gammas: dict[Scope, float] = field(default_factory=dict)  # Until its slider moves, a scope has the series' γ.
    problems: dict[str, str] = field(default_factory=dict)  # Why each series or file was left out, by name.
    removed: tuple[str, ...] = ()  # Columns that an update of their table must not bring back.
    update: Update | None = None
    pins: tuple[Pin, ...] = ()
    book: str = ""  # The one on the Screen and Portfolio pages, OWN or BASKET. Empty means the visitor's, if any.
    analysed_book: str = ""  # The one whose portfolio is among the series.
    holdings: dict[str, Holdings] = field(default_factory=dict)  # By book.
    shocks: dict[str, dict[str, float]] = field(default_factory=dict)  # By book, the moves of its what-if.
    study: FinishedStudy | None = None

    @property
    def own(self) -> dict[str, Dataset]:
        """The series that were uploaded or downloaded."""
        return {key: dataset for key, dataset in self.series.items() if key.startswith(OWN)}

    @property
    def has_own_book(self) -> bool:
        return any(key.startswith(OWN) for key in self.series) or self.holdings_of(OWN).file is not None

    @property
    def shown_book(self) -> str:
        return self.book or (OWN if self.has_own_book else BASKET)

    @property
    def pinned(self) -> tuple[Forecaster, ...]:
        return tuple(pin.forecaster for pin in self.pins)

    def has(self, key: str) -> bool:
        if key == PORTFOLIO:
            return bool(self.analysed_book)
        return key in self.series or sources.is_sample(key) or (key.startswith(BASKET) and key in sources.basket())

    def choices_of(self, key: str) -> Choices:
        return self.choices.get(key, _UNCHOSEN)

    def holdings_of(self, book: str) -> Holdings:
        return self.holdings.get(book, _UNHELD)

    def chosen(self, scope: Scope = "series", key: str = "") -> Chosen:
        """For one series, by default the one in use."""
        key = key or self.in_use
        choices = self.choices_of(key)
        of_series = {name: getattr(choices, name) for name in OF_A_SERIES}
        return Chosen(self.settings | of_series, gamma=self.gammas.get(scope, choices.gamma), series=key)

    def choosing(self, choices: Choices, key: str = "") -> "Workspace":
        return replace(self, choices=self.choices | {key or self.in_use: choices})

    def setting(self, changes: dict[str, Any], scope: Scope = "series") -> "Workspace":
        """Each goes where `chosen` takes it from."""
        changed = self
        if "gamma" in changes and scope != "series":
            changed = replace(self, gammas=self.gammas | {scope: changes["gamma"]})
            changes = {name: one for name, one in changes.items() if name != "gamma"}
        of_series = {name: one for name, one in changes.items() if name in OF_A_SERIES}
        if of_series:
            changed = changed.choosing(replace(self.choices_of(self.in_use), **of_series))
        return replace(changed, settings=self.settings | {name: changes[name] for name in changes.keys() - of_series})

    def using(self, key: str, scope: Scope = "series") -> "Workspace":
        """A series that is new to the visitor starts at the slider's γ."""
        left = self.choices_of(self.in_use)
        fresh = Choices(self.gammas.get(scope, left.gamma))
        known = self.choices if key == self.in_use else self.choices | {self.in_use: left}
        choices = {key: fresh} | known
        gammas = self.gammas
        if scope != "series" and choices[key].gamma != fresh.gamma:  # The page that it was picked on keeps its own.
            gammas = gammas | {scope: fresh.gamma}
        return replace(self, in_use=key, choices=choices, gammas=gammas)

    def with_simulated(self, path: Dataset) -> "Workspace":
        """It takes the place of the last one, whose choices do not pass to it."""
        as_history(path.data)
        choices = {key: one for key, one in self.choices.items() if key != SENT}
        return replace(self, series=self.series | {SENT: path}, choices=choices).using(SENT, "learn")

    def without_what_is_gone(self) -> "Workspace":
        """It no longer names a series or a book that it lacks."""
        there = self if self.has(self.in_use) else self.using(next(iter(self.own), OPENING["series"]))
        choices = {key: one for key, one in there.choices.items() if self.has(key)}
        return replace(there, choices=choices, book=self.book if self.has_own_book else "")

    def holding(self, holdings: Holdings, book: str = "") -> "Workspace":
        return replace(self, holdings=self.holdings | {book or self.shown_book: holdings})

    @property
    def has_work(self) -> bool:
        """Whether it holds anything that the address does not."""
        own = self.choices_of(self.in_use)
        others = (one for key, one in self.choices.items() if key != self.in_use)
        return bool(
            any((self.series, self.problems, self.pins, self.analysed_book, self.shocks, self.study))
            or own.edits
            or own.second
            or any(one != Choices(own.gamma) for one in others)
            or any(gamma != own.gamma for gamma in self.gammas.values())
            or not all(one.is_untouched for one in self.holdings.values())
        )

    @property
    def datasets(self) -> list[Dataset]:
        return [*self.series.values(), *(one.second for one in self.choices.values() if one.second)]

    @property
    def memory(self) -> dict[int, int]:
        """As `Dataset.memory`, for all but the update that can be undone."""
        lists = (one.file.upload for one in self.holdings.values() if one.file)
        return memory_of(self.datasets) | {id(upload): len(upload.content) for upload in lists}


def memory_of(datasets: Iterable[Dataset]) -> dict[int, int]:
    sizes: dict[int, int] = {}
    for dataset in datasets:
        sizes |= dataset.memory
    return sizes
