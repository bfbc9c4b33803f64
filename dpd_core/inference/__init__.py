"""From an objective to estimates: nutpie, importance sampling, the MDPDE and calibration."""
