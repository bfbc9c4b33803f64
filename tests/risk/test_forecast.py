import numpy as np
import pandas as pd
import pytest
from arch import arch_model
from scipy import optimize, stats

import dpd_core as dpd
from dpd_core.data import History
from dpd_core.inference.draws import Draws
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.risk.forecasting import news_impact


def fixed(returns, thetas, spec=None):
    """A fit whose draws are exactly these."""
    spec = spec or Spec()
    draws = Draws(np.array(thetas, dtype=float).reshape(1, -1, len(spec.names)), np.zeros((1, 1)), None, None)
    return dpd.Fit(History(returns), Settings(spec), Objective.of(returns.to_numpy(), spec, 0.2), draws, [])


def test_multi_step_variance_matches_the_closed_form(returns):
    fit = fixed(returns, [0.3, 0.1, 0.85])
    first = 0.3 + 0.1 * returns.iloc[-1] ** 2 + 0.85 * fit.volatility.iloc[-1] ** 2
    variance = dpd.forecast(fit, 250)["volatility"] ** 2
    assert variance.iloc[0] == pytest.approx(first, rel=1e-12)
    np.testing.assert_allclose(variance, 6 + (first - 6) * 0.95 ** np.arange(250), rtol=0.015)


@pytest.mark.parametrize(
    ("spec", "theta", "options", "theirs"),
    [
        (Spec(order=(2, 2)), [0.3, 0.05, 0.07, 0.5, 0.3], {"p": 2, "q": 2}, [0.3, 0.05, 0.07, 0.5, 0.3]),
        (Spec("gjr", innovations="t"), [0.3, 0.03, 0.8, 0.1, 10], {"o": 1, "dist": "t"}, [0.3, 0.03, 0.1, 0.8, 10]),
        (Spec("egarch"), [0.05, 0.15, 0.95, -0.1], {"o": 1, "vol": "EGARCH"}, [0.05, 0.15, -0.1, 0.95]),
        (Spec("aparch"), [0.1, 0.1, 0.85, 0.3, 1.4], {"o": 1, "vol": "APARCH"}, [0.1, 0.1, 0.3, 0.85, 1.4]),
    ],
)
def test_multi_step_variance_matches_arch(returns, spec, theta, options, theirs):
    simulated = {"method": "simulation", "simulations": 40_000, "rng": np.random.default_rng(1).standard_normal}
    model = arch_model(returns, mean="Zero", **options).fix(theirs)
    expected = model.forecast(horizon=30, **(simulated if "vol" in options else {})).variance.iloc[-1]
    np.testing.assert_allclose(dpd.forecast(fixed(returns, theta, spec), 30)["volatility"] ** 2, expected, rtol=0.015)


@pytest.mark.parametrize(("side", "sign"), [("long", -1), ("short", 1)])
def test_var_and_es_of_independent_normal_returns(returns, side, sign):
    ahead = dpd.forecast(fixed(returns, [4, 0, 0, 0.1], Spec(mean="constant")), 10, 0.99, side=side)
    for row, tolerance in ((0, 0.003), (9, 0.025)):
        loss = stats.norm(sign * 0.1 * (row + 1), 2 * np.sqrt(row + 1))
        cut = loss.ppf(0.99)
        expected = {
            "var": cut,
            "es": loss.expect(lb=cut, conditional=True),
            "var_share": sign * np.expm1(sign * cut / 100),
            "es_share": loss.expect(lambda x: sign * np.expm1(sign * x / 100), lb=cut, ub=200, conditional=True),
        }
        assert ahead.iloc[row][list(expected)].to_dict() == pytest.approx(expected, rel=tolerance)


def test_parameter_uncertainty_is_in_the_var(returns):
    mixture = optimize.brentq(lambda x: (stats.norm.sf(x) + stats.norm.sf(x / 3)) / 2 - 0.01, 0, 20)
    assert dpd.forecast(fixed(returns, [[1, 0, 0], [9, 0, 0]]), level=0.99)["var"].item() == pytest.approx(
        mixture, rel=0.015
    )


def test_empirical_quantiles_come_from_the_residuals(returns):
    fit = fixed(returns, [0.2, 0.15, 0.7])
    ahead = dpd.forecast(fit, 2, 0.975, "empirical").iloc[0]
    assert ahead["var"] == pytest.approx(
        -ahead["volatility"] * np.quantile(fit.residuals - fit.residuals.mean(), 0.025, method="weibull")
    )


@pytest.mark.parametrize(
    ("frequency", "first", "periods"), [("B", "2024-06-03", 252), ("D", "2024-06-01", 365), ("W-FRI", "2024-06-07", 52)]
)
def test_dates_and_annualising_follow_the_series(returns, frequency, first, periods):
    dated = returns.set_axis(pd.date_range(end="2024-05-31", periods=len(returns), freq=frequency))
    ahead = dpd.forecast(fixed(dated, [0.2, 0.15, 0.7]), 3)
    assert ahead.index[0] == pd.Timestamp(first)
    np.testing.assert_allclose(ahead["annualised"], ahead["volatility"] * np.sqrt(periods))


def test_what_if_matches_the_recursion(returns):
    fit = fixed(returns, [0.2, 0.15, 0.7])
    expected = np.sqrt(0.2 + 0.15 * 64 + 0.7 * dpd.forecast(fit)["volatility"].item() ** 2)
    supposed = dpd.forecast(fit, next_return=-8)
    assert supposed["volatility"].item() == pytest.approx(expected) == news_impact(fit, np.array([-8.0])).item()
    assert supposed.index[0] == len(returns) + 1
