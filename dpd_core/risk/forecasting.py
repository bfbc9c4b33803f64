"""`forecast`: volatility, VaR and ES from the end of a fit's series, by its posterior predictive."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, repeat

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import frequency, future_index
from dpd_core.data.options import count, place
from dpd_core.data.spacing import unsure_period
from dpd_core.errors import Advice, SettingsError, issue_warnings
from dpd_core.helptext import explained
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.option_help import RISK_HELP
from dpd_core.models.model import Observation
from dpd_core.models.risk_rule import MAX_HORIZON, RiskRule
from dpd_core.models.simulation import Past, expected_variances, has_exact_variances, walk
from dpd_core.models.tails import CLIP
from dpd_core.models.twin import Filter
from dpd_core.progress import Progress, no_progress
from dpd_core.risk import steadiness
from dpd_core.validation import check_count, check_number

FAN = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_LEAST_PATHS, _TAIL_PATHS, _MOST_PATHS, _DRAWS = 40_000, 1000, 200_000, 4000
_NOTABLE_CLIPPING, _NOTABLE_FLOOD = 1.25, 2
_MEASURES = ("var", "es", "var_share", "es_share")


def _tail(total: Array, rule: RiskRule) -> tuple[list[float], list[float]]:
    """`_MEASURES`, and the relative simulation error of each."""
    var, es = rule.of_sample(total)
    losses = rule.sign * total
    beyond = losses[losses >= var]
    money, share = rule.to_money(beyond), float(rule.to_money(var))
    by_var = steadiness.quantile_error(beyond, total.std())
    errors = [by_var, steadiness.tail_error(beyond, total.std()), by_var, steadiness.tail_error(money, 0.0)]
    return [var, es, share, float(money.mean())], errors


def _unclipped(past: Past, state: Filter, rule: RiskRule, seed: int) -> Iterator[float]:
    """What the ES would gain if clipped days came back at full size, on the same random numbers."""
    if not past.tails.is_clipped.any():
        yield from repeat(0.0)
    both = (replace(past, rescale=clips, empirical=True) for clips in (True, False))
    totals = np.zeros((2, len(state.theta["omega"])))
    for steps in zip(*(walk(one, state, np.random.default_rng(seed)) for one in both), strict=True):
        totals += [values for values, _ in steps]
        yield rule.of_sample(totals[1])[1] - rule.of_sample(totals[0])[1]


def run_forecast(
    fit: Fitted, horizon: int, rule: RiskRule, next_return: float | None = None, progress: Progress = no_progress
) -> pd.DataFrame:
    """Its warnings are in `attrs["warnings"]`."""
    check_count("horizon", horizon, 1, MAX_HORIZON)
    past, paths = fit.past(rule.quantiles), min(max(round(_TAIL_PATHS / (1 - rule.level)), _LEAST_PATHS), _MOST_PATHS)
    draws = Filter.after(fit.objective, fit.thetas[:: -(-len(fit.thetas) // _DRAWS)])
    if next_return is not None:
        draws = draws.observe(
            Observation(check_number("next_return", next_return, -1000, 1000), 0.0, past.regressors(0))
        )
    state, factor = draws.tiled(paths), past.tails.factor
    exact = expected_variances(past, draws) if has_exact_variances(past) else None
    gains = _unclipped(past, state, rule, fit.settings.seed)
    total, rows, errors = np.zeros(paths), [], []
    with np.errstate(over="ignore", invalid="ignore"):
        for step, (values, variance) in enumerate(
            islice(walk(past, state, np.random.default_rng(fit.settings.seed)), horizon)
        ):
            progress(step / horizon)
            total += values
            means, (measures, noise) = variance if exact is None else next(exact), _tail(total, rule)
            fan = np.sqrt(factor * np.sort(variance)[[int(probability * paths) for probability in FAN.values()]])
            rows.append((step + 1, np.sqrt(factor * means.mean()), *fan, *measures, measures[1] + next(gains)))
            # The first period's shocks are evenly spaced, not drawn.
            errors.append((steadiness.mean_error(means) / 2, *(np.array(noise) * (step > 0))))

    dates = future_index(fit.returns.index, horizon + (next_return is not None))[-horizon:]
    table = pd.DataFrame(rows, dates, ["step", "volatility", *FAN, *_MEASURES, "es_unclipped"])
    table, doubts = steadiness.vetted(table, pd.DataFrame(errors, dates, ["volatility", *_MEASURES]))
    table.insert(2, "annualised", table["volatility"] * np.sqrt(frequency(fit.returns.index).periods_per_year))
    if not fit.settings.rescale:
        del table["es_unclipped"]
    table.attrs["unsure_period"] = unsure_period(fit.returns.index, 1 + (next_return is not None))
    table.attrs["warnings"] = [
        *steadiness.missing_means(fit.objective.spec, rule, horizon),
        *doubts,
        *rule.support_warnings(len(fit.returns)),
    ]
    return table.rename_axis("date" if isinstance(dates, pd.DatetimeIndex) else "period")


def _flood_warnings(fit: Fitted) -> list[str]:
    """Of a forecast that rests on the last wild day, which the estimate itself all but ignores."""
    objective, wild = fit.objective, np.flatnonzero(np.abs(fit.tails.residuals) > CLIP)
    if not fit.gamma or objective.spec.bounded or not len(wild):
        return []
    # The day after is calmed too, since a bad print comes back then.
    day, variance, columns = wild[-1], objective.variance(fit.mean), dict(objective.columns)
    for name, usual in (("returns", np.sqrt(variance[day])), ("ranges", variance[day])):
        if name in columns:
            columns[name] = columns[name].copy()
            columns[name][day : day + 2] = columns[name][day : day + 2].clip(-usual, usual)
    ratio = np.sqrt(variance[-1] / replace(objective, columns=columns).variance(fit.mean)[-1])
    if not ratio > _NOTABLE_FLOOD:
        return []
    cause = (
        f"The next volatility is {ratio:,.1f} times what it would be without the return of "
        f"{fit.returns.iloc[day]:.3g}% at {place(fit.returns.index[day])}. The fit discounts that day, but it still "
        "enters the recursion in full."
    )
    return [Advice.of(cause, "Set bounded to True if it is bad data.", "Bound the news", bounded=True)]


def wild_day_warnings(fit: Fitted, first: pd.Series) -> list[str]:
    """`first` is the forecast's first row. Pages and reports show what wild days do, so they need none of these."""
    return _flood_warnings(fit) + _clipping_warnings(fit, first)


