"""Plain-language warnings about an estimate, its volatility path and its sampler."""

import numpy as np
import pandas as pd
from scipy.ndimage import maximum_filter1d, median_filter

from dpd_core.arrays import Array
from dpd_core.data.measures.range import high_to_low
from dpd_core.data.zeros import Zeros
from dpd_core.findings import Code, Finding, advice
from dpd_core.inference.draws import LEAST_ESS, MOST_DIVERGENT, MOST_R_HAT, Draws
from dpd_core.models.objective import Objective
from dpd_core.models.recursions.aparch import Aparch
from dpd_core.phrases import Message, jargon
from dpd_core.text import place

# A volatility is implausible at this multiple of the largest return within so many periods either side.
_TOO_HIGH, _NEARBY = 1.25, 125
# An exponential response that leaps by this factor in one period has overshot well before it matches that return.
_LEAP, _TOO_HIGH_IN_LOGS, _TOO_HIGH_AT_A_LEAP = 3, 1.0, 0.75
# And when most of so many returns in a row are this multiple of it.
_TOO_LOW, _RUN = 10, 5
_AT_THE_EDGE = 0.995  # Of persistence.
_RUNAWAY, _NOTABLE_RUNAWAYS = 10, 0.001


def _floor_warnings(objective: Objective, theta: Array, variance: Array) -> list[Finding]:
    spec, prior = objective.spec, objective.prior
    parts = objective.model.with_regressors(spec.unpack(theta))
    omega_is_low = parts["omega"] < 2 * spec.recursion.omega_floor(parts, prior)
    if not omega_is_low and variance.min() > 2 * prior.floor:
        return []
    returns = objective.compact.returns
    zeros = np.mean(returns == 0)
    fact = "The fit sits on the floor that keeps ω, and so the variance, above zero."
    if Zeros.of(returns).warning(objective.gamma):
        cause = f"{fact} {zeros:.1%} of the returns are exactly zero, which rewards a vanishing variance."
        return [Finding("variance_floor", cause, "Drop the stale prices.")]
    cause = f"{fact} The series behaves as if it had no long-run variance."
    return [Finding("variance_floor", cause, "Do not rely on long-run figures.")]


def _region_warnings(objective: Objective, theta: Array) -> list[Finding]:
    spec = objective.spec
    if not isinstance(spec.recursion, Aparch) or spec.innovations == "normal":
        return []
    if spec.recursion.persistence(spec.unpack(theta)) < _AT_THE_EDGE:
        return []
    cause = (
        f"{spec.recursion.label}'s persistence is taken under normal innovations, and presses against 1. "
        "Under these innovations a stationary fit may lie beyond that limit."
    )
    return [Finding("normal_persistence", cause, "Compare with the gjr model.")]


def _other_fit(objective: Objective) -> str:
    if objective.gamma:
        return "a smaller γ"
    return (
        "a γ above 0 with bounded news"
        if objective.spec.recursion.is_linear
        else "the " + jargon("garch", "GARCH") + " model"
    )


def _limits(objective: Objective, sd: Array) -> Array | float:
    if not objective.spec.recursion.is_logarithmic:
        return _TOO_HIGH
    return np.where(sd > _LEAP * np.r_[sd[0], sd[:-1]], _TOO_HIGH_AT_A_LEAP, _TOO_HIGH_IN_LOGS)


