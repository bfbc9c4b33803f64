"""Bulk effective sample size and rank-normalised R-hat (Vehtari and others, 2021).

ArviZ has these, but takes a tenth of a fit's time over them. The tests compare the two.
"""

from functools import lru_cache

import numpy as np
from scipy.special import ndtri

from dpd_core.arrays import Array

_LEAST_DRAWS = 4


@lru_cache(maxsize=8)
def _scores_by_rank(count: int) -> Array:
    """For the ranks 1, 1½, 2, … `count`."""
    return ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _normal_scores(chains: Array) -> Array:
    """Ties, which a chain makes whenever it stays put, share their mean rank."""
    order = chains.argsort(axis=None)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(chains.ravel()[order])) + 1, [chains.size]])
    scores = np.empty(chains.size)
    scores[order] = np.repeat(_scores_by_rank(chains.size)[edges[:-1] + edges[1:] - 1], np.diff(edges))
    return scores.reshape(chains.shape)


def _split(chains: Array) -> Array:
    half = chains.shape[1] // 2
    return np.concatenate([chains[:, :half], chains[:, -half:]])


def _r_hat(scores: Array) -> float:
    return np.sqrt(scores.mean(axis=1).var(ddof=1) / scores.var(axis=1, ddof=1).mean() + 1 - 1 / scores.shape[1])


def _effective_size(scores: Array) -> float:
    length, means = scores.shape[1], scores.mean(axis=1, keepdims=True)
    padded = 1 << (2 * length - 1).bit_length()
    spectrum = np.fft.rfft(scores - means, padded)
    covariances = np.fft.irfft((spectrum.real**2 + spectrum.imag**2).mean(axis=0))[:length] / length
    correlations = 1 - (covariances[0] * length / (length - 1) - covariances) / (covariances[0] + means.var(ddof=1))
    correlations[0] = 1
    # Geyer's rule: lags are added in pairs, made to decrease, up to the first that is not positive.
    pairs = correlations[: max((length - 1) // 2, 1) * 2].reshape(-1, 2).sum(axis=1)
    last = int(np.argmin(np.append(pairs[:-1] > 0, False)))
    rest = correlations[2 * last] if pairs[last] >= 0 else max(correlations[2 * last], 0)
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + rest
    return scores.size / max(time, 1 / np.log10(scores.size))


def _diagnose(chains: Array) -> tuple[float, float]:
    if chains.shape[1] < _LEAST_DRAWS or np.isnan(chains).any():
        return np.nan, np.nan
    halves = _split(chains)
    scores = _normal_scores(halves)
    ess = _effective_size(scores)
    if len(chains) == 1:  # R-hat needs two chains; the halves of one will do.
        return ess, _diagnose(halves)[1]
    return ess, max(_r_hat(scores), _r_hat(_normal_scores(np.abs(halves - np.median(halves)))))


def convergence(draws: Array) -> tuple[Array, Array]:
    """ESS and R-hat for each parameter of chains × draws × parameters. NaN where the draws cannot tell."""
    with np.errstate(all="ignore"):
        ess, r_hat = np.array([_diagnose(chains) for chains in np.moveaxis(draws, 2, 0)]).T
    return ess, r_hat


def convergence_of_free(draws: Array) -> tuple[Array, Array]:
    """The same where a user may have fixed some parameters, which then have nothing to converge."""
    ess, r_hat = convergence(draws)
    is_fixed = np.ptp(draws, axis=(0, 1)) == 0
    if not is_fixed.all():
        ess[is_fixed] = draws[..., 0].size
        r_hat[is_fixed] = 1.0
    return ess, r_hat
