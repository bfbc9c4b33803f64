"""Yields, spreads and power prices: changes in the file's own units, from the reader to the report."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.analysis.edits import Edits
from dpd_core.cli import main

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")


@pytest.fixture(scope="module")
def levels(returns):
    """They move by about 30 a day, and are negative about a third of the time."""
    path = 30 * np.cumsum(returns.to_numpy()[:600] / returns.std())
    return pd.Series((path - np.quantile(path, 0.3)).round(2), pd.bdate_range("2020-01-01", periods=600), name="Power")


@pytest.fixture(scope="module")
def data(levels):
    return dpd.read_returns(levels, kind="differences")


@pytest.mark.parametrize("below", [0.01, 0.05, 0.3, 0.9])
def test_levels_that_reach_zero_are_offered_as_differences_and_lose_no_day(levels, below):
    shifted = (levels - levels.quantile(below)).round(2)
    with pytest.raises(dpd.AmbiguousData) as asked:
        dpd.read_returns(shifted)
    assert (asked.value.option, asked.value.alternatives[0]) == ("kind", "differences")
    read = dpd.read_returns(shifted, kind="differences")
    np.testing.assert_allclose(read.returns, np.diff(shifted))
    assert read.prices.tolist() == shifted.tolist() and read.units == "own units"


def test_a_lone_zero_is_a_missing_price_with_the_offer_beside_it(levels):
    (warning,) = dpd.read_returns((levels + 5000).mask(np.arange(600) == 9, 0)).warnings
    assert warning.change == {"kind": "differences"}


def test_the_forecast_scales_with_the_units_and_money_is_linear(levels, data):
    small = dpd.read_returns(levels / 10_000, kind="differences")
    fits = [dpd.fit(one, 0.2, preset="recommended", engine="importance") for one in (data, small)]
    ahead, tiny = (dpd.forecast(fit, 5, side="short") for fit in fits)
    np.testing.assert_allclose(ahead[["volatility", "var", "es"]], 10_000 * tiny[["volatility", "var", "es"]], 1e-3)
    np.testing.assert_allclose(ahead[["var_share", "es_share"]], ahead[["var", "es"]], 1e-3)
    assert not [warning for fit in fits for warning in fit.warnings if "looks" in warning]
    chart = fits[0].plot("risk", horizon=5, side="short")
    assert chart.layout.yaxis.title.text == "Loss (own units)"
    np.testing.assert_allclose(chart.data[0].y, ahead["var"])


def test_a_wrong_level_is_planted_and_mended_by_addition(levels, data):
    day, wrong = levels.index[300], levels.mask(np.arange(600) == 300, levels + 900)
    read = dpd.read_returns(wrong, kind="differences")
    np.testing.assert_allclose(Edits({day: 900}).apply(dpd.as_history(data), "").returns, read.returns)
    np.testing.assert_allclose(read.settle({day: "print"}).prices.drop(day), levels.drop(day))
    with pytest.raises(dpd.DataError, match="no splits"):
        read.settle({day: "split"})


def test_commands_and_the_report_speak_of_no_percent(levels, tmp_path, capsys):
    levels.to_csv(path := tmp_path / "power.csv")
    flags = [str(path), "--kind=differences", "--engine=importance", "--position=50"]
    assert main(["forecast", *flags, "--json"]) == 0
    first = json.loads(capsys.readouterr().out)["rows"][0]
    assert first["var_money"] == pytest.approx(50 * first["var"])
    assert main(["report", *flags, "--gammas=0,0.2", "--test-size=20", f"--output={tmp_path / 'report.html'}"]) == 0
    assert "gains 50 for each rise of 1" in capsys.readouterr().out
    body = (tmp_path / "report.html").read_text("utf-8").partition("<h1")[2]
    assert "Change (own units)" in body and "Volatility (own units)" in body
    assert not re.findall(r"(?:eturn|olatility|VaR|ES|Loss) \(%|\d% per day|volatility of [\d.]+%", body)


def test_the_screen_takes_them_and_a_portfolio_says_why_it_cannot(data, returns):
    book = {"power": data, "stock": returns[:600].set_axis(pd.bdate_range("2020-01-02", periods=600))}
    screen = dpd.screen(book)
    assert screen.attrs["own_units"] == ["power"] and screen.loc["power", "var"] > 5 * screen.loc["stock", "var"]
    assert ["%" in days for days in screen["discounted"]] == [False, True]
    with pytest.raises(dpd.DataError, match="'power', read as differences"):
        dpd.portfolio(book, {"power": 0.5, "stock": 0.5})
