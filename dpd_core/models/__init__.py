"""Volatility recursions, innovation densities, priors, and the DPD objective that joins them."""
