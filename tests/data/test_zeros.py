"""The stale-price warning follows what the zeros do to a fit."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.data import fit_warnings
from dpd_core.data.zeros import Zeros

RETURNS = dpd.load_sample("sp500").returns.to_numpy()[-2000:]
TICK = 0.1
CASES = {
    "a week's halt": (np.insert(RETURNS, [900] * 5, 0), 0.2, False),
    "holidays": (np.insert(RETURNS, range(20, 2000, 27), 0), 0.2, False),
    "a long halt, plain fit": (np.insert(RETURNS, [900] * 40, 0), 0, False),
    "a long halt, robust fit": (np.insert(RETURNS, [900] * 40, 0), 0.2, True),
    "weekends": (np.insert(RETURNS, np.repeat(range(5, 2000, 5), 2), 0), 0, True),
}


def volatility(values, gamma):
    omega, alpha, beta = dpd.mdpde(values, gamma, start="variance").summary["estimate"]
    variances = [values.var()]
    for value in values[:-1]:
        variances.append(omega + alpha * value**2 + beta * variances[-1])
    return np.sqrt(variances)


@pytest.mark.parametrize(("values", "gamma", "matters"), CASES.values(), ids=CASES)
def test_warns_when_dropping_the_zeros_moves_the_fit(values, gamma, matters):
    moved = np.abs(np.log(volatility(values, gamma)[values != 0] / volatility(values[values != 0], gamma))).mean()
    assert (moved > 0.05) == matters
    assert [warning.change for warning in fit_warnings(pd.Series(values), gamma)] == [{"stale": "drop"}] * matters


def test_tick_rounding_is_told_from_as_many_stale_days():
    rounded = np.diff(np.round(RETURNS.cumsum() / TICK) * TICK)
    stale = np.insert(RETURNS, np.linspace(1, 1990, (rounded == 0).sum()).astype(int), 0)
    assert Zeros.of(rounded).share > 0.06
    assert Zeros.of(rounded).warning() is None
    assert "unbounded" in Zeros.of(stale).warning(0.05)


def test_a_halt_at_the_end_pulls_the_forecast_down():
    assert "forecast" in Zeros.of(np.append(RETURNS, np.zeros(5))).warning(0)


def test_no_warning_on_the_panel(shared):
    for path in sorted((shared / "panel").glob("*.csv")):
        data = dpd.read_returns(path)
        assert not data.warnings and not any("Stale" in note for note in data.notes), path.name
        assert [fit_warnings(data.returns, gamma) for gamma in (0, 0.05, 0.2)] == [[]] * 3, path.name
