"""The comparison and the forecast: forecasters fitted side by side."""

from collections.abc import Iterable
from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.forecaster import Forecaster
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import Step
from dpd_core.data import History
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.forecasting import run_forecast


@dataclass(frozen=True, eq=False)
class Lineup:
    """Forecasters, and the part of a series that they are fitted to."""

    history: History
    forecasters: tuple[Forecaster, ...]

    @property
    def fits(self) -> tuple[Step[Fit], ...]:
        return tuple(forecaster.fit(self.history) for forecaster in self.forecasters)

    @property
    def previews(self) -> tuple[Step[Fit], ...]:
        return tuple(forecaster.preview(self.history) for forecaster in self.forecasters)


def comparison(history: History, request: Request) -> Lineup:
    """On the training part, as in the paper."""
    return Lineup(history[: -request.schedule.test_size], request.pair)


def latest(history: History, request: Request) -> Lineup:
    """On the whole series, to forecast from."""
    return Lineup(history, request.pair)


def forecasts(
    fits: Iterable[Step[Fit]], horizon: int, rule: RiskRule, next_return: float | None = None
) -> tuple[Step[pd.DataFrame], ...]:
    return tuple(Step("Simulating the forecast", run_forecast, (fit, horizon, rule, next_return)) for fit in fits)