def path_warnings(objective: Objective, returns: pd.Series, variance: Array, first: int = 0) -> list[Finding]:
    """Of volatilities that the returns around them cannot explain. `variance` begins at return `first`."""
    spec, scale, sizes = objective.spec, objective.prior.scale, np.abs(returns.to_numpy())
    # A return that ends a long halt may be small for its σ.
    lengthened = objective.observed.lengthened[first : first + len(variance)]
    sd = np.sqrt(variance / lengthened)
    periods = np.minimum(first + np.arange(len(variance)), len(sizes) - 1)
    # A crash that was undone by the close shows only in the range.
    moves = np.maximum(sizes, high_to_low(objective.columns["measure"])) if spec.use_range else sizes
    largest = np.maximum(maximum_filter1d(moves, 2 * _NEARBY + 1), 2 * np.sqrt(scale))[periods]
    excess, seen = np.nan_to_num(sd / largest / _limits(objective, sd), nan=np.inf), sizes[first : first + len(sd)]
    shortfall = median_filter(seen / sd[: len(seen)], _RUN, mode="constant")
    code: Code
    if excess.max() > 1:
        code = "path_too_high"
        at = excess.argmax()
        capped = ", the ceiling that stops an overflow" * bool(variance[at] > 0.99 * spec.recursion.ceiling * scale)
        cause = (
            f"The volatility path is implausible: at {place(returns.index[periods[at]])} it explodes to "
            f"{sd[at] / largest[at]:,.1f} times the largest move nearby{capped}. "
            "Volatility and VaR around then are wrong."
        )
    elif shortfall.max() > _TOO_LOW:
        code = "path_too_low"
        at = shortfall.argmax()
        cause = (
            f"The volatility path is implausible: around {place(returns.index[periods[at]])} several returns in a row "
            f"are over {_TOO_LOW} times as large as it. Volatility and VaR then are too low."
        )
    else:
        return []
    if spec.bounded or spec.recursion.is_linear or not objective.gamma:
        return [Finding(code, cause, "Check those days' data, or try " + _other_fit(objective) + ".")]
    cause += " The fit discounts a wild day, but that day still enters the recursion in full."
    return [advice(code, cause, "Bound the news", "bounded", True, ", or use the gjr model.")]


def runaway_warnings(paths: Array, returns: pd.Series) -> list[Finding]:
    """Of simulated paths, one a column, that leave the scale of anything in the series."""
    largest = float(returns.abs().max())
    lost = ~(np.abs(paths).max(axis=0) <= _RUNAWAY * largest)
    if lost.mean() <= _NOTABLE_RUNAWAYS:
        return []
    cause = (
        f"{lost.sum():,} of {len(lost):,} paths explode, to returns over {_RUNAWAY} times the series' largest. "
        "They rule any mean over the paths."
    )
    return [Finding("explosive_paths", cause, "Rely on quantiles, or use a shorter horizon.")]


def estimate_warnings(objective: Objective, theta: Array, returns: pd.Series | None = None) -> list[Finding]:
    """The path is checked too if its `returns` are given."""
    spec, variance = objective.spec, objective.variance(theta)
    path = [] if returns is None else path_warnings(objective, returns, variance)
    limits = _floor_warnings(objective, theta, variance) + _region_warnings(objective, theta)
    return limits + path + spec.density.doubts(spec.shape(spec.unpack(theta)))


def _likely_cause(objective: Objective, draws: Draws) -> Message:
    spec = objective.spec
    parts = spec.unpack(draws.pooled)
    if draws.r_hat.max() > 1.1:
        remedy = "a smaller γ or a simpler model" if objective.gamma else "a γ above 0 or a shorter window"
        return Message("The posterior probably has several modes.", f"Try {remedy}.")
    if np.median(spec.recursion.persistence(parts)) > _AT_THE_EDGE:
        return Message(
            "Persistence presses against 1, where the posterior bends sharply.", "Try more draws or a shorter window."
        )
    if objective.gamma >= 0.5 or objective.size > 4:
        remedies = "more draws, a smaller γ, calibration" if objective.gamma else "more draws"
        return Message("The data say little about some parameters.", f"Try {remedies} or a simpler model.")
    return Message("The posterior has a long, curved tail.", "Try more draws, or a longer series.")


def sampler_warnings(objective: Objective, draws: Draws) -> list[Finding]:
    if draws.source is not None:
        cause = (
            f"The estimates are rough: importance sampling did not cover this posterior (Pareto k "
            f"{draws.source.pareto_k:.2f}, {draws.source.ess:,.0f} effective draws)."
        )
        return [] if draws.converged else [advice("not_converged", cause, "Use nutpie", "engine", "nutpie")]
    names, problems = objective.spec.names, []
    if not np.all(draws.r_hat <= MOST_R_HAT):
        worst = draws.r_hat.argmax()
        problems.append(f"the chains disagree on {names[worst]} (R-hat {draws.r_hat[worst]:.3f}, above {MOST_R_HAT})")
    if draws.diverged.mean() >= MOST_DIVERGENT:
        problems.append(f"{draws.diverged.mean():.1%} of the draws diverged")
    if not np.all(draws.ess >= LEAST_ESS):
        worst = draws.ess.argmin()
        problems.append(f"{names[worst]} has only {draws.ess[worst]:.0f} effective draws (want {LEAST_ESS})")
    if not problems:
        return []
    likely = _likely_cause(objective, draws)
    return [Finding("not_converged", f"The estimates are rough: {'; '.join(problems)}. {likely.cause}", likely.remedy)]
