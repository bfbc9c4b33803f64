"""Less Monte Carlo error from the same draws, by Stein's identities.

With g the gradient of the log density at z, both g and z gᵀ + I have mean zero. Their means over the draws are
therefore pure sampling error, and weights that cancel it cancel most of the error in other smooth means too.
"""

import numpy as np

from dpd_core.arrays import Array

_LEAST_DRAWS_PER_CONTROL = 50
_GREATEST_LOG_WEIGHT = 2.0


def _log_weights(controls: Array) -> Array:
    """To first order, the least tilt that takes each column's mean to zero."""
    error = controls.mean(axis=0)
    spread = controls - error
    covariance = np.einsum("ij,ik->jk", spread, spread) / len(controls)
    return -np.einsum("ik,k->i", spread, np.linalg.lstsq(covariance, error)[0])


def balancing_weights(z: Array, gradients: Array) -> Array:
    """A weight near 1 for each draw, flattened. Controls too many or too far off to trust are left out."""
    size = z.shape[-1]
    z, gradients = z.reshape(-1, size), gradients.reshape(-1, size)
    products = (z[:, :, None] * gradients[:, None, :] + np.eye(size)).reshape(len(z), -1)
    for controls in (np.hstack([gradients, products]), gradients):
        if len(z) >= _LEAST_DRAWS_PER_CONTROL * controls.shape[1] and np.isfinite(controls).all():
            log_weights = _log_weights(controls)
            if np.abs(log_weights).max() <= _GREATEST_LOG_WEIGHT:
                return np.exp(log_weights)
    return np.ones(len(z))
