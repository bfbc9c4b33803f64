"""Backtests of VaR and ES, each with a verdict in plain words. Likelihoods are kept in logs throughout."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np
import pandas as pd
from scipy.special import bdtr, bdtrc, chdtrc, ndtr, xlogy

from dpd_core.arrays import Array

SIGNIFICANCE = 0.05
BASEL_PERIODS = 250  # Enough for every test of a 95% VaR to give a verdict.
_LEAST_EXPECTED = 5  # Violations, below which a chi-squared p-value means little.
_QUANTILE_LAGS = 4
_RESAMPLES = 2000


@dataclass(frozen=True)
class Outcome:
    statistic: float
    p_value: float


def _chi_squared(statistic: float, degrees: int) -> Outcome:
    statistic = max(float(statistic), 0.0)
    return Outcome(statistic, float(chdtrc(degrees, statistic)))


def _best_log_likelihood(hits: Array) -> float:
    count, days = hits.sum(), len(hits)
    return float(xlogy(count, count / days) + xlogy(days - count, 1 - count / days)) if days else 0.0


def kupiec(hits: Array, level: float) -> Outcome:
    promised = hits.sum() * math.log(1 - level) + (len(hits) - hits.sum()) * math.log(level)
    return _chi_squared(2 * (_best_log_likelihood(hits) - promised), 1)


def independence(hits: Array) -> Outcome:
    """Christoffersen's test: does a violation change the odds of one the next day?"""
    yesterday, today = hits[:-1].astype(bool), hits[1:]
    split = _best_log_likelihood(today[yesterday]) + _best_log_likelihood(today[~yesterday])
    return _chi_squared(2 * (split - _best_log_likelihood(today)), 1)


def conditional_coverage(hits: Array, level: float) -> Outcome:
    return _chi_squared(kupiec(hits, level).statistic + independence(hits).statistic, 2)


def dynamic_quantile(hits: Array, var: Array, level: float) -> Outcome:
    """Engle and Manganelli's test: regress violations on a constant, four lags and the VaR itself."""
    if len(hits) <= 2 * _QUANTILE_LAGS:
        return Outcome(math.nan, math.nan)
    excess = hits - (1 - level)
    lags = [excess[_QUANTILE_LAGS - lag : -lag] for lag in range(1, _QUANTILE_LAGS + 1)]
    # Beside a VaR in trillions, the other columns would be lost to rounding.
    size = np.abs(var).max() or 1.0
    design = np.column_stack([np.ones(len(lags[0])), *lags, var[_QUANTILE_LAGS:] / size])
    slopes, _, rank, _ = np.linalg.lstsq(design, excess[_QUANTILE_LAGS:])
    return _chi_squared(np.sum((design @ slopes) ** 2) / (level * (1 - level)), int(rank))


def binomial_at_least(count: int, days: int, level: float) -> float:
    return float(bdtrc(count - 1, days, 1 - level)) if count else 1.0


def traffic_light(count: int, days: int, level: float) -> str:
    """Basel's zones for any window and level: amber from the binomial's 95th percentile, red from its 99.99th."""
    probability = bdtr(count, days, 1 - level) if count else 0.0
    return "green" if probability < 0.95 else "amber" if probability < 0.9999 else "red"


def shortfall(loss: Array, var: Array, es: Array) -> Outcome:
    """McNeil and Frey's one-sided test: on days past the VaR, is the loss larger on average than the ES?"""
    beyond = (loss > var) & (es != 0)
    residuals = (loss[beyond] - es[beyond]) / np.abs(es[beyond])
    count = len(residuals)
    if count < _LEAST_EXPECTED or np.ptp(residuals) == 0:
        return Outcome(math.nan, math.nan)
    statistic = float(math.sqrt(count) * residuals.mean() / residuals.std(ddof=1))
    if count > 2000:
        return Outcome(statistic, float(ndtr(-statistic)))
    # The residuals are skewed, so the t statistic is compared with its bootstrap distribution.
    samples = np.random.default_rng(0).choice(residuals - residuals.mean(), (_RESAMPLES, count))
    as_large = math.sqrt(count) * samples.mean(axis=1) >= statistic * samples.std(axis=1, ddof=1)
    return Outcome(statistic, float((1 + as_large.sum()) / (1 + _RESAMPLES)))


PASSES, FAILS, TOO_SHORT = "passes", "fails", "too_short"
NOT_TESTED = "not_tested"
KUPIEC = "Kupiec (violation rate)"
INDEPENDENCE = "Christoffersen independence"
_OPENINGS = {TOO_SHORT: "Too short to tell", NOT_TESTED: "Not tested"}