def _clipping_warnings(fit: Fitted, first: pd.Series) -> list[str]:
    if not first.get("es_unclipped", 0.0) > _NOTABLE_CLIPPING * first["es"] > 0:
        return []
    return [
        f"The ES of {first['es']:.3g}% treats {count(len(fit.clipped), 'past return')} as bad data (see `clipped`). "
        f"If such moves are real, use es_unclipped, which is {first['es_unclipped']:.3g}%."
    ]


@explained(RISK_HELP)
def forecast(
    fit: Fitted,
    horizon: int = 1,
    level: float = 0.95,
    quantiles: str | None = None,
    *,
    side: str = "long",
    next_return: float | None = None,
) -> pd.DataFrame:
    """Volatility, VaR and ES from the end of a fit's series. `fit.plot("forecast")` draws them.

    Args:
        fit: The result of `fit` or `mdpde`.
        horizon: How many periods ahead, from 1 to 520.
        next_return: A percent return to suppose first, without refitting. Default: none.

    Returns:
        A row for each period ahead, labelled with its date. `volatility` is the root of that period's expected
        variance, also `annualised`, and q05 … q95 are quantiles of its σ, in percent. `var` and `es` are losses over
        all periods up to it: in percent log return, and (`_share`) as a share of the position. Under `rescale`,
        `es_unclipped` is the ES with clipped days at full size. A figure that simulation cannot pin down is NaN, and
        `attrs["warnings"]` says why.
    """
    if not isinstance(fit, Fitted):
        raise SettingsError(f"forecast takes the result of fit or mdpde, not a {type(fit).__name__}. Fit first.")
    table = run_forecast(fit, horizon, fit.rule(level, side, quantiles), next_return)
    table.attrs["warnings"] += wild_day_warnings(fit, table.iloc[0])
    issue_warnings(table.attrs["warnings"])
    return table


def news_impact(fit: Fitted, returns: Array) -> Array:
    """The volatility of the period after next, at the posterior mean, for each supposed next return."""
    state = Filter.after(fit.objective, fit.mean).observe(Observation(returns, 0.0, fit.past("model").regressors(0)))
    return np.sqrt(fit.variance_factor * state.predict()[1])
