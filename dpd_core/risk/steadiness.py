"""Whether a simulated figure would come out the same with another seed, and what to say when it would not."""

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.simulation import RAREST
from dpd_core.models.spec import Spec

# Relative standard errors at which a figure is called rough, and is left out.
_ROUGH, _MEANINGLESS = 0.03, 0.1
_NAMES = {"volatility": "expected volatility", "var": "VaR", "es": "ES", "es_share": "ES on the position"}


def mean_error(values: Array) -> float:
    return float(values.std() / values.mean() / np.sqrt(len(values)))


def quantile_error(beyond: Array, usual: float) -> float:
    """Of the quantile that the losses `beyond` lie past. `usual` is the size below which an error is not relative."""
    ordered = np.sort(beyond)
    return float((ordered[min(int(np.sqrt(len(beyond))), len(beyond) - 1)] - ordered[0]) / max(abs(ordered[0]), usual))


def tail_error(beyond: Array, usual: float) -> float:
    """Of their mean, which also moves with the number of paths that reach the tail."""
    spread = np.sqrt(np.mean((beyond - beyond.min()) ** 2) + beyond.var())
    return float(spread / np.sqrt(len(beyond)) / max(abs(beyond.mean()), usual)) if np.isfinite(spread) else np.inf


def vetted(table: pd.DataFrame, errors: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """The forecast without its meaningless figures, and warnings of those and of the rough ones."""
    # An error that looks small after a large one is luck.
    worst = errors.fillna(np.inf).cummax()
    lopsided = table["volatility"] > 1.05 * table["q95"]
    doubts = []
    for limit, verdict in ((_MEANINGLESS, "is left blank"), (_ROUGH, "changes with the seed by 5% or more")):
        steps = {name: table["step"][worst[column] > limit].min() for column, name in _NAMES.items()}
        if named := [f"{name} from period {step:.0f}" for name, step in steps.items() if not np.isnan(step)]:
            doubts.append(f"{', '.join(named)} {verdict}")
    if lopsided.any():
        doubts.append(f"expected volatility passes its own 95% quantile from period {table['step'][lopsided].min()}")
    blank = (worst > _MEANINGLESS).assign(es_unclipped=worst["es"] > _MEANINGLESS)
    table = table.mask(blank.reindex(columns=table.columns, fill_value=False))
    advice = "Rely on the median volatility (q50), or use a shorter horizon, a lower level or bounded news."
    return table, [f"A few explosive paths rule this forecast: {'; '.join(doubts)}. {advice}"] * bool(doubts)


def missing_means(spec: Spec, rule: RiskRule, horizon: int) -> list[str]:
    if rule.quantiles != "model" or not spec.density.has_power_tails:
        return []
    cut = f"The figures shown leave out shocks rarer than 1 in {1 / RAREST:,.0f}."
    found = []
    if spec.recursion.is_logarithmic and not spec.bounded and horizon > 1:
        found.append(
            f"Beyond one period, {spec.recursion.label} with {spec.density.label} innovations has no expected variance "
            f"and no ES: its tails make both infinite. {cut} Rely on the median volatility (q50) and the VaR."
        )
    if rule.side == "short":
        found.append(
            f"Under {spec.density.label} innovations a short position's expected loss in money is infinite, since a "
            f"price can rise without limit. {cut} Rely on the ES in log return, or use empirical quantiles."
        )
    return found
