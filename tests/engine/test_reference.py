"""Published and exactly integrated values, on third-party data."""

import json

import numpy as np
import pytest

import dpd_core as dpd


@pytest.mark.parametrize("row", range(8))
def test_btc_matches_exact_integration(shared, row):
    exact = json.loads((shared / "btc_reference.json").read_text())[row]
    returns, gamma = dpd.read_returns(shared / "btc_usd_paper.csv").returns, exact["gamma"]
    means = dpd.fit(returns.iloc[:1096], gamma, "paper").summary["mean"]
    for name, mean in exact["mean"].items():
        assert means[name] == pytest.approx(mean, abs=0.15 * exact["sd"][name])
    scores = dpd.backtest(returns, [gamma], 122, prior="paper").table.loc[gamma]
    assert scores["rmse"] == pytest.approx(exact["rmse"], abs=0.03)
    assert scores["mae"] == pytest.approx(exact["mae"], abs=0.05)
    assert abs(scores["violations"] - exact["violations"]) <= (gamma in (0.1, 1))


def test_dem_gbp_matches_fiorentini_calzolari_and_panattoni(shared):
    data = dpd.read_returns(shared / "exports" / "dem2gbp.csv")
    summary = dpd.mdpde(data, 0, mean="constant", start="variance").summary.loc[["mu", "omega", "alpha", "beta"]]
    np.testing.assert_allclose(summary["estimate"], [-0.00619041, 0.0107613, 0.153134, 0.805974], rtol=5e-5)
    np.testing.assert_allclose(summary["se"], [0.00918935, 0.00649319, 0.0535317, 0.0724614], rtol=0.01)


def test_empirical_quantiles_repair_the_robust_var_on_btc(shared):
    test = dpd.backtest(dpd.read_returns(shared / "btc_usd_long.csv"), [0.2], 2000, level=0.99)
    assert "Use empirical quantiles" in test.warnings[-1]
    assert 0.004 <= test.at(quantiles="empirical").table.loc[0.2, "violation_rate"] <= 0.016
