"""A way to forecast, and the engine's calls for it as steps."""

from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.steps import Effort, Step
from dpd_core.data import History
from dpd_core.inference.point import PointEstimate, run_mdpde
from dpd_core.inference.posterior import Fit, preview_fit, run_fit
from dpd_core.inference.sequential import Schedule, Track, track_posterior
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.measures import daily_forecasts


@dataclass(frozen=True)
class Forecaster:
    name: str
    gamma: float | Step[float]  # A step, for one that has its own rule for choosing γ.
    settings: Settings

    @property
    def _label(self) -> str:
        return self.name if isinstance(self.gamma, Step) else f"γ = {self.gamma:g}"

    def fit(self, history: History) -> Step[Fit]:
        arguments = history, self.gamma, self.settings
        return Step(f"Sampling {self._label} with nutpie", run_fit, arguments, Effort.FIT, self.settings.spec)

    def preview(self, history: History) -> Step[Fit]:
        return Step("Previewing", preview_fit, (history, self.gamma, self.settings))

    def point(self, history: History) -> Step[PointEstimate]:
        return Step("Finding the MDPDE", run_mdpde, (history, self.gamma, self.settings.spec))

    def track(self, history: History, schedule: Schedule) -> Step[Track]:
        arguments = history, self.gamma, self.settings, schedule
        return Step(f"Backtesting {self._label}", track_posterior, arguments, Effort.LONG, self.settings.spec)

    def daily(self, history: History, schedule: Schedule, rule: RiskRule) -> Step[pd.DataFrame]:
        """Its forecast for each day of the test window."""
        return Step("Scoring the VaR", daily_forecasts, (self.track(history, schedule), rule))
