"""The coordinates that nutpie samples in change its speed, and not its posterior."""

import numpy as np
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.inference import importance
from dpd_core.inference.frame import frame_of
from dpd_core.inference.optimise import derivative
from dpd_core.models.warp import Warp


@pytest.fixture(scope="module")
def near_the_edge():
    """A crash presses α + β against 1, which gives α's coordinate a long tail."""
    returns = dpd.simulate((0.05, 0.08, 0.9), 3200, contamination=0)["return"].copy()
    returns.iloc[1600] = -20 * returns.std()
    return dpd.fit(returns, 0, "paper")


def test_a_warp_rises_at_the_slope_that_it_states():
    warp = Warp(1.0, 0.2, 0.7, 0.1)
    y = np.linspace(-9, 9, 37)
    np.testing.assert_allclose(np.exp(warp.at(y)[1]), (warp.at(y + 1e-6)[0] - warp.at(y - 1e-6)[0]) / 2e-6, rtol=1e-6)
    assert np.array_equal(Warp().at(y), [y, 0 * y])


def test_the_kernel_counts_the_jacobian(near_the_edge):
    objective = near_the_edge.objective
    frame = frame_of(objective, importance.adapt(objective))
    density = objective.whitened(frame.centre, frame.root, frame.warps)
    gaps = []
    for z in np.random.default_rng(0).normal(size=(5, 3)):
        jacobian = derivative(lambda moved: frame.place(moved)[0], z, 1e-5)
        gaps.append(density(z)[0] - objective.log_posterior(frame.place(z)[0])[0] - np.linalg.slogdet(jacobian)[1])
        np.testing.assert_allclose(density(z)[1], derivative(lambda moved: density(moved)[0], z, 1e-5), atol=1e-4)
    assert np.ptp(gaps) < 1e-6


def test_a_skewed_posterior_is_crossed_in_three_steps(near_the_edge):
    objective, chains = near_the_edge.objective, near_the_edge.draws.chains
    assert stats.skew(chains.points[..., 1].ravel()) > 1
    assert frame_of(objective, importance.adapt(objective)).is_nearly_normal
    assert near_the_edge.converged and near_the_edge.draws.ess.min() > 2000
    np.testing.assert_allclose(chains.heights[0], objective.evaluate(chains.points[0])[1], rtol=1e-9)