@dataclass(frozen=True)
class Verdict:
    outcome: Outcome
    code: str  # One of the four above, or Basel's zone.
    reason: str
    proviso: str = ""

    @property
    def word(self) -> str:
        return _OPENINGS.get(self.code, self.code.capitalize())

    @property
    def text(self) -> str:
        return f"{self.word}: {self.reason}. {self.proviso}".strip()


def _judged(outcome: Outcome, shortage: str | None, passes: str, fails: str) -> Verdict:
    if shortage:
        return Verdict(outcome, TOO_SHORT, shortage)
    return Verdict(outcome, FAILS, fails) if outcome.p_value < SIGNIFICANCE else Verdict(outcome, PASSES, passes)


class Rate(Enum):
    """The one verdict on how often a VaR was violated, in the words that follow its name."""

    HELD = "held"
    TOO_OFTEN = "was violated too often"
    TOO_CAUTIOUS = "was too cautious"
    UNTESTED = "needs a longer test"


def _is_proven(hits: Array, level: float, outcome: Outcome) -> bool:
    """Far too many violations are proof even in a short window."""
    at_least = binomial_at_least(int(hits.sum()), len(hits), level)
    return at_least < SIGNIFICANCE / 2 and outcome.p_value < SIGNIFICANCE


def rate_verdict(daily: pd.DataFrame, level: float) -> Rate:
    """By Kupiec's test, as in `verdicts`."""
    hits = daily["violated"].to_numpy(float)
    expected = len(hits) * (1 - level)
    outcome = kupiec(hits, level)
    if expected <= _LEAST_EXPECTED - 1e-9 and not _is_proven(hits, level, outcome):
        return Rate.UNTESTED
    if outcome.p_value >= SIGNIFICANCE:
        return Rate.HELD
    return Rate.TOO_OFTEN if hits.sum() > expected else Rate.TOO_CAUTIOUS


def _shortfall_verdict(daily: pd.DataFrame, few: str) -> Verdict:
    if "es" not in daily:
        return Verdict(Outcome(math.nan, math.nan), NOT_TESTED, "no ES was given")
    outcome = shortfall(daily["loss"].to_numpy(), daily["var"].to_numpy(), daily["es"].to_numpy())
    return _judged(
        outcome,
        few if math.isnan(outcome.p_value) else None,
        "losses past the VaR are no worse than the ES",
        "losses past the VaR are worse than the ES",
    )


def verdicts(daily: pd.DataFrame, level: float) -> dict[str, Verdict]:
    """Every test of one forecaster's daily VaR and ES."""
    hits, var = daily["violated"].to_numpy(float), daily["var"].to_numpy()
    count, days = int(hits.sum()), len(hits)
    expected = days * (1 - level)

    def shortage(least: int) -> str | None:
        if expected > least - 1e-9:
            return None
        return (
            f"{expected:.1f} violations are expected, and the test needs {least} ({least / (1 - level):,.0f} periods)"
        )

    tally = f"{count} violations against {expected:.1f} expected"
    at_least = binomial_at_least(count, days, level)

    def unless_proven(outcome: Outcome) -> str | None:
        return None if _is_proven(hits, level, outcome) else shortage(_LEAST_EXPECTED)

    rate, joint = kupiec(hits, level), conditional_coverage(hits, level)
    few = f"the test needs {_LEAST_EXPECTED} distinct violations, and the window has {count}"
    zone = traffic_light(count, days, level)
    proviso = f"Too short to tell much: Basel uses {BASEL_PERIODS} periods." if days < BASEL_PERIODS else ""
    return {
        KUPIEC: _judged(
            rate, unless_proven(rate), tally,
            f"{tally}, so the VaR is too {'low' if count > expected else 'cautious'}",
        ),
        INDEPENDENCE: _judged(
            independence(hits), shortage(_LEAST_EXPECTED) or (few if count < _LEAST_EXPECTED else None),
            "no sign that violations cluster", "a violation changes the odds of another the next period",
        ),
        "Conditional coverage": _judged(
            joint, unless_proven(joint),
            "rate and spacing together are as promised", "rate and spacing together are not as promised",
        ),
        "Dynamic quantile": _judged(
            dynamic_quantile(hits, var, level), shortage(2 * _LEAST_EXPECTED),
            "violations cannot be predicted", "violations are too many, too few, or predictable from the past",
        ),
        "Basel traffic light": Verdict(Outcome(count, at_least), zone, tally, proviso),
        "McNeil-Frey (ES)": _shortfall_verdict(daily, few),
    }  # fmt: skip


def coverage_table(daily: pd.DataFrame, level: float) -> pd.DataFrame:
    found = verdicts(daily, level)
    rows = [(one.outcome.statistic, one.outcome.p_value, one.text, one.code) for one in found.values()]
    return pd.DataFrame(rows, pd.Index(found, name="test"), ["statistic", "p_value", "verdict", "code"])
