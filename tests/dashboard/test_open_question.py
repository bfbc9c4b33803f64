"""The open question on the Forecast page, and verdicts in links."""

import math
import re

import pytest

import dpd_core as dpd
from tests.dashboard.headless import click, figures, finish, open_page, unescaped
from tests.data.bars import bars

pytestmark = pytest.mark.usefixtures("few_stops", "restore_main")
MORNING_AFTER = {"series": "eurchf", "last": "2015-01-15", "sampler": "importance", "level": "0.99", "horizon": "5"}


def said(app):
    return " ".join(unescaped(one.value) for one in (*app.main.markdown, *app.main.caption))


def test_the_question_is_asked_and_a_click_settles_it():
    app = open_page("forecast", **MORNING_AFTER)
    if_real, if_print = map(float, re.findall(r"\*\*([\d.]+)%\*\*", said(app).partition("Open question")[2])[:2])
    assert if_real > 20 * if_print
    app = click(app, "Real")
    assert "Open question" not in said(app) and "settled as a real move" in said(app)
    assert app.query_params["settled"] in ("2015-01-15=real", ["2015-01-15=real"])
    money = float(figures(app)["VaR on a long position of 100,000"].replace(",", ""))
    assert money == pytest.approx(100_000 * -math.expm1(-if_real / 100), rel=0.02)


def test_a_links_verdict_mends_the_series_and_can_be_undone():
    app = open_page("data", series="eurchf", settled="2015-01-15=print")
    assert "settled as a bad print, so it counts as 0%" in said(app)
    assert "settled as" not in said(click(app, "Undo"))
    assert dpd.load_sample("eurchf").settled == {}


def test_a_link_with_a_day_that_the_series_lacks_still_opens():
    app = open_page("data", series="eurchf", settled="1990-01-01=real")
    assert "no return at" in unescaped(app.toast[0].value) and not app.error


def test_a_print_among_the_test_days_is_warned_of_with_the_fits_that_feel_it():
    table = bars(400)[["Close"]]
    table.iloc[-3] *= 0.8
    app = open_page("data", sampler="importance", draws="200", test_size="30", horizon="5")
    app.file_uploader[0].set_value(("prices.csv", table.to_csv().encode(), "text/csv"))
    finish(app)
    compare = unescaped(finish(app.switch_page("pages/compare.py")).warning[0].value)
    assert "Both moves enter the fit" in compare
    forecast = unescaped(finish(app.switch_page("pages/forecast.py")).warning[0].value)
    assert re.search("EOPE and EDPE: The move .* Both moves enter the fit", forecast)
    assert re.search("Recommended: The move .* passes over such a price", forecast)
