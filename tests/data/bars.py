"""Made-up daily bars, from a price that moves within each day."""

import numpy as np
import pandas as pd

import dpd_core as dpd

_STEPS = 40


def bars(days=900, seed=0):
    rng = np.random.default_rng(seed)
    sds = dpd.simulate((0.03, 0.1, 0.87), days, contamination=0, seed=seed)["volatility"].to_numpy()
    steps = rng.normal(size=(days, _STEPS)) * sds[:, None] / np.sqrt(_STEPS)
    paths = 100 * np.exp(steps.ravel().cumsum().reshape(days, _STEPS) / 100)
    opens = np.r_[100, paths[:-1, -1]]
    table = {
        "Open": opens,
        "High": np.maximum(opens, paths.max(axis=1)),
        "Low": np.minimum(opens, paths.min(axis=1)),
        "Close": paths[:, -1],
    }
    return pd.DataFrame(table, pd.bdate_range("2015-01-05", periods=days, name="Date"))


def closed_at_the_open(table, rows=slice(None)):
    """As Yahoo's currency bars are: the high and low of these rows cover the next return."""
    changed = table.copy()
    changed.iloc[rows, changed.columns.get_loc("Close")] = table["Open"].iloc[rows]
    return changed


def parkinson(table):
    return (100 * np.log(table["High"] / table["Low"])) ** 2 / (4 * np.log(2))


def thinned(table, period, until):
    """With only the last row of each period, up to a date."""
    return table[~table.index.to_period(period).duplicated(keep="last") | (table.index > until)]


def codes(findings):
    return [finding.code for finding in findings]
