"""A way to forecast, and the engine's calls for it as steps."""

from dataclasses import dataclass, replace

import pandas as pd

from dpd_core.analysis.steps import Effort, Step
from dpd_core.data import History
from dpd_core.inference.point import PointEstimate, run_mdpde
from dpd_core.inference.posterior import Fit, preview_fit, run_fit
from dpd_core.inference.sequential import Schedule, Track, track_posterior
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.spec import Spec
from dpd_core.risk.measures import daily_forecasts
from dpd_core.risk.selection import EOPE

__all__ = ["EDPE", "EOPE", "RECOMMENDED", "Forecaster"]

EDPE, RECOMMENDED = "EDPE", "Recommended"
_QUICK_TRACK = 5_000_000  # Returns × test days, up to which importance sampling backtests as fast as it previews.


@dataclass(frozen=True)
class Forecaster:
    name: str
    gamma: float
    settings: Settings
    quantiles: str | None = None  # Its own, in place of those that were asked for.
    is_rough: bool = False

    @property
    def rough(self) -> "Forecaster":
        """Itself by importance sampling, for a page to show first."""
        return replace(self, settings=self.settings.by_importance(), is_rough=True)

    def own(self, rule: RiskRule) -> RiskRule:
        return replace(rule, quantiles=self.quantiles) if self.quantiles else rule

    @property
    def _label(self) -> str:
        return f"the {self.name.lower()} forecaster" if self.name == RECOMMENDED else f"γ = {self.gamma:g}"

    def _sampled(self, history: History) -> Spec | None:
        return self.settings.spec.fitted_to(history) if self.settings.engine == "nutpie" else None

    def fit(self, history: History) -> Step[Fit]:
        arguments, sampled = (history, self.gamma, self.settings), self._sampled(history)
        return Step(f"Sampling {self._label}{' with nutpie' * bool(sampled)}", run_fit, arguments, Effort.FIT, sampled)

    def preview(self, history: History) -> Step[Fit]:
        return Step("Previewing", preview_fit, (history, self.gamma, self.settings))

    def point(self, history: History) -> Step[PointEstimate]:
        return Step("Finding the MDPDE", run_mdpde, (history, self.gamma, self.settings.spec))

    def likelihood(self, history: History) -> Step[PointEstimate]:
        """Its model by maximum likelihood, for AIC and BIC."""
        return replace(self, gamma=0.0).point(history)

    def track(self, history: History, schedule: Schedule) -> Step[Track]:
        arguments = history, self.gamma, self.settings, schedule
        is_quick = self.is_rough and not schedule.refit_every and len(history) * schedule.test_size <= _QUICK_TRACK
        effort = Effort.QUICK if is_quick else Effort.LONG
        return Step(f"Backtesting {self._label}", track_posterior, arguments, effort, self._sampled(history))

    def daily(self, history: History, schedule: Schedule, rule: RiskRule) -> Step[pd.DataFrame]:
        """Its forecast for each day of the test window."""
        return Step("Scoring the VaR", daily_forecasts, (self.track(history, schedule), self.own(rule)))
