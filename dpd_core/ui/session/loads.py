"""Loads that are under way, were refused, or wait for the visitor's answer."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd

from dpd_core.data import Guess
from dpd_core.errors import DataError
from dpd_core.workspace.arrivals import Arrival
from dpd_core.workspace.record import Workspace
from dpd_core.workspace.sources import Source, Upload
from dpd_core.workspace.updates import Match

Outcome: TypeAlias = Arrival | Workspace | Upload | DataError  # An upload is a list of positions.


@dataclass(eq=False)
class Pending:
    source: Source
    replaces: tuple[str, ...] = ()  # The keys of the series that it reads again.
    outcome: Outcome | None = None


@dataclass(frozen=True, eq=False)
class Batch:
    """Sources that were asked for together."""

    pending: list[Pending]
    settings: Mapping[str, Any] = field(default_factory=dict)  # To apply once they have loaded.
    opens: bool = True  # Whether the first becomes the series in use.
    ticket: str = field(default_factory=lambda: uuid.uuid4().hex)


@dataclass(frozen=True, eq=False)
class Failure:
    source: Source
    error: DataError
    guesses: tuple[Guess, ...]
    preview: pd.DataFrame | None
    replaces: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Question:
    """New series that have the names of loaded ones, but do not continue them."""

    doubts: list[Match]
    settings: Mapping[str, Any]
