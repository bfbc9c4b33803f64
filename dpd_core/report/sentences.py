"""The computed sentence that opens a page or a section of the report. All plain text."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.roster import leader
from dpd_core.charts.theme import percent
from dpd_core.data import frequency
from dpd_core.data.units import Units
from dpd_core.digits import figure
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.inference.presets import USUAL_GAMMA
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.tails import CLIP
from dpd_core.risk.coverage import coverage_table
from dpd_core.risk.scores import CRITERIA
from dpd_core.text import count

# Below this weight a return counts as discounted.
DISCOUNTED = 0.5
# From this share of the variance on, one return is the story.
_RULING_SHARE = 0.25


def when(label: object) -> str:
    if not isinstance(label, pd.Timestamp):
        return f"period {label}"
    return f"{label:%Y-%m-%d}" if label == label.normalize() else f"{label:%Y-%m-%d %H:%M}"


def first_period(forecast: pd.DataFrame) -> str:
    """Its date, unless that could be a holiday."""
    return forecast.attrs.get("unsure_period") or when(forecast.index[0])


def span(returns: pd.Series) -> str:
    if not isinstance(returns.index, pd.DatetimeIndex):
        return f"{len(returns):,} returns"
    return f"{len(returns):,} returns, {when(returns.index[0])} to {when(returns.index[-1])}"


def _ruling_return(returns: pd.Series, sign: str) -> str:
    squares = (returns - returns.mean()).to_numpy() ** 2
    if (share := squares.max() / squares.sum()) < _RULING_SHARE:
        return ""
    at, unit = squares.argmax(), frequency(returns.index).unit
    which = f"{when(returns.index[at])} ({percent(returns.iloc[at], sign)})"
    return f"One {'day' if unit == 'day' else 'return'}, {which}, makes up {min(share, 0.99):.0%} of the variance. "


def comparison(ordinary: Fit, robust: Fit) -> str:
    return _ruling_return(robust.returns, robust.history.units.sign) + _typical_volatility(ordinary, robust)


def _typical_volatility(ordinary: Fit, robust: Fit) -> str:
    own, usual = robust.volatility.median(), ordinary.volatility.median()
    unit, change = frequency(robust.returns.index).unit, own / usual - 1
    sign = robust.history.units.sign
    typical = f"{figure(own)}{sign} per {unit}"
    if robust.gamma == 0:
        return f"At γ = 0 nothing is discounted, and typical volatility is {typical}. Raise γ to compare."
    opening = (
        f"At γ = {robust.gamma:g} the robust fit gives under half weight to "
        f"{(robust.weights < DISCOUNTED).sum():,} of {len(robust.returns):,} returns"
    )
    if abs(change) < 0.02:
        return f"{opening}, but typical volatility barely moves: {typical} against the ordinary {figure(usual)}{sign}."
    direction = "lower" if change < 0 else "higher"
    return (
        f"{opening}, and puts typical volatility {abs(change):.0%} {direction}: {typical} "
        f"against the ordinary {figure(usual)}{sign}."
    )


def _volatility(first: pd.Series, sign: str) -> str:
    """The median stands in where a few explosive paths would rule the mean."""
    return (
        f"{figure(first['q50'])}{sign} (a median)"
        if np.isnan(first["volatility"])
        else f"{figure(first['volatility'])}{sign}"
    )


def subject(name: str) -> str:
    return {EOPE: "the ordinary fit", EDPE: "the robust fit"}.get(name, f"the {name.lower()} forecaster")


def position_of(position: float, side: str, units: Units) -> str:
    if units == Units.PERCENT:
        return f"a {side} position of {position:,.0f}"
    return f"a position that gains {position:,.0f} for each {'rise' if side == 'long' else 'fall'} of 1"


def outlook(forecasts: Mapping[str, pd.DataFrame], gamma: float, rule: RiskRule, position: float) -> str:
    """Of the leader, which is at `gamma`, beside the EOPE."""
    name = leader(forecasts)
    own, usual, units = forecasts[name].iloc[0], forecasts[EOPE].iloc[0], forecasts[name].attrs["units"]
    return (
        f"For {first_period(forecasts[name])} {subject(name)} expects volatility of {_volatility(own, units.sign)} at "
        f"γ = {gamma:g}, and a {rule.label} of {figure(position * own['var_share'])} on "
        f"{position_of(position, rule.side, units)}. The ordinary fit gives {_volatility(usual, units.sign)} and "
        f"{figure(position * usual['var_share'])}."
    )


def var_verdict(name: str, gamma: float, daily: pd.DataFrame, rule: RiskRule, unit: str) -> str:
    """Whether one forecaster's VaR held over the test window, by Kupiec's and Christoffersen's tests."""
    rate, spacing = coverage_table(daily, rule.level)["verdict"].iloc[:2]
    violations, expected = int(daily["violated"].sum()), len(daily) * (1 - rule.level)
    if rate.startswith("Passes"):
        outcome = "held overall, but failed in clusters" if spacing.startswith("Fails") else "held"
    elif rate.startswith("Fails"):
        outcome = "did not hold" if violations > expected else "held, but was too cautious"
    else:
        outcome = "needs a longer test"
    periods = count(len(daily), unit if rule.horizon == 1 else "holding period")
    return (
        f"At γ = {gamma:g} {subject(name)}'s {rule.label} {outcome}: losses passed it in {violations:,} of {periods}, "
        f"against {expected:,.1f} expected."
    )


