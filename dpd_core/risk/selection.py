"""What the backtests of a grid of γ say together: which γ to use, and whether its edge is more than noise."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.digits import brief
from dpd_core.displayed import Displayed, notebook
from dpd_core.findings import Finding
from dpd_core.forecasting.innovations import CLIP
from dpd_core.inference.sequential import Track
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress, no_progress
from dpd_core.risk.backtesting import Backtest
from dpd_core.risk.baselines import GJR_T, baselines
from dpd_core.risk.coverage import SIGNIFICANCE
from dpd_core.risk.measures import daily_forecasts
from dpd_core.risk.scores import (
    CRITERIA,
    OF_VARIANCE,
    daily_losses,
    diebold_mariano,
    gap_table,
    league_table,
    variance_losses,
)
from dpd_core.validation import USUAL_GAMMA

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

EOPE = "EOPE"
# Two-sided. Stricter than 5%, since several values of γ get a try.
_EVIDENCE = 0.02


def _moments(track: Track) -> Array:
    """Each test day's mean, variance and rescaling, in a fraction of the time that its VaR takes."""
    return np.array([(*origin.moments, origin.variance_factor) for origin in track.origins()]).T


def _clipped_losses(validation: Backtest, criterion: str, default: float) -> dict[float, Array]:
    rule = validation.rule
    if rule.horizon > 1:
        return {gamma: daily_losses(daily, rule.level)[criterion] for gamma, daily in validation.daily.items()}
    needed = validation.tracks if criterion in OF_VARIANCE else [default]
    moments = {gamma: _moments(validation.tracks[gamma]) for gamma in needed}
    _, variance, factor = moments[default]
    limit = CLIP * np.sqrt(variance / factor)
    kept = validation.tracks[default].returns.to_numpy()[-len(limit) :].clip(-limit, limit)
    if criterion in OF_VARIANCE:
        return {gamma: variance_losses(kept, *own[:2])[criterion] for gamma, own in moments.items()}
    outcomes = {"return": kept, "loss": rule.sign * kept}
    return {
        gamma: daily_losses(one.assign(**outcomes), rule.level)[criterion] for gamma, one in validation.daily.items()
    }


def cautious_gamma(validation: Backtest, criterion: str, default: float) -> float:
    """The best of those that beat the default by more than noise, or else the default.

    All are scored on returns clipped as the default clips them. Otherwise a few bad prints would elect the γ that
    they inflate most.
    """
    losses = _clipped_losses(validation, criterion, default)
    tests = {gamma: diebold_mariano(own, losses[default]) for gamma, own in losses.items()}
    better = [gamma for gamma, test in tests.items() if test.statistic < 0 and test.p_value < _EVIDENCE]
    return min(better, key=lambda gamma: losses[gamma].mean(), default=default)


