"""A small book for the dashboard's tests."""

import numpy as np
import pandas as pd

import dpd_core as dpd


def prices():
    names = ("ACME", "BOLT", "CORE")
    paths = {name: dpd.simulate((0.2, 0.15, 0.7), 600, seed=seed)["return"] for seed, name in enumerate(names)}
    levels = {name: 100 * np.exp(np.r_[0, path.cumsum()] / 100) for name, path in paths.items()}
    return pd.DataFrame(levels, pd.bdate_range("2020-01-01", periods=601, name="Date"))


def wide_file():
    """Three sound columns, a constant one, and one with words in a third of its cells."""
    table = prices()
    torn = [f"lost {row}" if row % 3 == 0 else price for row, price in enumerate(table["ACME"])]
    return table.assign(FLAT=50.0, TORN=torn)[["ACME", "FLAT", "BOLT", "TORN", "CORE"]].to_csv().encode()
