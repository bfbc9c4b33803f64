"""The change in the VaR, on the Forecast and Screen pages."""

import math
import re

import pytest

import dpd_core as dpd
from dpd_core.data import MIN_RETURNS
from dpd_core.digits import figure
from dpd_core.report import change, tables
from tests.dashboard.headless import answer, figures, finish, html, open_page

pytestmark = pytest.mark.usefixtures("restore_main")


def rows(table):
    return {
        name: re.findall("<td>(.*?)</td>", cells) for name, cells in re.findall(r'"row">(.*?)</th>(.*?)</tr>', table)
    }


def test_forecast_opens_with_the_change():
    app = open_page("forecast", series="sp500", first="2017-01-01", sampler="importance")
    history = dpd.as_history(dpd.load_sample("sp500")).window("2017-01-01")
    shown = rows(html(app))
    for name, options in (("Ordinary fit", {"gamma": 0}), ("Recommended", {"preset": "recommended"})):
        before, now = (
            dpd.forecast(dpd.fit(part, engine="importance", **options))["var"].iloc[0]
            for part in (history[:-1], history)
        )
        numbers = [float(cell.replace("−", "-")) for cell in shown[name][:6]]
        assert (numbers[0], numbers[5]) == (round(before, 2), round(now, 2))
        assert sum(numbers[:5]) == pytest.approx(now, abs=5 * 0.005)
    percent = 100 * (1 - now / before)
    assert f"That is down {percent:.1f}% from {figure(before)}%" in answer(app) and "The last VaR held" in answer(app)
    assert (
        figures(app)["Change in the VaR"] == f"−{percent:.1f}%"
        and figures(app)["95% VaR (log return)"] == f"{now:.2f}%"
    )
    assert "The last price, of 2018-12-31, is " in html(app)
    # While the change is awaited, its table has as many cells.
    awaited = rows(change.table({}, ["EOPE", "EDPE", "Recommended"], "95% VaR"))
    assert {name: len(cells) for name, cells in awaited.items()} == {name: len(cells) for name, cells in shown.items()}


def test_the_shortest_series_says_that_it_has_no_change(price_file):
    app = open_page("data", sampler="importance")
    heading_and_prices = price_file.read_bytes().splitlines()[: MIN_RETURNS + 2]
    app.file_uploader[0].set_value(("short.csv", b"\n".join(heading_and_prices), "text/csv"))
    finish(finish(app).switch_page("pages/forecast.py"))
    assert not app.error and "expects" in answer(app) and "no change to show" in html(app)


def test_the_screen_is_ranked_by_the_change():
    app = open_page("screen", {"screen-details": "Changes in the VaR"})
    main, parts = (table.value for table in app.dataframe)
    sizes = main["var_change_percent"].abs()
    assert sizes.notna().all() and sizes.is_monotonic_decreasing and list(parts.index) == list(main["series"])
    assert answer(app).startswith(f"{parts.index[0]}'s VaR moved most")
    assert list(parts.iloc[:, :5].sum(axis=1)) == pytest.approx(list(main["var"]))


def test_a_log_return_beside_money_is_labelled_and_also_given_as_a_share(returns):
    row = tables.holding(dpd.forecast(dpd.mdpde(10 * returns, 0), 20), 1000).iloc[-1]
    share = 100 * (1 - math.exp(-row["VaR (% log return)"] / 100))
    assert row["VaR (% of position)"] == pytest.approx(share) == row["VaR on position"] / 10
