"""From an objective to estimates: nutpie, importance sampling, the MDPDE and calibration."""

from dpd_core.folders import redirect_library_caches

redirect_library_caches()  # Before PyTensor and ArviZ are imported.
