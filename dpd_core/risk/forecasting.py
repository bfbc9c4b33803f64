"""`forecast`: volatility, VaR and ES from the end of a fit's series."""

from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History, frequency, future_index
from dpd_core.data.prints import undoes
from dpd_core.data.regressors import values_ahead
from dpd_core.data.spacing import unsure_period
from dpd_core.data.units import Units
from dpd_core.data.verdicts import PRINT, REAL
from dpd_core.errors import DataError, SettingsError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.forecasting import mc_error, term_structure
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.origin import Origin
from dpd_core.forecasting.var_es import outlook
from dpd_core.helptext import explained
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.option_help import RISK_HELP
from dpd_core.models.regressors import check_signs
from dpd_core.models.risk_rule import MAX_HORIZON, LinearRule, RiskRule
from dpd_core.progress import Progress, no_progress
from dpd_core.risk import remarks
from dpd_core.risk.change import Change, var_change
from dpd_core.risk.earlier import refit_earlier
from dpd_core.text import count, place
from dpd_core.validation import check_count, check_number, check_switch


def _followed_by(history: History, day: Any, value: float, regressors: Array) -> History:
    index = history.returns.index.append(pd.Index([day]))
    table = history.regressors
    return history.with_measures(
        lambda values: values.reindex(index),
        returns=pd.Series([*history.returns, value], index),
        regressors=None if table is None else pd.DataFrame(np.vstack([table, regressors]), index, table.columns),
    )


def _future(fit: Fitted, dates: pd.Index, regressors: Any) -> tuple[Future, list[Finding]]:
    """With what is to be said of the regressors' coming values."""
    spec = fit.objective.spec
    seasons = fit.objective.seasons_after(fit.returns.index, dates)
    # Rows that are matched by position end with the returns.
    planned = fit.history.planned if isinstance(dates, pd.DatetimeIndex) else None
    if regressors is None and planned is None:
        return Future.of(fit.objective, seasons), []
    known = values_ahead(planned if regressors is None else regressors, fit.history, dates)
    check_signs(pd.DataFrame(known, columns=spec.regressors), spec.recursion)
    given = int(np.isfinite(known).any(axis=1).sum())
    if regressors is not None and not given:
        raise DataError(
            f"The regressors have no value from {place(dates[0])} to {place(dates[-1])}, the periods of this forecast. "
            "Give values for those, lengthen the horizon, or leave them out."
        )
    said = f"The regressors are taken as known for {given:,} of the {count(len(dates), 'period')} ahead."
    return Future.of(fit.objective, seasons, known), [Finding("regressors_ahead", said)]


def _supposed(fit: Fitted, returns: Array, future: Future, in_sample: bool = True) -> Iterator[Origin]:
    """The origin after each of these next returns. One that undoes the last makes a print of it."""
    origins = fit.origin.supposing(returns, future, in_sample)
    day = future_index(fit.returns.index, 1)[0]
    may_undo = fit.objective.spec.mend_prints & undoes(fit.returns.iloc[-1], returns)
    for value, origin, is_near in zip(returns, origins, may_undo, strict=True):
        history = _followed_by(fit.history, day, value, future.regressors[0]) if is_near else None
        yield fit.origin_under(history) if history and len(fit.history) - 1 in history.prints else origin


def _checked_return(fit: Fitted, next_return: float) -> float:
    most = 1000 if fit.history.units == Units.PERCENT else 1000 * float(fit.returns.std())
    return check_number("next_return", next_return, -most, most)


