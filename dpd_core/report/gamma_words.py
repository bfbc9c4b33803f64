"""What γ changes, and which γ to take, in plain words."""

import math

import pandas as pd

from dpd_core.analysis.influence import Influence
from dpd_core.charts.theme import percent
from dpd_core.data.units import Units
from dpd_core.digits import figure
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report.sentences import when
from dpd_core.risk.coverage import SIGNIFICANCE, Rate, rate_verdict
from dpd_core.risk.scores import daily_losses, diebold_mariano

# A day stands out if it makes this share of a gap that is itself this share of the VaR.
_NOTABLE_SHARE = 0.25
_NOTABLE_GAP = 0.05
_NEAR_TIE = 0.02  # In imprecision. A few more returns can swap two γ that are so close.
SUGGESTION_RULE = (
    "It is the γ that measures the size of this series' shocks most precisely. Wild days make a small γ imprecise, and "
    "ignoring sound days a large one, so the curve is a U. The test days play no part. Expect only a little gain on a "
    "fixed 0.2."
)
DAYS_KEY = (
    "The ten most discounted days of the whole series. A day's share is the part of the gap between the two point "
    "estimates' next VaR that goes when its return is set to zero and both are refitted. Shares can be negative, and "
    "do not add up. A weight of 1 is full attention, and 0 is ignored."
)


def _share(value: float) -> str:
    return f"{value:.0%}" if value >= 0.0095 else f"{value:.1%}" if value >= 0.00095 else "under 0.1%"


def _by_rmse(ordinary: pd.DataFrame, robust: pd.DataFrame, level: float) -> str:
    own, usual = (daily_losses(daily, level)["rmse"] for daily in (robust, ordinary))
    p_value = diebold_mariano(own, usual).p_value
    if math.isnan(p_value):
        return "the test is too short to say which fit forecast better"
    lower, higher = sorted([own.mean(), usual.mean()])
    gap = _share(1 - math.sqrt(lower / higher))
    better = "robust" if own.mean() < usual.mean() else "ordinary"
    if p_value < SIGNIFICANCE:
        return f"the {better} fit forecast better, with an RMSE {gap} lower"
    return f"the {better} fit's RMSE is {gap} lower, which is within noise"


def _by_var(ordinary: pd.DataFrame, robust: pd.DataFrame, level: float) -> str:
    own, usual = rate_verdict(robust, level), rate_verdict(ordinary, level)
    if own is usual:
        return "both VaRs held" if own is Rate.HELD else f"each VaR {own.value}"
    return f"the robust VaR {own.value}, and the ordinary one {usual.value}"


def verdict(gamma: float, ordinary: pd.DataFrame, robust: pd.DataFrame, rule: RiskRule) -> str:
    """From each fit's forecasts of the test days: Diebold and Mariano's test of the RMSE, and Kupiec's of each VaR."""
    if ordinary.equals(robust):
        outcome = rate_verdict(ordinary, rule.level).value
        return f"At γ = {gamma:g} the two fits are the same, and their VaR {outcome}: raise γ to compare them."
    return f"At γ = {gamma:g} {_by_rmse(ordinary, robust, rule.level)}; {_by_var(ordinary, robust, rule.level)}."


def suggested(suggestion: Suggestion) -> str:
    """It names the returns that it rests on, since another split may give another γ."""
    if suggestion.obstacle:
        return f"Suggested γ = {suggestion.gamma:g}, the usual one, since {suggestion.obstacle}"
    said = f"Suggested γ = {suggestion.gamma:g}, from the {suggestion.length:,} returns before the test"
    least, *others = sorted(suggestion.candidates.items(), key=lambda pair: pair[1])
    if others and others[0][1] < (1 + _NEAR_TIE) * least[1]:
        return f"{said}: a near tie with {others[0][0]:g}."
    return f"{said}."


def which_days_matter(found: Influence, units: Units) -> str:
    if found.days.empty:
        return "At γ = 0 no day is discounted. Raise γ to see which days matter."
    usual, own = (f"{figure(var)}{units.sign}" for var in (found.ordinary_var, found.robust_var))
    both = f"the ordinary fit's next {found.rule.label} of {usual} and the robust fit's {own}"
    if abs(found.ordinary_var - found.robust_var) < _NOTABLE_GAP * abs(found.ordinary_var):
        return f"No day stands out: there is little to explain between {both}."
    day, first = found.days.index[0], found.days.iloc[0]
    if not first["share"] >= _NOTABLE_SHARE:
        return f"No day stands out: none makes {_NOTABLE_SHARE:.0%} of the gap between {both}."
    share = "all" if first["share"] >= 0.995 else f"{first['share']:.0%}"
    return f"{when(day)} ({percent(first['return'], units.sign)}) makes {share} of the gap between {both}."
