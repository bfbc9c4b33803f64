"""Edits, and the chart's bands, scales and previews, without a browser."""

import gzip
import json
import re
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import streamlit as st

import dpd_core as dpd
from dpd_core.analysis.bands import volatility_band
from dpd_core.analysis.edits import Edits
from dpd_core.analysis.request import Request
from dpd_core.analysis.steps import run
from dpd_core.charts.series import volatility_chart
from dpd_core.digits import figure
from dpd_core.inference.posterior import preview_fit
from dpd_core.inference.settings import Settings
from dpd_core.report import html, sentences, what_if
from dpd_core.ui.background import previews
from tests.dashboard.headless import answer, click, finish, labelled, open_page, panel_text, unescaped, workspace

pytestmark = pytest.mark.usefixtures("charts", "restore_main")
QUICK = {"preset": "paper", "prior": "auto", "sampler": "importance", "draws": "200", "test_size": "30"}
FRANC = QUICK | {"series": "eurchf", "first": "2014-01-02", "last": "2015-12-31"}


@pytest.fixture(scope="module")
def pair():
    history = dpd.as_history(dpd.load_sample("eurchf"))[:900]
    return tuple(dpd.fit(history, gamma, engine="importance", start="variance") for gamma in (0, 0.2))


def test_a_band_holds_95_percent_of_the_paths_of_all_draws(pair):
    for fit in pair:
        omega, alpha, beta = fit.thetas.T
        paths = [np.full(len(omega), fit.volatility.iloc[0] ** 2)]
        for value in fit.returns.iloc[:-1]:
            paths.append(omega + alpha * value**2 + beta * paths[-1])
        rows = np.arange(100, 900, 7)
        sigma, (lower, upper) = np.sqrt(paths)[rows], volatility_band(fit, rows)
        # A quantile of 399 draws cuts off 2.5% with a standard error of 0.8%.
        for beyond in (sigma < lower[:, None], sigma > upper[:, None]):
            assert beyond.mean() == pytest.approx(0.025, abs=0.016)
        # Given no more draws than it uses, it is exact.
        few = replace(fit, draws=replace(fit.draws, thetas=fit.thetas[None, :399]))
        exact = np.quantile(sigma[:, :399], (0.025, 0.975), axis=1, method="weibull")
        np.testing.assert_allclose(volatility_band(few, rows), exact)


def test_a_band_is_rescaled_with_its_path(pair):
    fit = dpd.fit(pair[1].history, 0.5, engine="importance", rescale=True)
    lower, upper = volatility_band(fit, np.arange(1, 900))
    assert fit.variance_factor > 1.3
    assert np.median(np.sqrt(lower * upper) / fit.volatility[1:]) == pytest.approx(1, abs=0.02)


def test_one_spike_does_not_flatten_the_paths_and_a_few_dots_mark_the_lightest_days(pair):
    chart = volatility_chart(*pair)
    assert [trace.fill for trace in chart.data[1:5]] == ["toself", None, "toself", None]
    low, high = chart.layout.yaxis.range
    assert chart.layout.yaxis.type == "log" and 10**high > pair[1].returns.abs().max()
    assert np.ptp(np.log10(pair[1].volatility.quantile([0.1, 0.9]))) > (high - low) / 5
    lightest = pair[1].weights.nsmallest(12)
    assert list(pd.to_datetime(chart.data[-1].x, unit="ms")) == list(lightest.index[lightest < 0.5])
    assert chart.data[-1].y[0] == pytest.approx(15.55, abs=0.01)


def test_the_grid_holds_the_fit_at_every_stop(pair):
    history, request = pair[0].history, Request.of(900, 100, gamma=0.3, settings=Settings(engine="importance"))
    step = previews.grid(history, request)
    assert step.key == previews.grid(history, replace(request, gamma=0.9, position=1.0)).key
    grid = run(step)
    unpacked = json.loads(gzip.decompress(grid.packed))
    assert unpacked["name"] == grid.name and len(grid.packed) < 300_000
    assert [frame["gamma"] for frame in unpacked["frames"]] == pytest.approx(np.linspace(0, 1, 21))
    path, fit = unpacked["frames"][6]["traces"]["volatility"][1], dpd.fit(history[:800], 0.3, engine="importance")
    days, heights = (np.cumsum(path[axis]["moves"]) * path[axis]["step"] for axis in "xy")
    assert list(pd.to_datetime(days, unit="ms")) == list(fit.returns.index)
    np.testing.assert_allclose(10**heights, fit.volatility, rtol=0.003)
    # The flat chart at γ = 0 leaves room for them all.
    flat = preview_fit(fit.history, 0.0, Settings())
    low, high = volatility_chart(flat, flat, room=grid.room.volatility).layout.yaxis.range
    assert low < heights.min() and heights.max() < high


