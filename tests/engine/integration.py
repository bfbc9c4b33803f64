"""The ordinary GARCH(1,1) posterior by numerical integration, from its definition and nothing of the library's."""

import itertools

import numba
import numpy as np
from scipy.special import expit


@numba.njit(fastmath=True)
def _log_likelihood(squares, start, omega, alpha, beta):
    variance, total, product = omega + (alpha + beta) * start, np.zeros(len(omega)), np.ones(len(omega))
    for day, square in enumerate(squares):
        for at in range(len(omega)):
            total[at] += square / variance[at]
            product[at] *= variance[at]
            variance[at] = omega[at] + alpha[at] * square + beta[at] * variance[at]
        if day % 32 == 31:
            for at in range(len(omega)):
                total[at], product[at] = total[at] + np.log(product[at]), 1.0
    return -(total + np.log(product)) / 2


def integrate(returns, start, scale):
    """Means and sds of (ω, α, β) under the automatic prior. A grid over the whole region is halved where mass is."""
    steps = np.array([0.5, 2.0, 0.5])
    axes = [np.arange(low, high, step) for low, high, step in zip((-7, -12, -12), (9, 11, 12), steps, strict=True)]
    cells = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    for depth, halved in ((120, [1, 0, 0]), (50, [1, 0, 1]), (25, [1, 1, 1]), (18, [1, 1, 1]), (18, [0, 0, 0])):
        beta, share = expit(cells[:, 2]), expit(cells[:, 1])
        omega, alpha = 1e-4 * scale + scale * np.exp(cells[:, 0]) * (1 - beta), share * (1 - beta)
        heights = _log_likelihood(np.asarray(returns) ** 2, start, omega, alpha, beta) - (omega / scale) ** 2 / 2
        heights += cells[:, 0] + np.log(beta * (1 - beta) ** 3 * share * (1 - share))
        moves = np.array(list(itertools.product(*([-0.25, 0.25] if one else [0] for one in halved)))) * steps
        cells, steps = (cells[heights > heights.max() - depth, None] + moves).reshape(-1, 3), steps / np.add(halved, 1)
    thetas, mass = np.c_[omega, alpha, beta], np.exp(heights - heights.max())
    means = np.average(thetas, axis=0, weights=mass)
    return means, np.sqrt(np.average((thetas - means) ** 2, axis=0, weights=mass))


def exact(objective):
    """The start and the prior's scale are data to the posterior, so they alone are read from the objective."""
    return integrate(objective.returns, objective.model.start.spread, objective.prior.scale)
