"""What a page or a section of the report opens with: one short sentence, and its key figures."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from dpd_core.analysis.forecaster import EOPE
from dpd_core.analysis.roster import leader
from dpd_core.charts.series import DISCOUNTED_WEIGHT
from dpd_core.data import ReturnsData, frequency
from dpd_core.data.units import Units
from dpd_core.digits import figure
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report import change, sentences
from dpd_core.risk.change import Change
from dpd_core.risk.coverage import FAILS, INDEPENDENCE, Rate, rate_verdict, verdicts
from dpd_core.text import count

_AS_CLOSE = 0.02  # In scaled error.


class Answer(NamedTuple):
    sentence: str
    figures: Mapping[str, str]  # By label. Both are plain text.

    @property
    def figures_html(self) -> Markup:
        shape = Markup('<div><dt class="dpd-muted">{}</dt><dd>{}</dd></div>')
        entries = Markup().join(shape.format(label, value) for label, value in self.figures.items())
        return Markup('<dl class="dpd-figures">{}</dl>').format(entries)


def series(data: ReturnsData, returns: pd.Series, suggestion: Suggestion | None) -> Answer:
    """`returns` are the part in use."""
    part = "" if len(returns) == len(data.returns) else f" (of {len(data.returns):,})"
    sign, unit = data.units.sign, frequency(returns.index).unit
    largest = returns.abs().idxmax()
    figures = {
        f"Standard deviation per {unit}": f"{figure(returns.std())}{sign}",
        f"Largest move, {sentences.when(largest)}": f"{figure(returns[largest])}{sign}".replace("-", "−"),
    }
    if suggestion:
        figures["Suggested γ"] = f"{suggestion.gamma:g}"
    sentence = f"{data.name}: {sentences.span(returns)}{part}, from column {data.column} read as {data.kind}."
    return Answer(sentence, figures)


def backtest(name: str, gamma: float, daily: pd.DataFrame, rule: RiskRule, unit: str) -> Answer:
    """Whether one forecaster's VaR held over the test window, by Kupiec's and Christoffersen's tests."""
    rate = rate_verdict(daily, rule.level)
    spacing = verdicts(daily, rule.level)[INDEPENDENCE]
    outcome = "held overall, but failed in clusters" if rate is Rate.HELD and spacing.code == FAILS else rate.value
    periods = count(len(daily), unit if rule.horizon == 1 else "holding period")
    figures = {
        f"Violations in {periods}": f"{daily['violated'].sum():,}",
        "Expected": f"{len(daily) * (1 - rule.level):,.1f}",
        "Violation rate": f"{daily['violated'].mean():.1%}",
    }
    return Answer(f"At γ = {gamma:g} {sentences.subject(name)}'s {rule.label} {outcome}.", figures)


def forecast(
    forecasts: Mapping[str, pd.DataFrame], changes: change.Changes, gamma: float, rule: RiskRule, position: float
) -> Answer:
    """Of the leader, which is at `gamma`, beside the EOPE. The `changes` may be still to come."""
    name = leader(forecasts)
    own, usual = forecasts[name].iloc[0], forecasts[EOPE].iloc[0]
    units = forecasts[name].attrs["units"]
    var = f"{figure(own['var'])}{units.sign}"
    # A large loss in log return is far from the share of the position that the money stands for.
    scale = " (log return)" * (units == Units.PERCENT)
    moved = changes.get(name)
    missing = change.AWAITED if moved is None else "–"
    figures = {
        f"{rule.label}{scale}": var,
        "Change in the VaR": change.relative(moved) if isinstance(moved, Change) else missing,
        f"Expected shortfall{scale}": f"{figure(own['es'])}{units.sign}",
        f"VaR on {sentences.position_of(position, rule.side, units)}": figure(position * own["var_share"]),
        "The ordinary fit's VaR": f"{figure(usual['var'])}{units.sign}",
    }
    sentence = (
        f"For {sentences.first_period(forecasts[name])} {sentences.subject(name)} expects volatility of "
        f"{sentences.volatility(own, units.sign)} and a {rule.label} of {var}, at γ = {gamma:g}."
    )
    if isinstance(moved, Change):
        sentence += f" {change.sentence(moved)}"
    return Answer(sentence, figures)


def recovery(path: pd.DataFrame, truth: tuple[float, ...], ordinary: Fit, robust: Fit) -> Answer:
    usual, own = (float(np.abs(fit.mean / truth - 1).sum()) for fit in (ordinary, robust))
    verdict = f"the {'robust' if own < usual else 'ordinary'} fit is closer"
    planted = int(path["outlier"].sum())
    caught = int((robust.weights[path["outlier"]] < DISCOUNTED_WEIGHT).sum())
    figures = {
        "The ordinary fit's scaled error": f"{usual:.2f}",
        "The robust fit's": f"{own:.2f}",
        "Planted outliers discounted": f"{caught} of {planted}" if planted else "None planted",
    }
    verdict = "both fits are as close" if abs(own - usual) < _AS_CLOSE else verdict
    return Answer(f"On this path {verdict} to the truth at γ = {robust.gamma:g}.", figures)


def study(table: pd.DataFrame) -> Answer:
    best, usual = table.loc[table["total_scaled_rmse"].idxmin()], table.iloc[0]
    at = f" at γ = {best['gamma']:g}" if best["gamma"] else ""
    ending = ": robustness does not help here" if best["estimator"] == "EOPE" else at
    figures = {
        "Lowest total scaled RMSE": f"{best['total_scaled_rmse']:.2f}",
        "The Gaussian EOPE's": f"{usual['total_scaled_rmse']:.2f}",
    }
    return Answer(f"Over {best['replications']} paths the lowest error is the {best['estimator']}'s{ending}.", figures)