def gamma_advice(name: str, advised: float, current: float, criterion: str) -> str:
    """`advised` is from `tuning.advised_gamma`, and `criterion` chose it if it is the EDPE's."""
    if name == EDPE and advised:
        reason = f"it beat the ordinary fit in {CRITERIA[criterion]} by more than noise"
    elif name == EDPE:
        reason = f"robustness brought no clear gain in {CRITERIA[criterion]} here"
    elif advised == USUAL_GAMMA:
        reason = "no other value did clearly better before the test"
    else:
        reason = f"it did clearly better than the usual {USUAL_GAMMA:g} before the test"
    return f"{'Keep' if advised == current else 'Use'} γ = {advised:g}: {reason}."


def clipping_matters(forecasts: pd.DataFrame) -> bool:
    return "es_unclipped" in forecasts and bool((forecasts["es_unclipped"] > 1.01 * forecasts["es"]).any())


def safeguards(fit: Fit, forecast: pd.DataFrame, rule: RiskRule) -> str:
    """What a forecast assumed, what its fit clipped, and which measures it lacked. Empty if there is none of that."""
    said, first, sign = list(forecast.attrs["notes"]), forecast.iloc[0], fit.history.units.sign
    clipped = fit.returns[fit.tails.is_clipped & ~fit.tails.real]
    periods = f"{len(fit.returns):,} {frequency(fit.returns.index).unit}s"
    if len(clipped):
        said.append(
            f"Clipped at {CLIP:g} standard deviations: {len(clipped):,} of {periods}, the largest on "
            f"{when(clipped.abs().idxmax())}."
        )
        if clipping_matters(forecast.iloc[:1]):
            said.append(
                f"With nothing clipped, the {100 * rule.level:.4g}% ES is {figure(first['es_unclipped'])}{sign}, "
                f"against {figure(first['es'])}{sign}."
            )
    if fit.settings.spec.use_range and (missing := int((fit.objective.columns["measure"] == 0).sum())):
        said.append(f"The {fit.settings.spec.measure} fell back to the squared return on {missing:,} of {periods}.")
    return " ".join(said)


def likelihood(point: PointEstimate) -> str:
    doubt = "" if point.converged else ", from a search that did not converge"
    return (
        f"By maximum likelihood, {point.settings.spec.label} has a log likelihood of {point.log_likelihood:,.1f}, "
        f"AIC {point.aic:,.1f} and BIC {point.bic:,.1f}{doubt}."
    )


def scaled_error(fit: Fit, truth: tuple[float, ...]) -> float:
    return float(np.abs(fit.mean / truth - 1).sum())


def recovery(path: pd.DataFrame, truth: tuple[float, ...], ordinary: Fit, robust: Fit) -> str:
    own, usual = scaled_error(robust, truth), scaled_error(ordinary, truth)
    verdict = "both are as close" if abs(own - usual) < 0.02 else f"the {'EDPE' if own < usual else 'EOPE'} is closer"
    opening = f"On this path {verdict} to the truth: scaled error {own:.2f} for the EDPE, {usual:.2f} for the EOPE."
    if not path["outlier"].any():
        return f"{opening} No outliers were planted."
    caught = (robust.weights[path["outlier"]] < DISCOUNTED).sum()
    return f"{opening} γ = {robust.gamma:g} discounts {caught} of the {path['outlier'].sum()} planted outliers."


def study_verdict(table: pd.DataFrame) -> str:
    best, usual = table.loc[table["total_scaled_rmse"].idxmin()], table.iloc[0]["total_scaled_rmse"]
    opening = f"Over {best['replications']} paths the lowest error is the {best['estimator']}'s"
    if best["estimator"] == "EOPE":
        return f"{opening}, {usual:.2f}: robustness does not help here."
    at = f" at γ = {best['gamma']:g}" if best["gamma"] else ""
    return f"{opening}{at}: {best['total_scaled_rmse']:.2f} against the Gaussian EOPE's {usual:.2f}."
