"""Made-up prices whose covariances are known."""

import numpy as np
import pandas as pd

import dpd_core as dpd

COVARIANCE = np.array([[1.0, 0.9, -0.2], [0.9, 2.0, 0.0], [-0.2, 0.0, 0.5]])


def returns(days=800, covariance=COVARIANCE, seed=0, dates=None):
    """Percent log returns, a column a holding, under the names A, B, C and so on."""
    dates = pd.bdate_range("2015-01-01", periods=days) if dates is None else dates
    values = np.random.default_rng(seed).multivariate_normal(np.zeros(len(covariance)), covariance, len(dates))
    return pd.DataFrame(values, dates, list("ABCDEFGH"[: len(covariance)]))


def prices(*arguments, **options):
    return 100 * np.exp(returns(*arguments, **options).cumsum() / 100)


def book_of(table):
    return {name: dpd.read_returns(series.dropna().rename("Close")) for name, series in table.items()}


def recommended(data):
    return dpd.fit(data, preset="recommended", engine="importance")


def var_of(held, horizon=1):
    return dpd.forecast(recommended(held), horizon, 0.99)["var"].iloc[-1]
