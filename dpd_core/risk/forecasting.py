"""`forecast`: volatility, VaR and ES from the end of a fit's series, by its posterior predictive."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import frequency, future_index
from dpd_core.inference.posterior import Fit
from dpd_core.models.twin import Filter
from dpd_core.progress import Progress, no_progress
from dpd_core.risk.measures import RiskRule
from dpd_core.validation import check_count, check_number

MAX_HORIZON = 250
FAN = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_PATHS = 40_000


def _innovations(fit: Fit, state: Filter, residuals: Array | None, rng: np.random.Generator, is_first: bool) -> Array:
    density, shape = fit.settings.spec.density, fit.settings.spec.shape(state.theta)
    if not is_first:
        return density.sample(rng, _PATHS, shape) if residuals is None else rng.choice(residuals, _PATHS)
    # Evenly spaced quantiles take nearly all the simulation noise out of the next period's VaR.
    probabilities = (rng.permutation(_PATHS) + 0.5) / _PATHS
    if residuals is None:
        return density.quantile(probabilities, shape)
    return np.sort(residuals)[(probabilities * len(residuals)).astype(int)]


def run_forecast(
    fit: Fit, horizon: int, rule: RiskRule, next_return: float | None = None, progress: Progress = no_progress
) -> pd.DataFrame:
    check_count("horizon", horizon, 1, MAX_HORIZON)
    objective = fit.objective
    if next_return is not None:
        objective = replace(
            objective, returns=np.append(objective.returns, check_number("next_return", next_return, -1000, 1000))
        )
    state = Filter.after(objective, fit.thetas[:: 1 + len(fit.thetas) // _PATHS]).tiled(_PATHS)
    residuals = fit.residuals.to_numpy() if rule.quantiles == "empirical" else None
    rng = np.random.default_rng(fit.settings.seed)
    total, rows = np.zeros(_PATHS), []
    for step in range(horizon):
        progress(step / horizon)
        variance = state.next_variance()
        sd = np.sqrt(variance)
        shock = sd * _innovations(fit, state, residuals, rng, is_first=step == 0)
        state = state.observe(shock, variance)
        total += state.theta["mu"] + shock
        var, es = rule.of_sample(total)
        losses = rule.sign * total
        shares = float(rule.to_money(var)), float(rule.to_money(losses[losses >= var]).mean())
        fan = np.sort(sd)[[int(probability * _PATHS) for probability in FAN.values()]]
        rows.append((step + 1, np.sqrt(variance.mean()), *fan, var, es, *shares))

    dates = future_index(fit.returns.index, horizon + (next_return is not None))[-horizon:]
    table = pd.DataFrame(rows, dates, ["step", "volatility", *FAN, "var", "es", "var_share", "es_share"])
    table.insert(2, "annualised", table["volatility"] * np.sqrt(frequency(fit.returns.index).periods_per_year))
    return table.rename_axis("date" if isinstance(dates, pd.DatetimeIndex) else "period")


def forecast(
    fit: Fit,
    horizon: int = 1,
    level: float = 0.95,
    quantiles: str = "model",
    *,
    side: str = "long",
    next_return: float | None = None,
) -> pd.DataFrame:
    """One row for each period ahead, labelled with its date.

    `volatility` is the root of that period's expected variance and q05 … q95 are quantiles of its σ, in percent.
    `var` and `es` are losses over all periods up to it: in percent log return, and (`_share`) as a share of the
    position. `next_return` supposes one more return first, without refitting.
    """
    return run_forecast(fit, horizon, RiskRule(level, side, quantiles), next_return)


def news_impact(fit: Fit, returns: Array) -> Array:
    """The volatility of the period after next, at the posterior mean, for each supposed next return."""
    state = Filter.after(fit.objective, fit.mean)
    return np.sqrt(state.observe(returns - state.theta["mu"], state.next_variance()).next_variance())
