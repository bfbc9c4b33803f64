"""What a visitor has chosen for one series. A choice that the series no longer fits is set aside, never dropped."""

from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, TypeAlias

import pandas as pd

from dpd_core.analysis.edits import Edits
from dpd_core.data import ReturnsData
from dpd_core.errors import DataError
from dpd_core.validation import USUAL_GAMMA
from dpd_core.workspace.sources import Dataset

MOST_EDITS = 12
Day: TypeAlias = str | int  # A return's time, or its number in a series without dates.


def day_of(label: Hashable) -> Day:
    return str(label) if isinstance(label, pd.Timestamp) else int(str(label))


def label_of(day: Day) -> Hashable:
    return pd.Timestamp(day) if isinstance(day, str) else day


@dataclass(frozen=True)
class Verdict:
    day: Day
    verdict: str
    size: float  # The return that it judged.

    def is_about(self, returns: pd.Series) -> bool:
        """Whether they still have that move. Once a bad print is corrected, its verdict would erase a real one."""
        label = label_of(self.day)
        return label in returns.index and abs(returns[label] - self.size) <= abs(self.size) / 2


@dataclass(frozen=True)
class Edit:
    day: Day
    error: float | None  # In its price. None neutralises the day.


@dataclass(frozen=True)
class Choices:
    """Zero and the empty string mean automatic. An empty `last` follows the series as it grows."""

    gamma: float = USUAL_GAMMA
    test_size: int = 0
    validation_size: int = 0
    edits: tuple[Edit, ...] = ()
    stale: Literal["keep", "drop"] = "keep"  # Of a sample. Any other series keeps its options in its source.
    first: str = ""
    last: str = ""
    verdicts: tuple[Verdict, ...] = ()
    regressors: tuple[str, ...] = ()
    known_ahead: bool = False
    second: Dataset | None = None  # A file whose columns are offered as regressors, in place of the series' own.

    @cached_property
    def of_the_data(self) -> "Choices":
        """Without those that leave the data as they are."""
        return replace(self, gamma=USUAL_GAMMA, test_size=0, validation_size=0, edits=())

    def settling(self, data: ReturnsData, day: object, verdict: str | None) -> "Choices":
        """`data` is as read, and `day` is anything that its `settle` takes. None withdraws a verdict."""
        unsettled = replace(data, verdicts=())  # A portfolio comes with its holdings' verdicts.
        (label,) = unsettled.settle({day: verdict or "real"}).settled
        others = tuple(one for one in self.verdicts if one.day != day_of(label))
        if verdict is None:
            return replace(self, verdicts=others)
        return replace(self, verdicts=(*others, Verdict(day_of(label), verdict, float(data.returns[label]))))

    @property
    def as_edits(self) -> Edits:
        return Edits({label_of(one.day): one.error for one in self.edits})

    def without_edit(self, label: Hashable) -> "Choices":
        return replace(self, edits=tuple(one for one in self.edits if one.day != day_of(label)))

    def editing(self, label: Hashable, error: float | None) -> "Choices":
        """It replaces that period's edit, if any. To neutralise a planted print is to take it out again."""
        others = self.without_edit(label)
        if error is None and self.as_edits.get(label) is not None:
            return others
        if len(others.edits) >= MOST_EDITS:
            raise DataError(f"A series takes at most {MOST_EDITS} edits. Undo one first.")
        return replace(self, edits=(*others.edits, Edit(day_of(label), error)))
