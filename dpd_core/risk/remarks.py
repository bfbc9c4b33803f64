"""What a forecast says beside its figures: what it assumed, and what wild days did to it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.digits import brief
from dpd_core.errors import Advice
from dpd_core.inference.fitted import Fitted
from dpd_core.models.past import Future, Past
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.tails import CLIP
from dpd_core.text import count, place

_NOTABLE_CLIPPING, _NOTABLE_FLOOD, _NOTABLE_SEASON = 1.25, 2, 0.1


def assumptions(fit: Fitted, future: Future) -> list[str]:
    said, spec, horizon = list(fit.history.settled_notes), fit.objective.spec, len(future.seasons)
    sign = fit.history.units.sign
    theta, usual = spec.unpack(fit.mean), fit.past("empirical").recursion_variances[-1]
    if drift := float(spec.mean_model.at_risk(theta, spec.mean_model.start(theta), usual)):
        said.append(
            f"The {spec.mean_model.title} that was chosen brings a drift of "
            + f"{brief(drift, 2, signed=True)}{sign} a period"
            + f", or {brief(drift * horizon, 2, signed=True)}{sign} over {horizon}" * (horizon > 1)
            + ". The VaR and ES count on it. A zero mean has none."
        )
    if abs((season := np.sqrt(future.seasons[0])) - 1) > _NOTABLE_SEASON:
        said.append(f"By its place in the calendar, the next period's volatility is {season:.2f} times the usual.")
    return said


def echo_warnings(past: Past, horizon: int) -> list[str]:
    if horizon == 1 or past.echo is None:
        return []
    habit, cause = ("follow", "stale prices") if (widening := past.echo.widening(horizon)) > 1 else ("undo", "a bounce")
    fact = (
        f"These returns tend to {habit} each other, as {cause} would make them (autocorrelation {past.echo.first:+.2f})"
        f", so {horizon} periods are {widening:.2f} times as risky as independent ones."
    )
    if past.is_anchored:
        return [f"{fact} The VaR and ES allow for that."]
    return [Advice.of(f"{fact} This forecast ignores that.", "Set mean to 'ar(1)'.", "Use an AR(1) mean", mean="ar(1)")]


def question_text(question: dict[str, Any], first: pd.Series, rule: RiskRule, sign: str) -> str:
    return (
        f"The move of {brief(question['return'], signed=True)}{sign} at {place(question['day'])} may be a real break "
        f"or bad data: the question is open. The next {100 * rule.level:.4g}% VaR is "
        f"{brief(first['var_if_real'])}{sign} if it was real, and {brief(first['var_if_print'])}{sign} if it was a bad "
        f"print. The {brief(first['var'])}{sign} given puts the "
        f"chance that it was real at {question['probability']:.0%}. If you know what it was, settle it."
    )


def _flood_warnings(fit: Fitted) -> list[str]:
    """Of a forecast that rests on the last wild day, which the estimate itself all but ignores."""
    objective, wild = fit.objective, np.flatnonzero(np.abs(fit.tails.residuals) > CLIP)
    if not fit.gamma or objective.spec.bounded or not len(wild):
        return []
    # The day after is calmed too, since a bad print comes back then.
    day, variance, columns = wild[-1], objective.variance(fit.mean), dict(objective.columns)
    for name, usual in (("returns", np.sqrt(variance[day])), ("measure", variance[day])):
        if name in columns:
            columns[name] = columns[name].copy()
            columns[name][day : day + 2] = columns[name][day : day + 2].clip(-usual, usual)
    ratio = np.sqrt(variance[-1] / replace(objective, columns=columns).variance(fit.mean)[-1])
    if not ratio > _NOTABLE_FLOOD:
        return []
    cause = (
        f"The next volatility is {ratio:,.1f} times what it would be without the return of "
        f"{brief(fit.returns.iloc[day])}{fit.history.units.sign} at {place(fit.returns.index[day])}. The fit discounts "
        "that day, but it still enters the recursion in full."
    )
    return [Advice.of(cause, "Set bounded to True if it is bad data.", "Bound the news", bounded=True)]


def wild_day_warnings(fit: Fitted, first: pd.Series) -> list[str]:
    """`first` is the forecast's first row. Pages and reports show what wild days do, so they need none of these."""
    return _flood_warnings(fit) + _clipping_warnings(fit, first)


def _clipping_warnings(fit: Fitted, first: pd.Series) -> list[str]:
    if not first.get("es_unclipped", 0.0) > _NOTABLE_CLIPPING * first["es"] > 0:
        return []
    doubted, sign = int(np.sum(fit.tails.is_clipped & ~fit.tails.real)), fit.history.units.sign
    return [
        f"The ES of {brief(first['es'])}{sign} treats {count(doubted, 'past return')} as bad data (see `clipped`). "
        f"If such moves are real, settle them so, or use es_unclipped, which is {brief(first['es_unclipped'])}{sign}."
    ]
