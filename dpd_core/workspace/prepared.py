"""A series under its verdicts, regressors and dates."""

from dataclasses import dataclass, replace
from functools import cached_property

import pandas as pd

from dpd_core.data import MIN_RETURNS, History, ReturnsData, as_history
from dpd_core.data.samples import SAMPLE_LENGTH
from dpd_core.data.units import Units
from dpd_core.data.verdicts import SPLIT, VERDICTS
from dpd_core.data.window import rows_from_text
from dpd_core.errors import DataError
from dpd_core.report.snippet import history_code, settle_code
from dpd_core.text import place
from dpd_core.workspace.choices import Choices, Verdict, label_of
from dpd_core.workspace.sources import Dataset


def locate(index: pd.Index, first: str, last: str) -> slice:
    """The rows between two dates, if they are enough to fit."""
    rows = rows_from_text(index, first, last)
    length = rows.stop - rows.start
    if length <= MIN_RETURNS:
        raise DataError(f"That range has {length} returns. Widen it to over {MIN_RETURNS}.")
    return rows


@dataclass(frozen=True, eq=False)
class Prepared:
    """Each part takes a moment to make, so keep it for as long as the series and `Choices.of_the_data` stand."""

    dataset: Dataset
    choices: Choices
    is_sample: bool = False

    def _holds(self, verdict: Verdict) -> bool:
        data = self.dataset.data
        return verdict.is_about(data.returns) and not (verdict.verdict == SPLIT and data.units == Units.OWN)

    @cached_property
    def data(self) -> ReturnsData:
        """All of it, under its verdicts."""
        verdicts = {label_of(one.day): one.verdict for one in self.choices.verdicts if self._holds(one)}
        return self.dataset.data.settle(verdicts) if verdicts else self.dataset.data

    @cached_property
    def candidates(self) -> pd.DataFrame:
        """The columns that can be regressors."""
        if self.choices.second is None:
            return pd.DataFrame(self.data.other_columns)
        data = self.choices.second.data
        return pd.DataFrame(data.other_columns, data.returns.index).assign(**{str(data.column): data.returns})

    def regressors(self) -> pd.DataFrame | list[str] | None:
        """As `as_history` takes them."""
        names = list(self.choices.regressors)
        unknown = [name for name in names if name not in self.candidates]
        if unknown:
            raise DataError(f"There is no column {unknown[0]!r} to use as a regressor.")
        return self.candidates[names] if names and self.choices.second else names or None

    def with_regressors(self) -> History:
        """It raises if they cannot be had or aligned."""
        return as_history(self.data, self.regressors(), known_ahead=self.choices.known_ahead)

    @cached_property
    def whole(self) -> History:
        try:
            return self.with_regressors()
        except DataError:
            return as_history(self.data)

    @cached_property
    def _chosen_rows(self) -> slice | None:
        if not (self.choices.first or self.choices.last):
            return None
        try:
            return locate(self.data.returns.index, self.choices.first, self.choices.last)
        except DataError:
            return None

    @cached_property
    def rows(self) -> slice:
        length = len(self.data.returns)
        return self._chosen_rows or slice(max(length - SAMPLE_LENGTH, 0) if self.is_sample else 0, length)

    @property
    def is_cut(self) -> bool:
        return self.rows != slice(0, len(self.data.returns))

    @cached_property
    def history(self) -> History:
        """What is analysed."""
        return self.whole[self.rows] if self.is_cut else self.whole

    @cached_property
    def in_dates(self) -> ReturnsData:
        """The same rows, for a book."""
        return self.data.window(self.rows.start, self.rows.stop) if self.is_cut else self.data

    @property
    def _lacks_its_dates(self) -> bool:
        return bool(self.choices.first or self.choices.last) and self._chosen_rows is None

    @property
    def _lacks_its_regressors(self) -> bool:
        return bool(self.choices.regressors) and self.whole.regressors is None

    @cached_property
    def set_aside(self) -> list[str]:
        """The choices that the series does not fit, in words."""
        sign = self.data.units.sign
        said = [
            f"The return at {place(label_of(one.day))} is no longer the {one.size:+.3g}{sign} that you settled as "
            f"{VERDICTS[one.verdict]}, so that verdict is set aside."
            for one in self.choices.verdicts
            if not self._holds(one)
        ]
        if self._lacks_its_dates:
            dates = f"{self.choices.first or 'the start'} to {self.choices.last or 'the end'}"
            said.append(f"It has too few returns from {dates}, so that range is set aside.")
        if self._lacks_its_regressors:
            said.append("Its regressors are missing or no longer line up with it, so they are set aside.")
        return said

    def without_what_is_set_aside(self, choices: Choices) -> Choices:
        choices = replace(choices, verdicts=tuple(filter(self._holds, choices.verdicts)))
        if self._lacks_its_dates:
            choices = replace(choices, first="", last="")
        return replace(choices, regressors=()) if self._lacks_its_regressors else choices

    @property
    def regressors_code(self) -> str:
        if self.whole.regressors is None:
            return ""
        names = repr(list(self.choices.regressors))
        second = self.choices.second
        if second is None:
            return names
        first = f"(second := {second.code}).returns.to_frame({str(second.data.column)!r})"
        others = "" if second.data.other_columns is None else ".join(second.other_columns)"
        return f"{first}{others}[{names}]"

    @property
    def code(self) -> str:
        """Python that gives `history`."""
        return history_code(self.dataset.code, self.rows if self.is_cut else None, self.regressors_code, self.whole)

    @property
    def shaping_code(self) -> str:
        """The calls that make `in_dates` of the data as read."""
        return settle_code(self.data.settled) + f".window({self.rows.start}, {self.rows.stop})" * self.is_cut
