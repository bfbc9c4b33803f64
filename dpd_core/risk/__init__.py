"""Forecasts, VaR and ES, backtests and their tests, and the choice of γ."""
