"""Plain-language warnings about a fit."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.inference.nuts import MOST_DIVERGENT, MOST_R_HAT, Draws
from dpd_core.models.objective import Objective

_LEAST_ESS = 400


def _floor_warnings(objective: Objective, theta: Array) -> list[str]:
    spec, prior = objective.spec, objective.prior
    parts = spec.unpack(theta)
    omega_is_low = parts["omega"] < 2 * spec.recursion.omega_floor(parts, prior)
    if not omega_is_low and objective.variance(theta).min() > 2 * prior.floor:
        return []
    zeros = np.mean(objective.returns == 0)
    cause = (
        f"{zeros:.1%} of the returns are exactly zero, which rewards a vanishing variance: drop the stale prices."
        if zeros > 0.02
        else "The series behaves as if it had no long-run variance: do not rely on long-run figures."
    )
    return [f"The fit sits on the floor that keeps ω, and so the variance, above zero. {cause}"]


def estimate_warnings(objective: Objective, theta: Array) -> list[str]:
    spec = objective.spec
    return _floor_warnings(objective, theta) + spec.density.doubts(spec.shape(spec.unpack(theta)))


def _likely_cause(objective: Objective, draws: Draws) -> str:
    spec = objective.spec
    parts = spec.unpack(draws.pooled)
    if draws.r_hat.max() > 1.1:
        return "The posterior probably has several modes. Try a smaller γ or a simpler model."
    if np.median(spec.recursion.persistence(parts)) > 0.995:
        return "Persistence presses against 1, where the posterior bends sharply. Try more draws or a shorter window."
    if objective.gamma >= 0.5 or objective.size > 4:
        return "The data say little about some parameters. Try more draws, a smaller γ, calibration or a simpler model."
    return "The posterior has a long, curved tail. Try more draws, or a longer series."


def sampler_warnings(objective: Objective, draws: Draws) -> list[str]:
    names, problems = objective.spec.names, []
    if not np.all(draws.r_hat <= MOST_R_HAT):
        worst = draws.r_hat.argmax()
        problems.append(f"the chains disagree on {names[worst]} (R-hat {draws.r_hat[worst]:.3f}, above {MOST_R_HAT})")
    if draws.diverged.mean() >= MOST_DIVERGENT:
        problems.append(f"{draws.diverged.mean():.1%} of the draws diverged")
    if not np.all(draws.ess >= _LEAST_ESS):
        worst = draws.ess.argmin()
        problems.append(f"{names[worst]} has only {draws.ess[worst]:.0f} effective draws (want {_LEAST_ESS})")
    if not problems:
        return []
    return [f"The estimates are rough: {'; '.join(problems)}. {_likely_cause(objective, draws)}"]
