"""Volatility recursions, innovation densities, priors, and the DPD objective that joins them."""

from dpd_core.folders import redirect_library_caches

redirect_library_caches()  # Before numba looks for its cache.
