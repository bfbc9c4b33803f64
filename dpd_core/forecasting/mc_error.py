"""Monte Carlo error: whether a simulated figure would change with the seed, and what to say when it would."""

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.findings import Finding
from dpd_core.forecasting.paths import RAREST
from dpd_core.models.risk_rule import RiskRule
from dpd_core.models.spec import Spec
from dpd_core.phrases import jargon

# Relative standard errors at which a figure is called rough, and is left out.
_ROUGH = 0.03
_MEANINGLESS = 0.1
_RELY_ON_THE_MEDIAN = "Rely on the median volatility" + jargon(" (q50)", "")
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


def vetted(table: pd.DataFrame, errors: pd.DataFrame) -> tuple[pd.DataFrame, list[Finding]]:
    """The forecast without its meaningless figures, and warnings of those and of the rough ones."""
    lopsided = table["volatility"] > 1.05 * table["q95"]
    if (errors.to_numpy() <= _ROUGH).all() and not lopsided.any():
        return table, []
    # An error that looks small after a large one is luck.
    worst = errors.fillna(np.inf).cummax()
    blank = worst > _MEANINGLESS

    def named(flags: pd.DataFrame) -> str:
        steps = table["step"]
        return ", ".join(
            f"{name} from period {steps[flags[key]].min()}" for key, name in _NAMES.items() if flags[key].any()
        )

    remedy = _RELY_ON_THE_MEDIAN + ", or use a shorter horizon or a lower level."
    left_out = named(blank)
    rough = named((worst > _ROUGH) & ~blank)
    doubts = []
    if left_out:
        cause = f"A few explosive paths rule some figures, which are left blank: {left_out}."
        doubts.append(Finding("figures_left_blank", cause, remedy))
    if rough:
        cause = f"Few paths reach the far tail, so these change with the seed by 5% or more: {rough}."
        doubts.append(Finding("figures_rough", cause, remedy))
    if lopsided.any():
        cause = (
            f"From period {table['step'][lopsided].min()} the expected volatility is above its own 95% quantile, "
            "because a few explosive paths rule the mean."
        )
        doubts.append(Finding("explosive_paths", cause, remedy))
    blank = blank.assign(es_unclipped=blank["es"]).reindex(columns=table.columns, fill_value=False)
    return table.mask(blank), doubts


def missing_means(spec: Spec, rule: RiskRule, horizon: int) -> list[Finding]:
    if rule.quantiles != "model" or not spec.density.has_power_tails:
        return []
    cut = f"The figures shown leave out shocks rarer than 1 in {1 / RAREST:,.0f}."
    found = []
    if spec.recursion.is_logarithmic and not spec.bounded and horizon > 1:
        cause = (
            f"Beyond one period, {spec.recursion.label} with {spec.density.label} innovations has no expected variance "
            f"and no ES: its tails make both infinite. {cut}"
        )
        found.append(Finding("no_mean", cause, _RELY_ON_THE_MEDIAN + " and the VaR."))
    if rule.side == "short":
        cause = (
            f"Under {spec.density.label} innovations a short position's expected loss in money is infinite, since a "
            f"price can rise without limit. {cut}"
        )
        found.append(Finding("no_mean", cause, "Rely on the ES in log return, or use empirical quantiles."))
    return found
