"""The change in the next period's VaR since the close before, in four parts that add up.

Each part is the step between two VaRs. All but the last are under the estimate of the close before:

    before     the forecast of that close
    return     with the last return, its range unknown, and the calendar's factor as it was
    range      with that return's range or realized variance
    calendar   with the coming period's own factor and length
    estimate   with everything estimated again, which is the forecast now
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.data.units import Units
from dpd_core.findings import Finding
from dpd_core.forecasting.var_es import next_var
from dpd_core.inference.fitted import Fitted, forecast_holdings
from dpd_core.models.observed import Observed
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress, no_progress
from dpd_core.text import place

PARTS = ("by_return", "by_range", "by_calendar", "by_estimate")


@dataclass(frozen=True)
class Change:
    """The VaRs, the loss and the parts are in the units of the returns."""

    day: Hashable  # Of the last return.
    units: Units
    before: float
    now: float
    loss: float  # Of the position in the last period. A gain is negative.
    weight: float  # What the fit now gives the last return, from 0 to 1.
    parts: dict[str, float]

    @property
    def held(self) -> bool:
        return self.loss <= self.before

    @property
    def percent(self) -> float:
        """Of the VaR before. NaN if that was no loss, as under a mean that outweighs the volatility."""
        return 100 * (self.now / self.before - 1) if self.before > 0 else math.nan

    @property
    def figures(self) -> dict[str, float]:
        """Under the names of the screen's columns."""
        change = {"var_change": self.now - self.before, "var_change_percent": self.percent}
        return {"var_before": self.before, **change, "last_loss": self.loss, **self.parts}

    def to_dict(self) -> dict[str, Any]:
        """JSON-safe."""
        figures = {"var": self.now} | self.figures
        known = {name: value if math.isfinite(value) else None for name, value in figures.items()}
        return {"day": place(self.day) if isinstance(self.day, pd.Timestamp) else None, **known, "held": self.held}


def _var(fit: Fitted, rule: RiskRule) -> float:
    return next_var(fit.origin, fit.thetas, rule, fit.settings.seed)


def _seeing(fit: Fitted, observed: Observed) -> Fitted:
    return replace(fit, objective=replace(fit.objective, observed=observed))


def _with_season(fit: Fitted, season: float) -> Fitted:
    """Of the coming period."""
    observed = fit.objective.observed
    if observed.seasons[-1] == season:
        return fit
    return _seeing(fit, replace(observed, seasons=np.append(observed.seasons[:-1], season)))


def _without_last_measure(fit: Fitted) -> Fitted:
    """The model then takes the measure that is usual for the return, as on any day that lacks one."""
    observed = fit.objective.observed
    measures = observed.columns.get("measure")
    if measures is None or not measures[-1]:
        return fit
    return _seeing(fit, replace(observed, columns=observed.columns | {"measure": np.append(measures[:-1], 0.0)}))


def var_change(
    earlier: Fitted | Finding, fit: Fitted, rule: RiskRule, progress: Progress = no_progress
) -> Change | Finding:
    """`earlier` is from `earlier.py`. Its note, where there was no fit, is passed on."""
    if isinstance(earlier, Finding):
        return earlier
    history = fit.history
    # With a test window of one period, the holdings keep their estimates of the close before too.
    holdings = forecast_holdings(history, fit.gamma, fit.settings, 1, progress)
    with_calendar = replace(earlier, history=history, objective=earlier.objective.over(history), holdings=holdings)
    with_range = _with_season(with_calendar, earlier.objective.seasons[-1])
    stages = [earlier, _without_last_measure(with_range), with_range, with_calendar, fit]
    # A stage that adds nothing is the same object as the one before it.
    known = {stage: _var(stage, rule) for stage in set(stages)}
    values = [known[stage] for stage in stages]
    return Change(
        day=history.returns.index[-1],
        units=history.units,
        before=values[0],
        now=values[-1],
        loss=rule.sign * float(history.returns.iloc[-1]) + 0.0,
        weight=float(fit.weights.iloc[-1]),
        parts=dict(zip(PARTS, np.diff(values).tolist(), strict=True)),
    )
