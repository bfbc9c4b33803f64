"""Results in words, for the pages, the report and the commands. All plain text."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.roster import leader
from dpd_core.data import frequency
from dpd_core.data.units import Units
from dpd_core.digits import figure
from dpd_core.forecasting.innovations import CLIP
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.scores import CRITERIA
from dpd_core.risk.selection import Selection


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


def volatility(first: pd.Series, sign: str) -> str:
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
        f"For {first_period(forecasts[name])} {subject(name)} expects volatility of {volatility(own, units.sign)} at "
        f"γ = {gamma:g}, and a {rule.label} of {figure(position * own['var_share'])} on "
        f"{position_of(position, rule.side, units)}. The ordinary fit gives {volatility(usual, units.sign)} and "
        f"{figure(position * usual['var_share'])}."
    )


def evidence(selection: Selection) -> str:
    """What the backtest says of the EDPE's γ. It suggests nothing: either pick may be noise."""
    return (
        f"By {CRITERIA[selection.criterion]}, validation's pick on the {len(selection.validation.returns):,} periods "
        f"before the test was γ = {selection.gamma:g}. The best in hindsight, on the test itself, was "
        f"γ = {selection.hindsight:g}, which flatters its score."
    )


def ranked(criterion: str, test_size: int) -> str:
    """How to read the ranking of pinned models."""
    return (
        f"Best first, by {CRITERIA[criterion]} on the last {test_size} returns. Picking the winner of many tries "
        "flatters it: those in the 90% set cannot be told apart. AIC and BIC are each model's by maximum likelihood on "
        "the training part, whatever its γ."
    )


def clipping_matters(forecasts: pd.DataFrame) -> bool:
    return "es_unclipped" in forecasts and bool((forecasts["es_unclipped"] > 1.01 * forecasts["es"]).any())


def safeguards(fit: Fit, forecast: pd.DataFrame, rule: RiskRule) -> str:
    """What a forecast assumed, what its fit clipped, and which measures it lacked. Empty if there is none of that."""
    said, first, sign = list(forecast.attrs["notes"]), forecast.iloc[0], fit.history.units.sign
    clipped = fit.returns[fit.origin.innovations.is_doubted]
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
    if fit.settings.spec.use_range and (missing := int((fit.objective.compact.columns["measure"] == 0).sum())):
        said.append(f"The {fit.settings.spec.measure} was inferred from the return on {missing:,} of {periods}.")
    return " ".join(said)


def likelihood(point: PointEstimate) -> str:
    doubt = "" if point.converged else ", from a search that did not converge"
    return (
        f"By maximum likelihood, {point.settings.spec.label} has a log likelihood of {point.log_likelihood:,.1f}, "
        f"AIC {point.aic:,.1f} and BIC {point.bic:,.1f}{doubt}."
    )
