"""The computed sentence that opens a page or a section of the report. All plain text."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dpd_core.analysis.forecaster import NAMES
from dpd_core.charts.theme import percent
from dpd_core.data import frequency
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.inference.presets import find_preset
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.tails import CLIP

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


def _ruling_return(returns: pd.Series) -> str:
    squares = (returns - returns.mean()).to_numpy() ** 2
    if (share := squares.max() / squares.sum()) < _RULING_SHARE:
        return ""
    at, unit = squares.argmax(), frequency(returns.index).unit
    which = f"{when(returns.index[at])} ({percent(returns.iloc[at])})"
    return f"One {'day' if unit == 'day' else 'return'}, {which}, makes up {min(share, 0.99):.0%} of the variance. "


def comparison(ordinary: Fit, robust: Fit) -> str:
    return _ruling_return(robust.returns) + _typical_volatility(ordinary, robust)


def _typical_volatility(ordinary: Fit, robust: Fit) -> str:
    own, usual = robust.volatility.median(), ordinary.volatility.median()
    unit, change = frequency(robust.returns.index).unit, own / usual - 1
    if robust.gamma == 0:
        return f"At γ = 0 nothing is discounted, and typical volatility is {own:.3g}% per {unit}. Raise γ to compare."
    opening = (
        f"At γ = {robust.gamma:g} the robust fit gives under half weight to "
        f"{(robust.weights < DISCOUNTED).sum():,} of {len(robust.returns):,} returns"
    )
    if abs(change) < 0.02:
        return (
            f"{opening}, but typical volatility barely moves: {own:.3g}% per {unit} against the ordinary {usual:.3g}%."
        )
    direction = "lower" if change < 0 else "higher"
    return (
        f"{opening}, and puts typical volatility {abs(change):.0%} {direction}: {own:.3g}% per {unit} "
        f"against the ordinary {usual:.3g}%."
    )


def _volatility(first: pd.Series) -> str:
    """The median stands in where a few explosive paths would rule the mean."""
    return f"{first['q50']:.3g}% (a median)" if np.isnan(first["volatility"]) else f"{first['volatility']:.3g}%"


def outlook(forecasts: Sequence[pd.DataFrame], rule: RiskRule, position: float) -> str:
    """Of the last forecaster, beside the first."""
    own, usual = forecasts[-1].iloc[0], forecasts[0].iloc[0]
    subject = "the recommended forecaster expects" if len(forecasts) == len(NAMES) else "the robust fit forecasts"
    return (
        f"For {first_period(forecasts[-1])} {subject} volatility of {_volatility(own)}, and a "
        f"{rule.label} of {position * own['var_share']:,.0f} on a {rule.side} position of {position:,.0f}. "
        f"The ordinary fit gives {_volatility(usual)} and {position * usual['var_share']:,.0f}."
    )


def safeguards(fit: Fit, forecast: pd.DataFrame, rule: RiskRule) -> str:
    """What a fit clipped, and which ranges it went without. Empty if it does neither."""
    said, first, clipped = [], forecast.iloc[0], fit.clipped
    periods = f"{len(fit.returns):,} {frequency(fit.returns.index).unit}s"
    if len(clipped):
        said.append(
            f"Clipped at {CLIP:g} standard deviations: {len(clipped):,} of {periods}, the largest on "
            f"{when(clipped.abs().idxmax())}. With them left in, the {100 * rule.level:.4g}% ES is "
            f"{first['es_unclipped']:.3g}%, against {first['es']:.3g}%."
        )
    elif fit.settings.rescale:
        said.append(f"None of the {periods} was clipped, so the ES leaves nothing out.")
    if fit.settings.spec.use_range:
        missing = int((~(fit.history.ranges > 0)).sum()) if fit.history.ranges is not None else len(fit.returns)
        said.append(f"The range fell back to the squared return on {missing:,} of {periods}.")
    elif find_preset(fit.settings.preset).options.get("use_range"):
        said.append("The series has no highs and lows, so every range fell back to the squared return.")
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
