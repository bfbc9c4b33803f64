"""Warnings that something other than the returns decides an estimate: the prior, the start, or the choice of a mode."""

from dataclasses import replace

import numpy as np

from dpd_core.arrays import Array
from dpd_core.digits import brief
from dpd_core.findings import Finding, advice
from dpd_core.inference import importance
from dpd_core.inference.optimise import climb
from dpd_core.inference.proposal import Proposal
from dpd_core.inference.sandwich import calibrate, scale_weight
from dpd_core.models.objective import Objective
from dpd_core.models.prior import make_prior
from dpd_core.models.recursions.lagged import Lagged
from dpd_core.models.start import make_start

# Parameters that are shares of something, so that a gap of 0.1 in any of them changes the story.
_SHARES = ("alpha", "beta", "rho", "phi", "d")
_MATERIAL = 0.1
_SCREENING_DRAWS, _CONFIRMING_POINTS = 256, 1024
# A uniform prior on the triangle gives β an sd of 0.236.
_PRIOR_LIKE_SD = 0.2
_NOTABLE_MASS = 0.2  # A lighter mode leaves the mean within the main one.
_OTHER_PATH = 0.05


def _largest_gap(objective: Objective, one: Array, other: Array) -> tuple[str, float, float]:
    """The share, summed over its lags, on which two estimates differ most."""
    parts = [objective.spec.unpack(theta) for theta in (one, other)]
    sums = [
        (name, float(np.sum(parts[0][name])), float(np.sum(parts[1][name]))) for name in _SHARES if name in parts[0]
    ]
    return max(sums, key=lambda row: abs(row[1] - row[2]))


def _gap(objective: Objective, one: Array, other: Array) -> float:
    _, first, second = _largest_gap(objective, one, other)
    return abs(first - second)


def _tilted_mean(thetas: Array, log_weights: Array) -> Array:
    return np.average(thetas, axis=0, weights=np.exp(log_weights - log_weights.max()))


def _posterior_mean(objective: Objective) -> Array:
    return importance.draw(objective, importance.adapt(objective), _CONFIRMING_POINTS).mean


def calibration_gap(objective: Objective, thetas: Array) -> tuple[str, float, float] | None:
    """The share that calibration would move materially, with its value before and after."""
    if not objective.gamma or objective.weight != 1:
        return None
    mean, few = thetas.mean(axis=0), thetas[:: 1 + len(thetas) // _SCREENING_DRAWS]
    # Reweighting a few draws is far quicker than calibrating, and rules most fits out.
    tilted = _tilted_mean(few, (scale_weight(objective, mean) - 1) * objective.total(few))
    if _gap(objective, few.mean(axis=0), tilted) < _MATERIAL / 2:
        return None
    weighted = calibrate(objective)[0]
    if weighted.weight <= 1:  # Heavy tails: calibration would give the prior more say, not less.
        return None
    calibrated = _posterior_mean(weighted)
    return _largest_gap(objective, mean, calibrated) if _gap(objective, mean, calibrated) > _MATERIAL else None


def calibration_advice(finding: str) -> Finding:
    cause = f"The prior outweighs the data {finding}. A robust objective is flatter than its evidence warrants."
    return advice("prior_outweighs_data", cause, "Calibrate", "calibrate", True)


def _weak_data(objective: Objective, thetas: Array) -> list[Finding]:
    """Only where β is the whole memory: beside a slow component it is often vague, and harmlessly so."""
    spread = np.sum(np.atleast_2d(objective.spec.unpack(thetas).get("beta", 0.0)), axis=0).std()
    if not (isinstance(objective.spec.recursion, Lagged) and spread > _PRIOR_LIKE_SD):
        return []
    cause = (
        f"The prior rules beta: the data leave it almost as uncertain as before (sd {spread:.2f}), so it and the "
        "half-life say little about this series."
    )
    return [Finding("prior_rules_beta", cause, "Use more returns, or a simpler model.")]


def _omega_prior(objective: Objective, thetas: Array) -> list[Finding]:
    own, usual = objective.prior, make_prior("auto", objective.returns)
    if (own.mean, own.sd) == (0, own.scale) or objective.spec.recursion.is_logarithmic:
        return []
    mean, sd, omega = thetas.mean(axis=0), thetas[:, 0].std(), thetas[:, 0]
    tilt = ((omega - own.mean) / own.sd) ** 2 / 2 - (omega / usual.sd) ** 2 / 2
    if abs(_tilted_mean(thetas, tilt)[0] - mean[0]) < sd / 2 and sd < 0.7 * own.sd:
        return []
    free = _posterior_mean(replace(objective, model=replace(objective.model, prior=usual)))
    if abs(free[0] - mean[0]) < sd or 2 / 3 < free[0] / mean[0] < 3 / 2:
        return []
    cause = (
        f"The prior on omega rules it: it is {brief(mean[0])} here, and {brief(free[0])} under one scaled to the data."
    )
    return [advice("prior_rules_omega", cause, "Use the automatic prior", "prior", "auto")]


def prior_warnings(objective: Objective, thetas: Array) -> list[Finding]:
    if gap := calibration_gap(objective, thetas):
        finding = f"at γ = {objective.gamma:g}: {gap[0]} is {gap[1]:.2f} here, and {gap[2]:.2f} when calibrated"
        return [calibration_advice(finding), *_omega_prior(objective, thetas)]
    return _weak_data(objective, thetas) + _omega_prior(objective, thetas)


def start_warnings(objective: Objective, mode: Array) -> list[Finding]:
    """`mode` is in coordinates."""
    if objective.spec.start != "first":
        return []
    other = replace(objective, model=replace(objective.model, start=make_start("robust", objective.returns)))
    theta, moved = objective.theta(np.array([mode, climb(other, mode).u]))
    own, usual = (np.abs(one.residuals(theta)[:20]).max() for one in (objective, other))
    if _gap(objective, theta, moved) > _MATERIAL / 2:
        effect = "moves {} to {:.2f}, from {:.2f}".format(*_largest_gap(objective, theta, moved))
    elif own > max(6, 2 * usual):
        effect = f"makes an early return a false outlier of {own:.0f} standard deviations"
    else:
        return []
    cause = f"Starting the recursion at the first squared return, as the paper does, {effect}."
    return [advice("start_matters", cause, "Use the robust start", "start", "robust")]


def mode_warnings(objective: Objective, proposal: Proposal) -> list[Finding]:
    """The draws weigh every mode rightly. But volatility and VaR are taken at their mean, which may lie between."""
    order = np.argsort(-proposal.shares[: len(proposal.peaks)])
    best, *others = objective.theta(np.array([proposal.peaks[mode].u for mode in order]))
    for share, theta in zip(proposal.shares[order[1:]], others, strict=True):
        if share < _NOTABLE_MASS or _gap(objective, best, theta) < _MATERIAL:
            continue
        # Two speeds of memory can swap roles and give the same volatilities, which misleads nobody.
        if np.sqrt(np.mean(np.subtract(*np.log(objective.variance(np.array([best, theta])))) ** 2)) / 2 < _OTHER_PATH:
            continue
        name, main, second = _largest_gap(objective, best, theta)
        cause = (
            f"The posterior has a second mode, with {name} near {second:.2f} against {main:.2f} and {share:.0%} of "
            "the probability. The draws and intervals cover both, but the mean describes neither. The series may hold "
            "two regimes or two speeds."
        )
        return [Finding("second_mode", cause, "Try a shorter window, or another model.")]
    return []