def run_forecast(
    fit: Fitted,
    horizon: int,
    rule: RiskRule,
    next_return: float | None = None,
    progress: Progress = no_progress,
    *,
    regressors: Any = None,
) -> pd.DataFrame:
    """Its warnings, its notes and any open question are in `attrs`."""
    check_count("horizon", horizon, 1, MAX_HORIZON)
    history = fit.history
    origin = fit.origin
    empirical = rule.quantiles == "empirical"
    rule = LinearRule(**asdict(rule)) if history.units == Units.OWN else rule
    dates = future_index(fit.returns.index, horizon + (next_return is not None))
    future, of_regressors = _future(fit, dates, regressors)
    if next_return is not None:
        value = _checked_return(fit, next_return)
        # Under a plain model only the volatility responds, and the tails stay as they were fitted.
        origin = next(_supposed(fit, np.array([value]), future, term_structure.is_needed(origin, empirical)))
        history = _followed_by(history, dates[0], value, future.regressors[0])
        future = future.after_first
        dates = dates[1:]

    table, doubts = outlook(origin, fit.thetas, future, rule, fit.settings.seed, progress)
    table.insert(2, "annualised", table["volatility"] * np.sqrt(frequency(fit.returns.index).periods_per_year))
    if not fit.settings.rescale:
        del table["es_unclipped"]
    question: dict[str, Any] = {}
    if origin.question:
        day = history.returns.index[origin.question.row]
        for verdict in (REAL, PRINT):
            settled = fit.origin_under(history.settle({day: verdict}))
            risk = outlook(settled, fit.thetas, future, rule, fit.settings.seed, lambda _: progress(1.0))[0]
            table[f"var_if_{verdict}"] = risk["var"]
            table[f"es_if_{verdict}"] = risk["es"]
        question = {"day": day, "return": float(history.returns[day]), "probability": origin.question.probability}
        question["text"] = remarks.open_question(question, table.iloc[0], rule, history.units.sign)

    table = table.set_axis(dates).rename_axis("date" if isinstance(dates, pd.DatetimeIndex) else "period")
    table.attrs["units"] = history.units
    table.attrs["unsure_period"] = unsure_period(fit.returns.index, 1 + (next_return is not None))
    table.attrs["question"] = question or None
    table.attrs["notes"] = remarks.assumptions(fit, future) + of_regressors
    table.attrs["warnings"] = [
        *([question["text"]] if question else []),
        *remarks.autocorrelation_warnings(origin, horizon, empirical),
        *mc_error.missing_means(fit.objective.spec, rule, horizon),
        *doubts,
        *rule.support_warnings(len(fit.returns)),
    ]
    return table


@explained(RISK_HELP)
def forecast(
    fit: Fitted,
    horizon: int = 1,
    level: float = 0.95,
    quantiles: str | None = None,
    *,
    side: str = "long",
    next_return: float | None = None,
    regressors: Any = None,
    change: bool = False,
) -> pd.DataFrame:
    """Volatility, VaR and ES from the end of a fit's series. `fit.plot("forecast")` draws them.

    Args:
        fit: The result of `fit` or `mdpde`.
        horizon: How many periods ahead, from 1 to 520.
        next_return: A percent return to suppose first, without refitting. Default: none.
        regressors: Coming values of the fit's regressors that are known already, by date, or else a row a period. As
            in the fit, a row moves the period after its own: mark the day before an announcement. A value that is not
            given returns to its mean. Default: those of `as_history` under `known_ahead`, or none.
        change: True also fits the series without its last return, and puts the change in the next period's VaR since
            then, with its four parts, in `attrs["change"]`. That is None if there was no such fit. Default: False.

    Returns:
        A row for each period ahead, labelled with its date. `volatility` is the root of that period's expected
        variance, also `annualised`, and q05 … q95 are quantiles of its σ, in percent. `var` and `es` are losses over
        all periods up to it: in percent log return, and (`_share`) as a share of the position. Under `rescale`,
        `es_unclipped` is the ES with clipped days at full size. A figure that simulation cannot pin down is NaN, and
        `attrs["warnings"]` says why. `attrs["notes"]` has what was assumed. While a wild day may be either a real break
        or bad data, `attrs["question"]` describes it, and `var_if_real`, `var_if_print`, `es_if_real` and
        `es_if_print` are the figures that `settle` would lead to without a refit. For a series read as differences,
        all are in its own units, and `_share` is the loss of a position that gains 1 for each rise of 1.
    """
    if not isinstance(fit, Fitted):
        raise SettingsError(f"forecast takes the result of fit or mdpde, not a {type(fit).__name__}. Fit first.")
    check_switch("change", change)
    if change and next_return is not None:
        raise SettingsError("change is of the series as it stands, with no supposed return. Leave out next_return.")
    rule = fit.rule(level, side, quantiles)
    table = run_forecast(fit, horizon, rule, next_return, regressors=regressors)
    if change:
        found = var_change(refit_earlier(fit), fit, rule)
        table.attrs["change"] = found.to_dict() if isinstance(found, Change) else None
        table.attrs["notes"] += [] if isinstance(found, Change) else [found]
    table.attrs["warnings"] += remarks.wild_day_warnings(fit, table.iloc[0])
    issue_warnings(table.attrs["warnings"])
    return table


def news_impact(fit: Fitted, returns: Array) -> Array:
    """The volatility of the period after next, at the posterior mean, for each supposed next return."""
    future = _future(fit, future_index(fit.returns.index, 2), None)[0]
    return np.sqrt([origin.moments[1] for origin in _supposed(fit, returns, future)])
