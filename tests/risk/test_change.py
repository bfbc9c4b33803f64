"""The change in the VaR since the close before, against hand arithmetic and against fits of the shorter series."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.data import MIN_RETURNS
from dpd_core.models.recursions import RECURSIONS
from dpd_core.risk.change import PARTS
from dpd_core.risk.earlier import quick_earlier, refit_earlier

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.DpdWarning")
RECOMMENDED = {"preset": "recommended", "engine": "importance"}


@pytest.fixture(scope="module")
def index():
    """With ranges, and dates."""
    return dpd.as_history(dpd.load_sample("sp500"))[-500:]


def ending_with(history, *last):
    """These last returns have no range."""
    returns = history.returns.copy()
    returns.iloc[-len(last) :] = last
    return replace(history, returns=returns, ranges=history.ranges.mask(returns != history.returns))


def first_var(fit, **risk):
    return dpd.forecast(fit, **risk)["var"].iloc[0]


def checked(history, estimate=dpd.fit, risk=None, **options):
    """The change, once its ends have matched the two forecasts, and its parts their difference."""
    risk = risk or {}
    ahead = dpd.forecast(estimate(history, **options), 3, change=True, **risk)
    change = ahead.attrs["change"]
    before = first_var(estimate(history[:-1], **options), **risk)
    assert change["var"] == pytest.approx(ahead["var"].iloc[0], rel=1e-12)
    assert change["var_before"] == pytest.approx(before, rel=1e-12)
    assert sum(change[part] for part in PARTS) == pytest.approx(ahead["var"].iloc[0] - before, abs=1e-10)
    loss = history.returns.iloc[-1] * (1 if risk.get("side") == "short" else -1)
    assert change["last_loss"] == loss and change["held"] == (loss <= before)
    return change


def test_a_plain_garch_by_hand(returns):
    history = dpd.as_history(returns)
    change = checked(history, dpd.mdpde, gamma=0)
    earlier = dpd.mdpde(history[:-1], 0)
    omega, alpha, beta = earlier.summary["estimate"]
    variance = omega + alpha * returns.iloc[-2] ** 2 + beta * earlier.volatility.iloc[-1] ** 2
    following = omega + alpha * returns.iloc[-1] ** 2 + beta * variance
    quantile = stats.norm.ppf(0.95)
    assert change["var_before"] == pytest.approx(quantile * variance**0.5)
    assert change["by_return"] == pytest.approx(quantile * (following**0.5 - variance**0.5))
    assert change["by_range"] == change["by_calendar"] == 0 and change["day"] is None
    assert change["var_change_percent"] == pytest.approx(100 * change["var_change"] / change["var_before"])


def test_each_step_is_a_forecast_that_the_earlier_fit_gives():
    history = dpd.as_history(dpd.load_sample("eurnok"))
    history = replace(history, ranges=history.returns**2 / 2 + history.returns.abs().rolling(3, 1).mean() ** 2)
    change = checked(history, **RECOMMENDED)
    earlier = dpd.fit(history[:-1], **RECOMMENDED)
    with_all = earlier.apply(history)
    no_range = earlier.apply(
        replace(history, ranges=history.ranges.mask(history.ranges.index == history.ranges.index[-1]))
    )
    # The VaR is in step with σ, so the calendar multiplies it by the root of the two factors' ratio.
    calendar = np.sqrt(with_all.objective.seasons[-1] / earlier.objective.seasons[-1])
    steps = change["var_before"] + np.cumsum([change[part] for part in PARTS[:3]])
    expected = [first_var(no_range) / calendar, first_var(with_all) / calendar, first_var(with_all)]
    np.testing.assert_allclose(steps, expected, rtol=1e-10)
    assert change["by_range"] and change["by_calendar"]


@pytest.mark.parametrize("model", RECURSIONS)
def test_every_model(index, model):
    change = checked(index[-300:], dpd.mdpde, model=model)
    assert change["by_range"] == change["by_calendar"] == 0


@pytest.mark.parametrize(
    "options",
    [{"preset": "paper"}, {"preset": "paper", "calendar": True}, {"gamma": 0, "mean": "constant"}],
    ids=["paper", "paper with a calendar", "a mean"],
)
def test_a_simulated_first_period(index, options):
    checked(index, risk={"side": "short", "level": 0.99}, engine="importance", **options)


def test_regressors(index):
    fear = index.returns.abs().rolling(5, 1).mean().rename("fear")
    checked(dpd.as_history(index, fear), **RECOMMENDED)
    checked(dpd.as_history(index, fear), engine="importance")


def test_a_wild_last_day_and_its_verdicts(index):
    wild = ending_with(index[:-100], -12.0)
    day = wild.returns.index[-1]
    assert dpd.forecast(dpd.fit(wild, **RECOMMENDED)).attrs["question"]["day"] == day
    bad, unsure, real = (checked(wild.settle({day: verdict}), **RECOMMENDED) for verdict in ("print", None, "real"))
    assert bad["by_return"] < unsure["by_return"] < real["by_return"]
    assert bad["var_before"] == real["var_before"] and bad["held"] and not real["held"]


def test_a_print_that_the_last_return_undoes(index):
    history = ending_with(index[:-100], -15.0, 15.1)
    assert list(history.prints) == [len(history) - 2]
    change = checked(history, **RECOMMENDED)
    # It is the return that tells of the print, not the new estimate.
    assert change["var_change_percent"] < -30 and change["by_return"] / change["var_change"] > 0.9


def test_a_portfolio():
    book = dpd.load_basket()
    held = dpd.portfolio({name: book[name].window(-400) for name in ("USD", "JPY")}, {"USD": 0.6, "JPY": 0.4})
    change = checked(dpd.as_history(held), **RECOMMENDED)
    assert change["by_range"] == 0 and abs(change["by_estimate"]) < 0.02 * change["var"]


def test_own_units(price_file):
    checked(dpd.as_history(dpd.read_returns(price_file, kind="differences")), **RECOMMENDED)


def test_there_is_no_change_where_there_was_no_fit(index):
    event = pd.Series(np.arange(len(index)) == len(index) - 1, index.returns.index, float, "event")
    for history, why in ((index[:MIN_RETURNS], "fewer than the 100"), (dpd.as_history(index, event), "last row")):
        ahead = dpd.forecast(dpd.fit(history, engine="importance"), change=True)
        note = ahead.attrs["notes"][-1]
        assert ahead.attrs["change"] is None and note.code == "no_change" and why in note
    checked(index[: MIN_RETURNS + 1], **RECOMMENDED)
    with pytest.raises(dpd.SettingsError, match="next_return"):
        dpd.forecast(dpd.mdpde(index), change=True, next_return=1)


def test_the_screen_agrees_with_the_screen_of_the_close_before(index):
    book = {"calm": index[:-100], "wild": ending_with(index[:-100], -12.0), "new": index[:MIN_RETURNS]}
    book = {
        name: dpd.ReturnsData(one.returns, name, "percent returns", ranges=one.ranges) for name, one in book.items()
    }
    table = dpd.screen(book)
    before = dpd.screen({name: book[name].window(None, -1) for name in ("calm", "wild")})["var"]
    assert list(table.index) == list(book)
    assert table.loc["calm", "var_before"] == pytest.approx(before["calm"], rel=0.003)
    assert table.loc["wild", "var_before"] == pytest.approx(before["wild"], rel=1e-12)
    moved = table.drop("new")
    np.testing.assert_allclose(moved[list(PARTS)].sum(axis=1), moved["var"] - moved["var_before"], atol=1e-10)
    assert list(moved["held"]) == [True, False] and table.loc["new", ["var_before", "held"]].isna().all()
    assert table.loc["new", "problem"] is None and "no change to show" in table.loc["new", "warnings"]


def test_a_usual_day_is_not_sampled_from_scratch(index):
    fit = dpd.fit(index, **RECOMMENDED)
    warm, cold = quick_earlier(fit), refit_earlier(fit)
    assert len(warm.draws.source.us) < len(cold.draws.source.us)
    assert (np.abs(warm.mean - cold.mean) < 0.1 * cold.summary["sd"]).all()


def test_the_commands(price_file, tmp_path, capsys):
    def output(*arguments):
        assert main(list(map(str, arguments))) == 0
        return capsys.readouterr().out

    forecast = "forecast", price_file, "--engine", "importance", "--horizon", "2"
    record = json.loads(output(*forecast, "--json"))
    change = checked(dpd.as_history(dpd.read_returns(price_file)), engine="importance", gamma=record["gamma"])
    assert record["change"] == change and change["day"] == record["data"]["last_date"]
    text = output(*forecast)
    assert f"from {change['var_before']:.3g}%" in text and "var and es are log returns" in text
    assert json.loads(output(*forecast, "--json", "--next-return", "1"))["change"] is None

    prices = pd.read_csv(price_file, index_col=0)["Close"]
    fallen = prices * np.r_[np.ones(len(prices) - 1), 0.95]
    pd.DataFrame({"Steady": prices, "Fallen": fallen}).to_csv(both := tmp_path / "both.csv")
    text = output("screen", both)
    assert text.index("Fallen") < text.index("Steady") and "by_calendar" in text
    assert [row["held"] for row in json.loads(output("screen", both, "--json"))["rows"]] == [True, False]
