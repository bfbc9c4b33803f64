"""The ECB's samples, and what each sample is said to show."""

import numpy as np
import pandas as pd
import pytest
from currency_converter import CurrencyConverter

import dpd_core as dpd
from dpd_core.data import load_basket


def pair(key):
    return [dpd.fit(dpd.load_sample(key), gamma, engine="importance") for gamma in (0, 0.2)]


def alpha(fit):
    return fit.summary.loc["alpha", "mean"]


def test_the_franc_has_the_published_rates_and_fixed_dates():
    data = dpd.load_sample("eurchf")
    assert list(data.prices["2015-01-14":"2015-01-15"]) == [1.201, 1.028]
    assert list(data.prices.index[[0, -1]]) == [pd.Timestamp("2013-01-02"), pd.Timestamp("2018-12-31")]


def test_the_basket_is_priced_in_euros():
    basket = load_basket()
    assert len(basket) == 10 and not basket.problems
    np.testing.assert_allclose(basket["CHF"].returns, -dpd.load_sample("eurchf").returns, atol=1e-12)


def test_one_day_doubles_the_francs_ordinary_volatility():
    ordinary, robust = pair("eurchf")
    assert ordinary.volatility.median() / robust.volatility.median() == pytest.approx(2, abs=0.2)
    assert robust.weights.idxmin() == pd.Timestamp("2015-01-15")


def test_brexit_doubles_the_pounds_ordinary_reaction():
    ordinary, robust = pair("eurgbp")
    assert alpha(ordinary) / alpha(robust) == pytest.approx(2, abs=0.3)
    assert robust.weights.idxmin() == pd.Timestamp("2016-06-24")


def test_the_liras_crises_are_discounted():
    assert (pair("eurtry")[1].weights[["2018-08-10", "2021-11-23"]] < 0.2).all()


def test_the_dollars_fits_agree():
    ordinary, robust = pair("eurusd")
    assert alpha(ordinary) == pytest.approx(alpha(robust), abs=0.01)
    assert (ordinary.volatility / robust.volatility).median() == pytest.approx(1, abs=0.12)


def test_march_2020_and_the_latest_days_are_there():
    krone, dollar = (dpd.load_sample(key).returns for key in ("eurnok", "eurusd_latest"))
    assert krone["2020-03"].max() == pytest.approx(5, abs=0.2)
    assert (krone["2020-04":"2020-06"].resample("ME").std() > 1.5 * krone["2019"].std()).all()
    assert dollar.index[-1] == pd.Timestamp(CurrencyConverter().bounds["USD"].last_date)
    assert dollar.index[0].year == 1999


def test_the_lines_on_the_older_samples():
    assert np.expm1(dpd.load_sample("wti").returns["1991-01"].min() / 100) == pytest.approx(-1 / 3, abs=0.01)
    assert (dpd.load_sample("sp500").returns.abs().nlargest(10).index.year == 2008).sum() >= 7
    assert (pair("nasdaq")[1].volatility["2000":"2002"].resample("YE").median() > 1.7).all()
