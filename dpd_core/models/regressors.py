"""Regressors in the variance: Σ c_k x_{k,t} joins ω in the recursion for t + 1.

Prior: c_k times the regressor's mean is half-normal, with the robust variance (in the recursion's units) for its sd.
In a logarithmic recursion c_k may be negative, and c_k times the regressor's sd is N(0, 0.5²).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.errors import DataError
from dpd_core.findings import Finding
from dpd_core.kernels.expressions import Value
from dpd_core.models.parameters import level
from dpd_core.models.recursions.base import Recursion
from dpd_core.phrases import jargon
from dpd_core.text import quoted

_LOG_PRIOR_SD = 0.5
_OTHER_UNITS = 20


@dataclass(frozen=True)
class Regressor:
    """Its mean and sd over the training part."""

    mean: Value
    sd: Value

    def link(self, u: Value, unit: Value, recursion: Recursion) -> tuple[Value, Value]:
        """The coefficient, and the log prior density of its coordinate."""
        if recursion.is_logarithmic:
            return 0.1 * u / self.sd, -((0.1 * u / _LOG_PRIOR_SD) ** 2) / 2
        size, slope = level(u - 1)
        return 0.2 * size * unit / self.mean, np.log(slope) - (0.2 * size) ** 2 / 2


def inflow(coefficients: Sequence[Value], values: Sequence[Value]) -> Value:
    return sum(coefficient * value for coefficient, value in zip(coefficients, values, strict=True))


def check_signs(table: pd.DataFrame, recursion: Recursion) -> None:
    if not recursion.is_logarithmic and len(negative := table.columns[(table < 0).any()]):
        raise DataError(
            f"The regressor {quoted(negative[0])} has negative values, which could make a {recursion.label} variance "
            "negative. Square it, take its absolute value, or use the "
            + jargon("egarch", "EGARCH")
            + " model, where either sign is allowed."
        )


def mismatch_warnings(fitted: pd.DataFrame | None, given: pd.DataFrame | None) -> list[Finding]:
    """Of regressors that have the names of those fitted, but not their scale. A coefficient has its units."""
    if fitted is None or given is None:
        return []
    before, now = fitted.abs().mean(), given.abs().mean()
    return [
        Finding(
            "regressor_units",
            f"Regressor {quoted(name)} has a mean size of {now[name]:.3g} here, and had {before[name]:.3g} in the fit.",
            "If the units differ, every figure is wrong: pass regressors in the fit's units.",
        )
        for name in fitted
        if not 1 / _OTHER_UNITS < now[name] / before[name] < _OTHER_UNITS
    ]


def describe(training: pd.DataFrame) -> tuple[Regressor, ...]:
    if len(constant := training.columns[training.nunique() < 2]):
        raise DataError(
            f"The regressor {quoted(constant[0])} is constant over the returns being fitted, so its effect cannot be "
            "told from ω. Leave it out, or fit a longer period."
        )
    return tuple(Regressor(float(column.mean()), float(column.std())) for _, column in training.items())
