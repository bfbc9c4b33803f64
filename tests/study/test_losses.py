"""One day's loss and pull, against SciPy's densities and numerical integration."""

import numpy as np
import pytest
from scipy import integrate, stats

from dpd_core.study import losses

SHOCKS = np.array([0.0, 0.5, 1.0, 3.0, 8.0])
STEP = 1e-5


def dpd_by_definition(x, sigma, gamma):
    law = stats.norm(scale=sigma)
    if not gamma:
        return -law.logpdf(x)
    power_integral = integrate.quad(lambda y: law.pdf(y) ** (1 + gamma), -20, 20, epsabs=1e-13)[0]
    return (power_integral / (1 + gamma) - law.pdf(x) ** gamma / gamma) * (2 * np.pi) ** (gamma / 2)


def student_by_definition(x, sigma, nu):
    return -stats.t(nu, scale=sigma * np.sqrt((nu - 2) / nu)).logpdf(x)


@pytest.mark.parametrize(
    ("loss", "pull", "definition", "shape"),
    [(losses.dpd_loss, losses.dpd_pull, dpd_by_definition, gamma) for gamma in (0.0, 0.05, 0.3, 1.0)]
    + [(losses.student_loss, losses.student_pull, student_by_definition, nu) for nu in (3, 30)],
)
def test_loss_and_pull_follow_from_the_density(loss, pull, definition, shape):
    np.testing.assert_allclose(loss(SHOCKS, shape), definition(SHOCKS, 1, shape) - definition(0, 1, shape), atol=1e-9)
    fall = definition(SHOCKS, np.exp(-STEP), shape) - definition(SHOCKS, np.exp(STEP), shape)
    np.testing.assert_allclose(pull(SHOCKS, shape), fall / (2 * STEP), atol=1e-6)


@pytest.mark.parametrize("gamma", [0.0, 0.25, 1.0])
def test_efficiency_matches_quadrature(gamma):
    def expect(function):
        return integrate.quad(lambda z: function(z) * stats.norm.pdf(z), -12, 12)[0]

    assert expect(lambda z: losses.dpd_pull(z, gamma)) == pytest.approx(0, abs=1e-9)
    # An estimating equation's efficiency is its squared correlation with the likelihood's score, whose variance is 2.
    covariance = expect(lambda z: losses.dpd_pull(z, gamma) * (z**2 - 1))
    variance = expect(lambda z: losses.dpd_pull(z, gamma) ** 2)
    assert losses.efficiency(gamma) == pytest.approx(covariance**2 / (2 * variance))
