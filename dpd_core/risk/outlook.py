"""Simulated paths → a table of volatility, VaR and ES by period."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.models.past import Future, Past
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.simulation import walk
from dpd_core.models.twin import Filter
from dpd_core.progress import Progress
from dpd_core.risk import steadiness

FAN = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_LEAST_PATHS, _TAIL_PATHS, _MOST_PATHS = 40_000, 1000, 200_000
_MEASURES = ("var", "es", "var_share", "es_share")


def _tail(total: Array, rule: RiskRule) -> tuple[list[float], list[float]]:
    """`_MEASURES`, and the relative simulation error of each."""
    var, es = rule.of_sample(total)
    losses, usual = rule.sign * total, total.std()
    beyond = losses[losses >= var]
    money, share = rule.to_money(beyond), float(rule.to_money(var))
    by_var = steadiness.quantile_error(beyond, usual)
    errors = [by_var, steadiness.tail_error(beyond, usual), by_var, steadiness.tail_error(money, 0.0)]
    return [var, es, share, float(money.mean())], errors


def outlook(
    past: Past, draws: Filter, future: Future, rule: RiskRule, seed: int, progress: Progress
) -> tuple[pd.DataFrame, list[str]]:
    """A row a period, and warnings of the figures that another seed would change."""
    paths = min(max(round(_TAIL_PATHS / (1 - rule.level)), _LEAST_PATHS), _MOST_PATHS)
    totals, rows, errors = np.zeros((2, paths)), [], []
    with np.errstate(over="ignore", invalid="ignore"):
        for step, period in enumerate(walk(past, draws, paths, future, np.random.default_rng(seed))):
            progress(step / len(future.seasons))
            totals[0] += period.values
            measures, noise = _tail(totals[0], rule)
            unclipped = measures[1]
            if period.unclipped is not None:
                totals[1] += period.unclipped
                unclipped = max(rule.of_sample(totals[1])[1], unclipped)
            fan = np.sqrt(np.sort(period.variances)[[int(probability * paths) for probability in FAN.values()]])
            rows.append((step + 1, np.sqrt(period.expected.mean()), *fan, *measures, unclipped))
            # The first period's shocks are evenly spaced, not drawn.
            errors.append((steadiness.mean_error(period.expected) / 2, *(np.array(noise) * (step > 0))))
    table = pd.DataFrame(rows, columns=["step", "volatility", *FAN, *_MEASURES, "es_unclipped"])
    if not past.empirical and past.tails.is_clipped.any():
        # A density has no clipped days, so it borrows what they add under the past's own residuals.
        other = outlook(replace(past, empirical=True), draws, future, rule, seed, lambda _: progress(1.0))[0]
        table["es_unclipped"] += other["es_unclipped"] - other["es"]
    return steadiness.vetted(table, pd.DataFrame(errors, columns=["volatility", *_MEASURES]))
