"""What a forecast says beside its figures: what it assumed, and what wild days did to it."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.digits import brief
from dpd_core.findings import Finding, advice
from dpd_core.forecasting import term_structure
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.innovations import CLIP
from dpd_core.forecasting.origin import Origin
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.irregular import uneven_periods
from dpd_core.models.risk_rule import RiskRule
from dpd_core.text import count, place

_NOTABLE_CLIPPING = 1.25
_NOTABLE_FLOOD = 2
_NOTABLE_SEASON = 0.1


def assumptions(fit: Fitted, future: Future) -> list[Finding]:
    said = list(fit.history.settled_notes)
    mean_model = fit.objective.spec.mean_model
    horizon = len(future.seasons)
    sign = fit.history.units.sign
    theta = fit.objective.spec.unpack(fit.mean)
    drift = float(mean_model.at_risk(theta, mean_model.start(theta), fit.origin.evidence.variances[-1]))
    if drift:
        cause = (
            f"The {mean_model.title} that was chosen brings a drift of {brief(drift, 2, signed=True)}{sign} a period"
            + f", or {brief(drift * horizon, 2, signed=True)}{sign} over {horizon}" * (horizon > 1)
            + ". The VaR and ES count on it."
        )
        said.append(Finding("drift", cause, "A zero mean has none."))
    if fit.objective.spec.trading_time and (uneven := uneven_periods(fit.history)):
        said.append(Finding("uneven_periods", f"{uneven} Each return is weighed by the trading time that it covers."))
    season = np.sqrt(future.seasons[0] / fit.objective.observed.paces[-1])
    if abs(season - 1) > _NOTABLE_SEASON:
        cause = f"By its place in the calendar, the next period's volatility is {season:.2f} times the usual."
        said.append(Finding("calendar_factor", cause))
    return said


def autocorrelation_warnings(origin: Origin, horizon: int, empirical: bool) -> list[Finding]:
    if horizon == 1 or origin.autocorrelation is None:
        return []
    widening = origin.autocorrelation.widening(horizon)
    habit = "follow each other, as stale prices" if widening > 1 else "undo each other, as a bounce"
    fact = (
        f"These returns tend to {habit} would make them (autocorrelation {origin.autocorrelation.first:+.2f}), so "
        f"{horizon} periods are {widening:.2f} times as risky as independent ones."
    )
    if term_structure.is_needed(origin, empirical):
        remedy = "Do not scale one period's by the square root of time."
        return [Finding("autocorrelation", f"{fact} The VaR and ES allow for that.", remedy)]
    return [advice("autocorrelation", f"{fact} This forecast ignores that.", "Use an AR(1) mean", "mean", "ar(1)")]


def open_question(question: dict[str, Any], first: pd.Series, rule: RiskRule, sign: str) -> Finding:
    day = place(question["day"])
    cause = (
        f"The move of {brief(question['return'], signed=True)}{sign} at {day} may be a real break "
        f"or bad data: the question is open. The next {100 * rule.level:.4g}% VaR is "
        f"{brief(first['var_if_real'])}{sign} if it was real, and {brief(first['var_if_print'])}{sign} if it was a bad "
        f"print. The {brief(first['var'])}{sign} given puts the chance that it was real at "
        f"{question['probability']:.0%}."
    )
    return Finding("open_question", cause, "If you know what it was, settle it.", day=day)


def _flood_warnings(fit: Fitted) -> list[Finding]:
    """Of a forecast that rests on the last wild day, which the estimate itself all but ignores."""
    objective = fit.objective
    wild = np.flatnonzero(np.abs(fit.origin.bulk_residuals) > CLIP)
    if not fit.gamma or objective.spec.bounded or not len(wild):
        return []
    # The day after is calmed too, since a bad print comes back then.
    day, variance, columns = wild[-1], objective.variance(fit.mean), dict(objective.columns)
    for name, usual in (("returns", np.sqrt(variance[day])), ("measure", variance[day])):
        if name in columns:
            columns[name] = columns[name].copy()
            columns[name][day : day + 2] = columns[name][day : day + 2].clip(-usual, usual)
    calmed = replace(objective, observed=replace(objective.observed, columns=columns))
    ratio = np.sqrt(variance[-1] / calmed.variance(fit.mean)[-1])
    if not ratio > _NOTABLE_FLOOD:
        return []
    cause = (
        f"The next volatility is {ratio:,.1f} times what it would be without the return of "
        f"{brief(fit.returns.iloc[day])}{fit.history.units.sign} at {place(fit.returns.index[day])}. The fit discounts "
        "that day, but it still enters the recursion in full."
    )
    return [advice("wild_day_in_recursion", cause, "Bound the news", "bounded", True, " if it is bad data.")]


def wild_day_warnings(fit: Fitted, first: pd.Series) -> list[Finding]:
    """`first` is the forecast's first row. Pages and reports show what wild days do, so they need none of these."""
    return _flood_warnings(fit) + _clipping_warnings(fit, first)


def _clipping_warnings(fit: Fitted, first: pd.Series) -> list[Finding]:
    if not first.get("es_unclipped", 0.0) > _NOTABLE_CLIPPING * first["es"] > 0:
        return []
    doubted = count(int(fit.origin.innovations.is_doubted.sum()), "past return")
    sign = fit.history.units.sign
    cause = f"The ES of {brief(first['es'])}{sign} treats {doubted} as bad data (see `clipped`)."
    remedy = (
        f"If such moves are real, settle them so, or use es_unclipped, which is {brief(first['es_unclipped'])}{sign}."
    )
    return [Finding("clipped_es", cause, remedy)]
