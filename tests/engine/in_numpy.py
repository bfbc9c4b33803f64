"""A model's variances and terms by the plain NumPy filter, to check the kernels against."""

from itertools import accumulate

import numpy as np

from dpd_core.models.filter import Filter
from dpd_core.models.model import Observation


def _states(objective, theta):
    returns = objective.columns["returns"]
    measures = objective.columns.get("measure", np.zeros(len(returns)))
    rows = zip(returns, measures, *objective.regressors, strict=True)
    seen = [Observation(value, measure, regressors) for value, measure, *regressors in rows]
    return list(accumulate(seen, Filter.observe, initial=Filter.before(objective.model, theta)))


def paths(objective, theta):
    """The conditional means and variances."""
    predicted = [state.predict() for state in _states(objective, theta)]
    return np.array(predicted).T * [np.sqrt(objective.seasons), objective.seasons]


def terms(objective, theta):
    """From the paper's formula."""
    states = _states(objective, theta)[:-1]
    gamma = objective.gamma
    seasons = objective.seasons[:-1]
    mean, variance = np.transpose([state.predict() for state in states]) * [np.sqrt(seasons), seasons]
    density = states[0].law()[0]
    shape = tuple(np.transpose([state.law()[1] for state in states]))
    sd = np.sqrt(variance)
    log_density = density.log_density((objective.returns - mean) / sd, shape) - np.log(sd)
    if gamma == 0:
        return log_density
    mass = density.power_integral(gamma, shape) / (1 + gamma)
    return np.expm1(gamma * log_density) / gamma + 1 - mass * sd**-gamma
