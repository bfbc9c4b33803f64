"""Losses of daily forecasts, and tests of whether one forecaster's are really lower."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from dpd_core.arrays import Array
from dpd_core.risk.coverage import Outcome, kupiec

CRITERIA = {"rmse": "RMSE", "mae": "MAE", "qlike": "QLIKE", "quantile_loss": "VaR quantile loss", "fz0": "FZ0"}
OF_VARIANCE = ("rmse", "mae", "qlike")
CONFIDENCE_SET_SIZE = 0.1
LEAST_DAYS_TO_COMPARE = 20


def variance_losses(returns: Array, mean: Array, variance: Array) -> dict[str, Array]:
    """The squared return stands in for the unseen variance; RMSE's loss is the squared error."""
    square, expected = returns**2, variance + mean**2
    return {
        "rmse": (expected - square) ** 2,
        "mae": np.abs(expected - square),
        "qlike": np.log(expected) + square / expected,
    }


def daily_losses(daily: pd.DataFrame, level: float) -> dict[str, Array]:
    """By criterion."""
    overshoot = (daily["loss"] - daily["var"]).to_numpy()
    # FZ0 is Patton, Ziegel and Chen's joint loss for VaR and ES. It needs a positive ES.
    es = daily["es"].where(daily["es"] > 0).to_numpy()
    return variance_losses(*(daily[column].to_numpy() for column in ("return", "mean", "variance"))) | {
        "quantile_loss": overshoot * (level - (overshoot <= 0)),
        "fz0": (np.maximum(overshoot, 0) / (1 - level) + daily["var"].to_numpy()) / es + np.log(es) - 1,
    }


def score(daily: pd.DataFrame, level: float) -> dict[str, float]:
    means = {name: float(losses.mean()) for name, losses in daily_losses(daily, level).items()}
    hits = daily["violated"].to_numpy(float)
    return means | {
        "rmse": math.sqrt(means["rmse"]),
        "violations": int(hits.sum()),
        "violation_rate": float(hits.mean()),
        "kupiec_p": kupiec(hits, level).p_value,
    }


def score_table(forecasters: Mapping[Any, pd.DataFrame], level: float) -> pd.DataFrame:
    return pd.DataFrame([score(daily, level) for daily in forecasters.values()], index=list(forecasters))


def _standard_error(gaps: Array) -> float:
    """Of their mean, by Newey and West. NaN when there are too few to say."""
    days = len(gaps)
    if days < LEAST_DAYS_TO_COMPARE:
        return math.nan
    centred, lags = gaps - gaps.mean(), int(4 * (days / 100) ** (2 / 9))
    long_run = centred @ centred
    for lag in range(1, lags + 1):
        long_run += 2 * (1 - lag / (lags + 1)) * (centred[lag:] @ centred[:-lag])
    return float(np.sqrt(long_run)) / days


def diebold_mariano(losses: Array, reference: Array) -> Outcome:
    """Two-sided. The statistic is negative when `losses` are the lower."""
    gaps = losses - reference
    if np.ptp(gaps) == 0:
        return Outcome(math.nan, math.nan)
    statistic = float(gaps.mean() / _standard_error(gaps))
    return Outcome(statistic, float(2 * stdtr(len(gaps) - 1, -abs(statistic))))


def gap_table(forecasters: Mapping[float, pd.DataFrame], reference: pd.DataFrame, level: float) -> pd.DataFrame:
    """Each score less the reference's, with the 95% band that Diebold and Mariano's test implies."""

    def losses(daily: pd.DataFrame) -> dict[str, Array]:
        return daily_losses(daily, level) | {"violation_rate": daily["violated"].to_numpy(float)}

    usual, rows = losses(reference), {}
    for gamma, daily in forecasters.items():
        for name, own in losses(daily).items():
            # A gap in mean squared error, over the sum of the two roots, is the gap in RMSE.
            unit = math.sqrt(own.mean()) + math.sqrt(usual[name].mean()) if name == "rmse" else 1.0
            gaps = (own - usual[name]) / unit
            reach = stdtrit(len(gaps) - 1, 0.975) * _standard_error(gaps)
            rows[name, gamma] = gaps.mean(), gaps.mean() - reach, gaps.mean() + reach
    index = pd.MultiIndex.from_tuples(rows, names=["criterion", "gamma"])
    return pd.DataFrame(rows.values(), index, ["gap", "lower", "upper"]).sort_index()


def confidence_set_p_values(losses: pd.DataFrame) -> pd.Series:
    """Hansen, Lunde and Nason's model confidence set: a forecaster is in it when its p-value is above 0.1."""
    from arch.bootstrap import MCS

    # Identical forecasters would divide by zero, so each is tested once.
    distinct, position = np.unique(losses.to_numpy(), axis=1, return_inverse=True)
    if len(losses) < LEAST_DAYS_TO_COMPARE or distinct.shape[1] < 2 or not np.isfinite(distinct).all():
        return pd.Series(np.nan, losses.columns)
    test = MCS(distinct, CONFIDENCE_SET_SIZE, reps=1000, seed=0)
    test.compute()
    return pd.Series(test.pvalues["Pvalue"].sort_index().to_numpy()[position.ravel()], losses.columns)


def league_table(forecasters: Mapping[str, pd.DataFrame], reference: str, criterion: str, level: float) -> pd.DataFrame:
    """Scores, with Diebold-Mariano against `reference` and the confidence set, both on `criterion`."""
    losses = pd.DataFrame({name: daily_losses(daily, level)[criterion] for name, daily in forecasters.items()})
    table = score_table(forecasters, level).rename_axis("forecaster")
    table["dm_p"] = [diebold_mariano(losses[name].to_numpy(), losses[reference].to_numpy()).p_value for name in losses]
    table["mcs_p"] = confidence_set_p_values(losses)
    return table
