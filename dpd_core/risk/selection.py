"""`choose_gamma`: pick γ on a validation window, then score it on later days it has not seen."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from dpd_core.data import MIN_RETURNS, History, as_returns
from dpd_core.errors import issue_warnings
from dpd_core.inference.sequential import Schedule, Track, track_posterior
from dpd_core.inference.settings import Settings
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.risk.backtesting import PAPER_GAMMAS, Backtest, check_gammas, default_test_size, track_grid
from dpd_core.risk.baselines import baselines
from dpd_core.risk.coverage import SIGNIFICANCE
from dpd_core.risk.measures import RiskRule, daily_forecasts
from dpd_core.risk.scores import CRITERIA, league_table
from dpd_core.validation import check_choice, check_count

EOPE = "EOPE"


def default_validation_size(length: int, test_size: int) -> int:
    """As long as the test window, unless that would take over a quarter of the training part."""
    training = length - test_size
    return max(1, min(test_size, training // 4, training - MIN_RETURNS))


def reference_settings(settings: Settings, innovations: str | None) -> Settings:
    """The ordinary fit that a robust one is compared with: never calibrated, and with its own innovations."""
    spec = replace(settings.spec, innovations=innovations or settings.spec.innovations)
    return replace(settings, spec=spec, calibrate=False)


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    validation: Backtest
    test: Backtest
    criterion: str
    table: pd.DataFrame  # The EOPE, each γ and the baselines, on the test window.
    reference: pd.DataFrame  # The EOPE's daily forecasts.
    rows: dict[float, str]  # Each γ's row in `table`.

    def __repr__(self) -> str:
        return f"{self.sentence}\n{self.table.round(4)}"

    @property
    def gamma(self) -> float:
        """Recommended: the best on the validation window."""
        return self.validation.best(self.criterion)

    @property
    def hindsight(self) -> float:
        """The paper's rule: the best on the test window itself, which flatters its score."""
        return self.test.best(self.criterion)

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys(self.validation.fit_warnings + self.test.warnings))

    @property
    def sentence(self) -> str:
        name, row = CRITERIA[self.criterion], self.rows[self.gamma]
        own, ordinary = self.table.loc[[row, EOPE], self.criterion]
        p_value = self.table.loc[row, "dm_p"]
        if row == EOPE:
            return f"Validation picks γ = 0 by {name}: robustness does not help here. Its test {name} is {own:.4g}."
        scores = f"Validation picks γ = {self.gamma:g}: test {name} {own:.4g} against the EOPE's {ordinary:.4g}"
        if math.isnan(p_value):
            return f"{scores}, over too few periods to tell them apart."
        evidence = "p < 0.01" if p_value < 0.01 else f"p = {p_value:.2f}"
        if p_value >= SIGNIFICANCE:
            return f"{scores}. The gap is within noise ({evidence}), so γ = 0 is as good."
        if own < ordinary:
            return f"{scores}, a gain larger than noise ({evidence})."
        return f"{scores}, a loss larger than noise ({evidence}), so γ = 0 is better."


def select(
    validation: dict[float, Track],
    test: dict[float, Track],
    reference: Track,
    rule: RiskRule,
    criterion: str,
    progress: Progress = no_progress,
) -> Selection:
    tested = Backtest(test, rule)
    rows = {gamma: EOPE if track is reference else f"γ = {gamma:g}" for gamma, track in test.items()}
    forecasters = {EOPE: daily_forecasts(reference, rule)}
    forecasters |= {rows[gamma]: daily for gamma, daily in tested.daily.items()}
    forecasters |= baselines(reference.returns, reference.schedule, rule, progress)
    table = league_table(forecasters, EOPE, criterion, rule.level)
    validated = Backtest(validation, rule)
    table.insert(0, "validation", validated.table[criterion].rename(rows))
    return Selection(validated, tested, criterion, table, forecasters[EOPE], rows)


def rehearsal(returns: pd.Series, schedule: Schedule, validation_size: int) -> tuple[pd.Series, Schedule]:
    """The validation backtest: the same protocol, on a series that ends where the test window begins."""
    check_count("validation_size", validation_size, 1)
    Schedule(schedule.test_size + validation_size).trim(History(returns))  # Refuses a short series before any work.
    return returns.iloc[: -schedule.test_size], replace(schedule, test_size=validation_size)


def run_selection(
    returns: pd.Series,
    gammas: Iterable[float],
    settings: Settings,
    ordinary: Settings,
    schedule: Schedule,
    validation_size: int,
    rule: RiskRule,
    criterion: str,
    progress: Progress = no_progress,
) -> Selection:
    check_choice("criterion", criterion, CRITERIA)
    grid = tuple(sorted({0.0, *check_gammas(gammas)}))
    earlier, earlier_schedule = rehearsal(returns, schedule, validation_size)
    validation = track_grid(earlier, grid, settings, earlier_schedule, part_of(progress, 0, 0.45))
    test = track_grid(returns, grid, settings, schedule, part_of(progress, 0.45, 0.45))
    eope = test[0.0]
    if ordinary != settings:
        eope = track_posterior(returns, 0.0, ordinary, schedule, part_of(progress, 0.9, 0.05))
    return select(validation, test, eope, rule, criterion, part_of(progress, 0.95, 0.05))


def choose_gamma(
    returns: Any,
    gammas: Iterable[float] = PAPER_GAMMAS,
    test_size: int | None = None,
    validation_size: int | None = None,
    criterion: str = "rmse",
    *,
    level: float = 0.95,
    quantiles: str = "model",
    side: str = "long",
    window: str | int = "expanding",
    refit_every: int | None = None,
    reference: str | None = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Selection:
    """Backtest the `validation_size` returns before the test window, then the test window. γ = 0 always runs.

    `reference` gives the EOPE other innovations, such as "t(5)". `options` are those of `fit`.
    """
    series, rule, settings = (as_returns(returns), RiskRule(level, side, quantiles), Settings.from_options(**options))
    schedule = Schedule(default_test_size(len(series)) if test_size is None else test_size, window, refit_every)
    if validation_size is None:
        validation_size = default_validation_size(len(series), schedule.test_size)
    ordinary = reference_settings(settings, reference)
    result = run_selection(series, gammas, settings, ordinary, schedule, validation_size, rule, criterion, progress)
    issue_warnings(result.warnings)
    return result
