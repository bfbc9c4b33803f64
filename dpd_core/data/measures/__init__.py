"""Measures of a period's variance that say more than its squared return. A new one is a file, a line and a field."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import pandas as pd

from dpd_core.data.measures.periods import Periods
from dpd_core.data.measures.range import parkinson_variance
from dpd_core.data.measures.realized import realized_variance
from dpd_core.data.options import Reading


class Measure(NamedTuple):
    """`of` gives one value in percent squared for each period, or None if the source lacks what it needs."""

    label: str
    of: Callable[[Periods, Reading], pd.Series | None]


# The best first, each under the name of the attribute that holds it.
MEASURES = {
    "realized": Measure("realized variance", realized_variance),
    "ranges": Measure("daily range", parkinson_variance),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Measured:
    """Returns with a field for each of `MEASURES`. The subclasses declare `ranges`, to take it by position."""

    realized: pd.Series | None = None

    @property
    def measures(self) -> dict[str, pd.Series]:
        """Those that the data have, the best first, by the name of their attribute."""
        return {name: values for name in MEASURES if (values := getattr(self, name)) is not None}

    @property
    def measure(self) -> pd.Series | None:
        """The best measure of each period's variance, in percent squared, with NaN where it is unusable. Or None."""
        return next(iter(self.measures.values()), None)

    @property
    def measure_label(self) -> str:
        """`measure` in words. Data without one give those of the commonest."""
        return MEASURES[next(iter(self.measures), "ranges")].label

    def with_measures(self, change: Callable[[pd.Series], pd.Series], **fields: Any) -> Self:
        """A copy with each measure changed alike.

        Args:
            change: Gives a measure's new values from its old ones.
            fields: Other attributes to replace.
        """
        return replace(self, **({name: change(values) for name, values in self.measures.items()} | fields))
