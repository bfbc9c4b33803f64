"""A book's forecast where its method could have a seam: one holding, optimised weights, hedges and two clocks."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.book.factors import factor_model
from tests.book.markets import book_of, recommended, var_of

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")

Z_99 = 2.326
HOLDINGS = 60
DAYS = 130
SPECIFIC = 1.5


def held_at(simple, weights):
    """From simple returns in percent."""
    table = pd.DataFrame(100 * np.log1p(simple / 100), pd.bdate_range("2021-01-04", periods=len(simple)))
    table = table.add_prefix("S")
    return dpd.portfolio(table, dict(zip(table, weights, strict=True)))


def one_factor(days, seed=0):
    """Returns, and their true covariance."""
    rng = np.random.default_rng(seed)
    betas = rng.uniform(0.5, 1.5, HOLDINGS)
    moves = rng.normal(size=(days, 1)) * betas + SPECIFIC * rng.normal(size=(days, HOLDINGS))
    return moves, np.outer(betas, betas) + SPECIFIC**2 * np.eye(HOLDINGS)


def least_variance(moves):
    weights = np.linalg.solve(np.cov(moves.T), np.ones(moves.shape[1]))
    return weights / weights.sum()


def prices_of(**logs):
    table = pd.DataFrame(logs)
    return book_of(100 * np.exp(table.set_axis(pd.bdate_range("2012-01-02", periods=len(table))) / 100))


@pytest.mark.parametrize(
    ("sample", "end"), [("sp500", "2018-02-05"), ("sp500", "2017-06-30"), ("eurchf", "2015-01-20")]
)
@pytest.mark.parametrize("weights", [{"A": 0.999}, {"A": 0.5}, {"A": 0.999, "B": 0.001}])
def test_almost_all_in_one_asset_is_that_asset(sample, end, weights):
    book = {name: dpd.load_sample(one).window("2012", end) for name, one in (("A", sample), ("B", "nasdaq"))}
    assert var_of(dpd.portfolio(book, weights)) == pytest.approx(weights["A"] * var_of(book["A"]), rel=0.05)


def test_a_lone_holding_keeps_its_ranges_at_any_weight():
    asset = dpd.load_sample("sp500").window("2015")
    half, whole = (dpd.mdpde(data, 0, use_range=True) for data in (dpd.portfolio({"A": asset}, {"A": 0.5}), asset))
    np.testing.assert_allclose(half.volatility, whole.volatility / 2, rtol=0.02)


def test_a_lone_holding_does_not_silence_the_portfolios_regressors():
    rng = np.random.default_rng(0)
    marks = pd.Series(np.arange(1001) % 20 == 0, pd.bdate_range("2015-01-01", periods=1001), float, "event")
    moves = rng.normal(size=1001) * (1 + 3 * marks.shift(fill_value=0))
    history = dpd.as_history(dpd.portfolio({"A": moves}, {"A": 0.9}), marks)
    assert var_of(history) > 1.5 * var_of(history[:-1])


@pytest.mark.parametrize("seed", range(3))
def test_optimised_weights_get_their_true_var(seed):
    moves, covariance = one_factor(DAYS, seed)
    weights = least_variance(moves)
    sigma = np.sqrt(weights @ covariance @ weights)
    ahead = dpd.forecast(recommended(held_at(moves, weights)), 60, 0.99)["var"]
    assert np.std(moves @ weights) < 0.7 * sigma
    assert ahead.iloc[[0, -1]].tolist() == pytest.approx(Z_99 * sigma * np.sqrt([1, 60]), rel=0.25)


def test_optimised_weights_are_not_corrected_twice_once_their_risk_shows():
    moves, covariance = one_factor(DAYS + 120)
    weights = least_variance(moves[:DAYS])
    test = dpd.backtest(held_at(moves, weights), [0.2], 120, preset="recommended", engine="importance")
    ratios = np.sqrt(test.variance[0.2] / (weights @ covariance @ weights))
    assert [ratios[:20].mean(), ratios[-60:].mean()] == pytest.approx([1, 1], abs=0.2)


def hedges():
    """Each with the number of times that its sample understates its variance."""
    moves, _ = one_factor(DAYS)
    noise = np.random.default_rng(1).normal(0, 0.05, moves.shape)
    with_index = np.column_stack([moves, moves.mean(axis=1) + noise[:, 0]])
    tracking = np.linalg.lstsq(moves, with_index[:, -1], rcond=None)[0]
    with_twins = np.hstack([moves[:, :30], moves[:, :30] + noise[:, :30]])
    return {
        "equal weights": (moves, np.full(HOLDINGS, 1 / HOLDINGS), 1),
        "share classes": (with_twins, np.repeat([0.03, -0.03], 30), 1),
        "an index against its members": (with_index, np.append(np.full(HOLDINGS, 1 / HOLDINGS), -1), 1),
        "a fitted tracker": (with_index, np.append(tracking, -1), (1 - HOLDINGS / DAYS) ** -2),
    }


@pytest.mark.parametrize("name", hedges())
def test_only_a_fitted_hedge_is_taken_for_one(name):
    moves, weights, true = hedges()[name]
    found = factor_model(100 * np.log1p(moves / 100), weights).optimism
    assert np.sqrt(found) == pytest.approx(np.sqrt(true), rel=0.15)


@pytest.mark.parametrize("lasting", [0.0, 0.02, 0.06])
@pytest.mark.parametrize("seed", range(3))
def test_a_fund_against_its_index_risks_only_the_gap_that_lasts(lasting, seed):
    market, noise, drift = np.random.default_rng(seed).normal(size=(3, 2000))
    book = prices_of(fund=market.cumsum() + 0.1 * noise + lasting * drift.cumsum(), index=market.cumsum())
    true = Z_99 * np.sqrt(2 * 0.1**2 + 250 * lasting**2)
    assert var_of(dpd.portfolio(book, {"fund": 1, "index": -1}), 250) == pytest.approx(true, rel=0.25)


@pytest.mark.parametrize("moved", ["early", "late"])
def test_one_asset_on_two_clocks_moves_as_one_under_stress(moved):
    value = np.random.default_rng(0).normal(0, np.sqrt(0.5), 3000).cumsum()
    other = np.random.default_rng(1).normal(size=1500).cumsum()
    held = dpd.portfolio(
        prices_of(early=value[::2], late=value[1::2], other=other), {"early": 1, "late": 1, "other": 1}
    )
    np.testing.assert_allclose(dpd.stress(held, {moved: -10}).moves["move"], [-10, -10, 0], atol=1.5)
