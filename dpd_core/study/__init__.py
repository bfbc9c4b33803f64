"""Simulated series, the Monte Carlo study, and the DPD beside other remedies for wild days."""
