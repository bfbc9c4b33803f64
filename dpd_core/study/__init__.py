"""Simulated series, the Monte Carlo study, and the computations behind the lessons."""
