"""The computed sentence that opens a page or a section of the report. All plain text."""

import numpy as np
import pandas as pd

from dpd_core.data import frequency
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule

# Below this weight a return counts as discounted.
DISCOUNTED = 0.5


def when(label: object) -> str:
    if not isinstance(label, pd.Timestamp):
        return f"period {label}"
    return f"{label:%Y-%m-%d}" if label == label.normalize() else f"{label:%Y-%m-%d %H:%M}"


def span(returns: pd.Series) -> str:
    if not isinstance(returns.index, pd.DatetimeIndex):
        return f"{len(returns):,} returns"
    return f"{len(returns):,} returns, {when(returns.index[0])} to {when(returns.index[-1])}"


def comparison(ordinary: Fit, robust: Fit) -> str:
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
        f"against {usual:.3g}%."
    )


def outlook(ordinary: pd.DataFrame, robust: pd.DataFrame, rule: RiskRule, position: float) -> str:
    own, usual = robust.iloc[0], ordinary.iloc[0]
    return (
        f"For {when(robust.index[0])} the robust fit forecasts volatility of {own['volatility']:.3g}% "
        f"(ordinary: {usual['volatility']:.3g}%), and a {rule.label} of {position * own['var_share']:,.0f} "
        f"({position * usual['var_share']:,.0f}) on a {rule.side} position of {position:,.0f}."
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