@pytest.mark.parametrize(("length", "stops"), [(5000, 21), (15_000, 11), (100_000, 5)])
def test_a_long_series_has_fewer_stops(length, stops):
    history = dpd.as_history(dpd.simulate(n=length)["return"])
    assert len(previews.plan_for(history, Request.of(length)).gammas) == stops


def test_a_planted_print_is_what_the_reader_makes_of_a_wrong_close():
    days = pd.bdate_range("2020-01-01", periods=200, name="Date")
    close = 100 * np.exp(np.random.default_rng(0).normal(0, 0.01, 200).cumsum())
    bars = pd.DataFrame({"High": close * 1.01, "Low": close * 0.99, "Close": close}, days)
    history = dpd.as_history(dpd.read_returns(bars))
    before = history.returns.copy(), history.ranges.copy()
    errors = {days[50]: 20.0, days[51]: -10.0, days[-1]: 5.0}
    for day, error in errors.items():
        bars.loc[day, "Close"] *= 1 + error / 100
    misprinted = dpd.as_history(dpd.read_returns(bars))

    made = {}
    exec(f"history = history{what_if.code(Edits(errors), history)}", {"history": history}, made)
    for edited in (Edits(errors).apply(history, "Edited."), made["history"]):
        np.testing.assert_allclose(edited.returns, misprinted.returns, atol=1e-9)
        np.testing.assert_allclose(edited.ranges, misprinted.ranges)
        assert edited.ranges.isna().sum() == 3
    assert history.returns.equals(before[0]) and history.ranges.equals(before[1])


def undo_buttons(app):
    return [unescaped(button.label) for button in app.button if (button.key or "").startswith("undo-")]


def test_edits_are_listed_undone_and_stay_with_their_series_and_page(charts, few_stops):
    app = open_page("compare", **FRANC)
    loaded, link = panel_text(app), dict(app.query_params)
    click(app, "Neutralise")  # The form opens on the largest return.
    neutralised = panel_text(app)
    before, after = (float(re.search(r"Typical day: ordinary (\S+)%", text)[1]) for text in (loaded, neutralised))
    assert after < before / 2

    app.date_input[0].set_value(date(2014, 3, 8))  # A Saturday.
    labelled(app.number_input, "Error").set_value(-20.0)
    click(app, "Plant")
    assert undo_buttons(app) == ["2015-01-15 neutralised", "bad print of −20% on 2014-03-07"]
    assert len(charts["volatility"].data[1].x) == 2 and panel_text(app) != neutralised
    assert dict(app.query_params) == link

    assert answer(finish(app.switch_page("pages/data.py"))) == answer(open_page("data", **FRANC))
    labelled(app.selectbox, "Series").set_value("eurusd").run()
    assert undo_buttons(finish(app.switch_page("pages/compare.py"))) == []
    labelled(app.selectbox, "Series").set_value("eurchf")
    assert panel_text(click(finish(app), "bad print of")) == neutralised
    click(app, "Plant")
    assert panel_text(click(app, "Neutralise")) == neutralised  # Which takes a planted print out again.
    assert panel_text(click(app, "Undo all")) == loaded and not workspace(app).choices_of("eurchf").edits


def test_all_that_is_taken_away_says_it_was_edited(monkeypatch, few_stops):
    files = {}
    monkeypatch.setattr(st, "download_button", lambda label, data, name, *_, **__: files.update({name: data}))
    app = open_page("compare", **FRANC)
    click(app, "Neutralise")
    files.clear()
    click(finish(app, export=True), "Build the HTML report", export=True)
    monkeypatch.setattr(html, "get_plotlyjs", str)
    report = files.pop("report.html")()
    del files["workspace.dpd"]  # It has the data as loaded, and the edits as edits.
    assert "<h1>EUR/CHF (what if)</h1>" in report and '<p class="warning">What if: ' in report
    assert {"gamma-what-if.html", "edpe-what-if.nc", "estimates-what-if.csv"} <= files.keys() and all(
        "what-if" in name for name in files
    )

    made = {}
    exec(app.code[0].value.partition("# Backtest")[0], made)
    assert "# What if: " in app.code[0].value and made["returns"]["2015-01-15"] == 0
    assert f"robust {figure(made['edpe'].volatility.median())}%" in panel_text(app)


@pytest.mark.parametrize(
    "index", [pd.RangeIndex(700), pd.date_range("2024-03-20", periods=700, freq="h", tz="Europe/Zurich", name="time")]
)
def test_series_without_days_can_be_edited(returns, index, few_stops):
    content = returns.set_axis(index).rename("return_percent").to_csv(index=index.name is not None).encode()
    app = open_page("data", **QUICK)
    app.file_uploader[0].set_value(("own.csv", content, "text/csv"))
    click(finish(finish(app).switch_page("pages/compare.py")), "Neutralise")
    own = workspace(app).series["own"].data.returns
    assert not app.error and undo_buttons(app) == [f"{sentences.when(own.iloc[:500].abs().idxmax())} neutralised"]
