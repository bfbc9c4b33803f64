"""`sweep`: what γ changes on one series, from the ordinary fit to the most robust."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd

from dpd_core.analysis.influence import influence
from dpd_core.analysis.roster import as_compared
from dpd_core.analysis.steps import run
from dpd_core.analysis.trials import Plan, Trials, next_periods, run_trials, sweep_table
from dpd_core.analysis.tuning import suggestion
from dpd_core.data import History, as_history
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.presets import SLIDER_GAMMAS, quantiles_under
from dpd_core.inference.sequential import Schedule
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.risk.backtesting import BACKTEST_HELP, check_gammas, default_test_size
from dpd_core.risk.measures import holding_starts
from dpd_core.validation import USUAL_GAMMA, check_gamma

_HELP = {
    "gammas": "The values of γ, each from 0 to 1. Default: the slider's stops, 0 to 1 by 0.05.",
    "engine": '"importance" samples by importance, which is quick and gives smooth curves. "nutpie" samples by NUTS. '
    "Default: importance sampling, and nutpie for a γ at which that fails its check.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Sweep(Displayed):
    """The EOPE against the EDPE over a grid of γ, from `sweep`.

    Attributes:
        suggested: The γ that `gamma="auto"` gives the training part: the one that the dashboard suggests.
        table: A row a γ. From the training part: the parameters' posterior means, the medians of persistence and
            half_life, and the imprecision by which γ is suggested. On the test window: rmse, mae and violations.
            For the period after the last, from a fit to all the returns: volatility, var and es.
        warnings: Reasons for doubt, each with its remedy.
        name: The series' name, if it came with one.
        history: Internal: the returns, training and test.
        plan: Internal: the settings.
        trials: Internal: each γ's posterior and test forecasts.
        suggestion: Internal: the curve behind `suggested`.
    """

    name: str
    history: History
    plan: Plan
    trials: Trials
    suggestion: Suggestion
    table: pd.DataFrame

    def __repr__(self) -> str:
        return f"Sweep of {len(self.history):,} returns, suggested γ = {self.suggested:g}\n{self.table.round(4)}"

    @property
    def suggested(self) -> float:
        return self.suggestion.gamma

    @property
    def warnings(self) -> list[Finding]:
        return self.trials.warnings + self.suggestion.warnings

    @explained()
    def days(self, gamma: float = USUAL_GAMMA) -> pd.DataFrame:
        """The ten most discounted days of the whole series, by how much they part the two fits.

        Args:
            gamma: The robust fit's, from 0 to 1. At 0 no day is discounted.

        Returns:
            By date, the largest share first: the `return`, its `weight` in the robust fit, and its `share`. That is the
            part of the gap between the two point estimates' next VaR that goes when the return is set to zero and both
            are refitted. Shares can be negative, and do not add up. `attrs["sentence"]` says whether a day stands out.
        """
        found = influence(self.history, check_gamma(gamma), self.plan.ordinary, self.plan.robust, self.plan.rule)
        found.days.attrs["sentence"] = notebook().which_days_matter(found, self.history.units)
        return found.days

    def to_html(self, path: str | Path) -> None:
        """Write the Compare page's four panels as one file, whose slider works with no network.

        Args:
            path: The file to write.
        """
        page = notebook().sweep_page(self.name, self.history, self.trials, self.suggestion)
        Path(path).write_text(page, encoding="utf-8")


@explained(BACKTEST_HELP, _HELP, options=FIT_OPTIONS)
def sweep(
    returns: Any,
    gammas: Iterable[float] | None = None,
    test_size: int | None = None,
    level: float = 0.95,
    quantiles: str | None = None,
    *,
    side: str = "long",
    window: str | int = "expanding",
    refit_every: int | None = None,
    horizon: int = 1,
    regressors: Any = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Sweep:
    """Fit, backtest and forecast at each γ, and suggest one.

    Returns:
        A Sweep. Each of its `warnings` is also issued as a DpdWarning.
    """
    history = as_history(returns, regressors)
    settings = Settings.from_options(**options)
    if options.get("engine") is None:
        settings = settings.by_importance()
    rule = RiskRule(level, side, quantiles_under(settings.preset, quantiles), horizon)
    schedule = Schedule(default_test_size(len(history)) if test_size is None else test_size, window, refit_every)
    grid = tuple(sorted(check_gammas(SLIDER_GAMMAS if gammas is None else gammas)))
    # These refuse a long horizon or test window before any work.
    holding_starts(schedule.test_size, horizon)
    schedule.trim(history)

    plan = Plan(replace(settings, calibrate=False), settings, schedule, rule, grid, options.get("engine") is None)
    trials = run_trials(history, plan, part_of(progress, 0, 0.6))
    ahead = next_periods(history, plan, part_of(progress, 0.6, 0.4))
    compared = Settings.from_options(**as_compared(options))
    suggested = run(suggestion(history, schedule.test_size, compared.spec, grid))
    table = sweep_table(trials.estimates, suggested.imprecision, trials.curves, ahead)
    result = Sweep(str(getattr(returns, "name", None) or ""), history, plan, trials, suggested, table)
    issue_warnings(result.warnings)
    return result
