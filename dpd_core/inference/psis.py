"""Pareto-smoothed importance weights (Vehtari and others, 2024), for many sets of weights at once.

ArviZ has this, but takes seconds to import and handles one set at a time; previews and backtests
can afford neither. The tests compare the two.
"""

import math

import numpy as np

from dpd_core.arrays import Array

RELIABLE_PARETO_K = 0.7


def _fit_pareto(excess: Array) -> tuple[Array, Array]:
    """Shape and scale of each sorted row, by Zhang and Stephens' posterior mean."""
    size = excess.shape[1]
    points = 30 + math.isqrt(size)
    quartile = excess[:, int(size / 4 + 0.5) - 1, None]
    rates = 1 / excess[:, -1:] + (1 - np.sqrt(points / (np.arange(points) + 0.5))) / (3 * quartile)
    shapes = np.log1p(-rates[:, :, None] * excess[:, None, :]).mean(axis=2)
    log_likelihood = size * (np.log(-rates / shapes) - shapes - 1)
    weights = np.exp(log_likelihood - log_likelihood.max(axis=1, keepdims=True))
    rate = (rates * weights).sum(axis=1) / weights.sum(axis=1)
    shape = np.log1p(-rate[:, None] * excess).mean(axis=1)
    # The shape is shrunk towards 0.5 with the weight of ten observations.
    return (size * shape + 5) / (size + 10), -shape / rate


def smooth_weights(log_weights: Array) -> tuple[Array, Array]:
    """Normalised weights for each row of log weights, and each row's Pareto k."""
    draws = log_weights.shape[1]
    size = math.ceil(min(draws / 5, 3 * math.sqrt(draws)))
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    rows = np.arange(len(weights))[:, None]
    top = np.argpartition(weights, draws - size - 1, axis=1)[:, -size - 1 :]
    top = top[rows, np.argsort(weights[rows, top], axis=1)]
    cutoff, tail = weights[rows, top[:, :1]], weights[rows, top[:, 1:]]
    with np.errstate(all="ignore"):
        shape, scale = _fit_pareto(tail - cutoff)
        survival = 1 - (np.arange(size) + 0.5) / size
        smoothed = cutoff + scale[:, None] * np.expm1(-shape[:, None] * np.log(survival)) / shape[:, None]
    fitted = np.isfinite(smoothed).all(axis=1)
    weights[rows, top[:, 1:]] = np.where(fitted[:, None], np.minimum(smoothed, 1.0), tail)
    # Ties defeat the fit: they come from a flat tail, which is harmless, or from underflow, which is not.
    unfitted = np.where(cutoff[:, 0] > 0.5, -np.inf, np.inf)
    return weights / weights.sum(axis=1, keepdims=True), np.where(fitted, shape, unfitted)


def effective_size(weights: Array) -> Array:
    return 1 / (weights**2).sum(axis=-1)
