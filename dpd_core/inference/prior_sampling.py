"""Draws from a model's prior, for laying beside its posterior."""

import numpy as np

from dpd_core.arrays import Array
from dpd_core.models.objective import Objective


def prior_draws(objective: Objective, count: int = 4000) -> Array:
    """θ from the prior alone, by a random-walk Metropolis chain for each draw: it needs only the density."""
    rng = np.random.default_rng(0)
    us = np.zeros((count, objective.size))
    heights = objective.evaluate(us, with_data=False)[1]
    for _ in range(160 * objective.size):
        # Long steps too: coordinates suit the posterior, and under the prior some spread ten times as far.
        steps = rng.standard_cauchy(us.shape) * (rng.random(us.shape) < 2 / objective.size)
        proposed = us + 1.5 * steps
        proposed_heights = objective.evaluate(proposed, with_data=False)[1]
        accepted = proposed_heights > heights - rng.exponential(size=count)
        us[accepted], heights[accepted] = proposed[accepted], proposed_heights[accepted]
    return objective.theta(us)