@dataclass(frozen=True, eq=False, repr=False)
class Selection(Displayed):
    """The choice of γ and its test, from `choose_gamma`.

    Attributes:
        gamma: The γ chosen on the validation window.
        sentence: The result in words.
        table: Test scores of the EOPE, each γ, any rivals and the baselines, with `dm_p` and `mcs_p`.
        gaps: By criterion and γ, the test score less the EOPE's, with its 95% band.
        is_noise: True unless the test window shows `gamma` beating the EOPE by more than noise.
        advised: The nearest to 0.2 of those that validation cannot tell from `gamma`, and that beat the EOPE.
        hindsight: The best γ on the test window itself, which flatters its score.
        validation: The Backtest that chose γ.
        test: The Backtest of the later days.
        criterion: The score that chose it.
        default: The γ that only evidence beyond noise can displace. Default: None, where the best score wins.
        warnings: Reasons for doubt, each with its remedy.
        reference: Internal: the EOPE's daily forecasts.
        rows: Internal: each γ's row in `table`.
    """

    validation: Backtest
    test: Backtest
    criterion: str
    table: pd.DataFrame
    reference: pd.DataFrame
    rows: dict[float, str]
    default: float | None = None

    def __repr__(self) -> str:
        return f"{self.sentence}\n{self.table.round(4)}"

    @cached_property
    def gamma(self) -> float:
        """The best on the validation window. A preset's default stands unless another beats it beyond noise."""
        if self.default is None:
            return self.validation.best(self.criterion)
        return cautious_gamma(self.validation, self.criterion, self.default)

    @cached_property
    def gaps(self) -> pd.DataFrame:
        """By criterion and γ: the test score less the EOPE's, with its 95% band."""
        return gap_table(self.test.daily, self.reference, self.test.rule.level)

    @property
    def is_noise(self) -> bool:
        """The test window does not show `gamma` beating the EOPE by more than noise."""
        return not self.gaps.loc[(self.criterion, self.gamma), "upper"] < 0

    @cached_property
    def advised(self) -> float:
        """The nearest to the usual γ of those that validation cannot tell from `gamma`, and that beat the EOPE."""
        level = self.validation.rule.level
        losses = {gamma: daily_losses(daily, level)[self.criterion] for gamma, daily in self.validation.daily.items()}
        ties = [
            gamma
            for gamma, own in losses.items()
            if gamma != self.gamma
            and not diebold_mariano(own, losses[self.gamma]).p_value < _EVIDENCE
            and self.gaps.loc[(self.criterion, gamma), "upper"] < 0
        ]
        return min([self.gamma, *ties], key=lambda gamma: abs(gamma - USUAL_GAMMA))

    @property
    def hindsight(self) -> float:
        """The paper's rule: the best on the test window itself, which flatters its score."""
        return self.test.best(self.criterion)

    @property
    def warnings(self) -> list[Finding]:
        return list(dict.fromkeys(self.validation.fit_warnings + self.test.warnings))

    def _sentence_from_default(self) -> str:
        name, periods = CRITERIA[self.criterion], len(self.validation.returns)
        own, peer = self.table.loc[[self.rows[self.gamma], GJR_T], self.criterion]
        choice = f"γ stays at its default of {self.gamma:g}: no other beats it"
        if self.gamma != self.default:
            choice = f"γ moves to {self.gamma:g}: it beats the default of {self.default:g}"
        return (
            f"{choice} by more than noise in {name} over {periods:,} validation periods. "
            f"Its test {name} is {brief(own, 4)}, against {brief(peer, 4)} for a GJR-t."
        )

    @property
    def sentence(self) -> str:
        if self.default is not None:
            return self._sentence_from_default()
        name, row = CRITERIA[self.criterion], self.rows[self.gamma]
        own, ordinary = self.table.loc[[row, EOPE], self.criterion]
        p_value = self.table.loc[row, "dm_p"]
        if row == EOPE:
            return (
                f"Validation picks γ = 0 by {name}: robustness does not help here. Its test {name} is {brief(own, 4)}."
            )
        scores = (
            f"Validation picks γ = {self.gamma:g}: test {name} {brief(own, 4)} against the EOPE's {brief(ordinary, 4)}"
        )
        if math.isnan(p_value):
            return f"{scores}, over too few periods to tell them apart."
        evidence = "p < 0.01" if p_value < 0.01 else f"p = {p_value:.2f}"
        if p_value >= SIGNIFICANCE:
            return f"{scores}. The gap is within noise ({evidence}), so γ = 0 is as good."
        if own < ordinary:
            tie = f" Validation cannot tell it from γ = {self.advised:g}." * (self.advised != self.gamma)
            return f"{scores}, a gain larger than noise ({evidence}).{tie}"
        return f"{scores}, a loss larger than noise ({evidence}), so γ = 0 is better."

    def plot(self, kind: str | None = None) -> "Figure":
        """One of the dashboard's charts of the test window, as a plotly figure.

        Args:
            kind: A score, such as "qlike", or "violation_rate" is drawn against γ, in the band of noise about its gap
                to the EOPE. "var" draws the VaR at the chosen γ. Default: the criterion that chose γ.
        """
        return notebook().plot_selection(self, kind)


def select(
    validation: dict[float, Track],
    test: dict[float, Track],
    reference: Track,
    rivals: dict[str, pd.DataFrame],
    rule: RiskRule,
    criterion: str,
    default: float | None = None,
    progress: Progress = no_progress,
) -> Selection:
    tested = Backtest(test, rule)
    # Equal steps share one result, so the grid's γ = 0 is the very `reference` when their settings agree.
    rows = {gamma: EOPE if track is reference else f"γ = {gamma:g}" for gamma, track in test.items()}
    forecasters = {EOPE: daily_forecasts(reference, rule)}
    forecasters |= {rows[gamma]: daily for gamma, daily in tested.daily.items()}
    forecasters |= rivals
    forecasters |= baselines(reference.history, reference.schedule, rule, progress)
    table = league_table(forecasters, EOPE, criterion, rule.level)
    validated = Backtest(validation, rule)
    table.insert(0, "validation", validated.table[criterion].rename(rows))
    return Selection(validated, tested, criterion, table, forecasters[EOPE], rows, default)
