"""The open question on the Forecast page, and verdicts in links."""

import math
import re

import pytest

import dpd_core as dpd
from tests.dashboard.headless import click, figures, open_page, unescaped

pytestmark = pytest.mark.usefixtures("restore_main")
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
