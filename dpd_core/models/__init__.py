"""Means, recursions and densities, their priors, and the objective that joins them."""
