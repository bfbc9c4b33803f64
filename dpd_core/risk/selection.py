"""What the backtests of a grid of γ say together: which γ to use, and whether its edge is more than noise."""

import math
from dataclasses import dataclass

import pandas as pd

from dpd_core.inference.sequential import Track
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress, no_progress
from dpd_core.risk.backtesting import Backtest
from dpd_core.risk.baselines import baselines
from dpd_core.risk.coverage import SIGNIFICANCE
from dpd_core.risk.measures import daily_forecasts
from dpd_core.risk.scores import CRITERIA, league_table

EOPE = "EOPE"


@dataclass(frozen=True, eq=False, repr=False)
class Selection:
    validation: Backtest
    test: Backtest
    criterion: str
    table: pd.DataFrame  # The EOPE, each γ, any rivals and the baselines, on the test window.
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
    rivals: dict[str, Track],
    rule: RiskRule,
    criterion: str,
    progress: Progress = no_progress,
) -> Selection:
    tested = Backtest(test, rule)
    # Equal steps share one result, so the grid's γ = 0 is the very `reference` when their settings agree.
    rows = {gamma: EOPE if track is reference else f"γ = {gamma:g}" for gamma, track in test.items()}
    forecasters = {EOPE: daily_forecasts(reference, rule)}
    forecasters |= {rows[gamma]: daily for gamma, daily in tested.daily.items()}
    forecasters |= {name: daily_forecasts(track, rule) for name, track in rivals.items()}
    forecasters |= baselines(reference.history, reference.schedule, rule, progress)
    table = league_table(forecasters, EOPE, criterion, rule.level)
    validated = Backtest(validation, rule)
    table.insert(0, "validation", validated.table[criterion].rename(rows))
    return Selection(validated, tested, criterion, table, forecasters[EOPE], rows)
