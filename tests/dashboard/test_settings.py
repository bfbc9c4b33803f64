"""The switch, the model's parts and the regressors, from the link to the page and its Python."""

import re
from unittest import mock

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.inference.settings import Settings
from tests.dashboard.headless import (
    QUICK,
    answer,
    click,
    finish,
    labelled,
    open_page,
    panel_text,
    shown_table,
    unescaped,
)

pytestmark = pytest.mark.usefixtures("charts", "few_stops", "restore_main")
NO_COMPILING = {"preset": "paper", "prior": "auto", "sampler": "importance"}
NAME = "<b>Volume</b>, *lots*"


def python_of(app):
    """The variables of the page's Python, with the fits left out."""
    made = {}
    with mock.patch.multiple(
        dpd, **dict.fromkeys(("fit", "choose_gamma", "backtest", "forecast", "sweep"), mock.DEFAULT)
    ):
        exec(finish(app, export=True).code[0].value, made)
    return made


def test_a_bare_address_tests_on_more_returns_and_an_old_link_keeps_its_window():
    def window(app):
        return labelled(app.number_input, "Test returns").value

    bare = open_page("data")
    assert window(bare) == 250 and not bare.query_params
    assert window(open_page("data", gamma="0.3")) == 150
    labelled(bare.sidebar.selectbox, "Series").set_value("nasdaq")
    assert window(open_page("data", **finish(bare).query_params)) == 250


def test_the_method_chooses_who_leads_and_leaves_compare_alone():
    app = open_page("compare", **QUICK, sampler="importance")
    compared = answer(app), panel_text(app)
    assert "Method" not in [group.label for group in app.button_group]
    assert shown_table(finish(app.switch_page("pages/forecast.py")), "For ").shape[0] == 3
    labelled(app.button_group, "Method").set_value("paper")
    assert "the robust fit expects" in answer(finish(app)) and shown_table(app, "For ").shape[0] == 2
    assert answer(open_page("forecast", **app.query_params)) == answer(app)
    assert "recommended" not in python_of(app)
    finish(app.switch_page("pages/compare.py"))
    assert (answer(app), panel_text(app)) == compared


def test_the_paper_switch_is_the_papers_preset_and_keeps_the_method():
    assert labelled(open_page("compare", **QUICK, preset="paper").toggle, "The paper's").value
    app = open_page("compare", **QUICK)
    labelled(app.toggle, "The paper's").set_value(True)
    made = python_of(app)
    assert Settings.from_options(**made["robust"]) == Settings.from_options(preset="paper", draws=400, tune=200)
    assert "recommended" in made and "recommended" in python_of(open_page("compare", **app.query_params))
    labelled(app.toggle, "The paper's").set_value(False)
    assert Settings.from_options(**python_of(app)["robust"]) == Settings.from_options(draws=400, tune=200)


def test_curves_have_bands_and_a_scale_that_keeps_small_gaps_small(charts):
    open_page("backtest", **QUICK | NO_COMPILING)
    chart = charts["score-0"]
    band, ordinary, robust = (np.array(trace.y) for trace in chart.data[:3])
    low, high = chart.layout.yaxis.range
    assert low < min(0.95 * ordinary[0], band.min()) and high > max(1.05 * ordinary[0], band.max())
    np.testing.assert_allclose((band[: len(robust)] + band[len(robust) :][::-1]) / 2, robust)


def test_a_holding_period_is_tested_and_cannot_outlast_the_window():
    app = open_page("backtest", **QUICK | NO_COMPILING, holding="5", level="0.99")
    assert not app.error and " of 10, " in shown_table(app, "Test")[0, 0]
    assert any("cannot test a 5-period 99% VaR" in unescaped(warning.value) for warning in app.warning)
    assert python_of(app)["plan"]["horizon"] == 5
    assert "a 99% VaR" in answer(finish(app.switch_page("pages/forecast.py")))
    assert not open_page("data", **QUICK, holding="500").error


def upload(app, number, table):
    app.file_uploader[number].set_value((f"{number}.csv", table.to_csv().encode(), "text/csv"))
    return finish(app)


@pytest.fixture
def table(returns):
    """Returns with an AR(1) mean, beside a regressor and a constant."""
    values = returns.to_numpy()
    columns = {"Return %": values + 0.4 * np.r_[0, values[:-1]], NAME: np.abs(values) + 1, "Flat": 1.0}
    return pd.DataFrame(columns, pd.bdate_range("2020-01-01", periods=len(values), name="Date"))


def test_new_parts_reach_the_fit_and_its_python(charts, table, tmp_path, monkeypatch):
    app = upload(open_page("data", **NO_COMPILING, model="figarch", p="3", innovations="ged"), 0, table)
    click(app, "Use an AR(").multiselect[0].set_value([NAME])
    assert "p" not in [box.label for box in finish(app).sidebar.number_input]  # This model has one order.
    finish(app.switch_page("pages/compare.py"))
    rows = next(one.value for one in app.table if "Quantity" in one.value).columns.map(unescaped)
    assert not app.error and {"φ", "d", f"x[{NAME}]", "ν", "μ"} <= {*rows}
    assert rows.str.startswith("AR").any() and not rows.str.startswith("Half-life").any()
    finish(app, compare="Diagnostics")
    assert "&lt;b&gt;" in charts["posterior-4"].layout.xaxis.title.text

    monkeypatch.chdir(tmp_path)
    table.to_csv("0.csv")
    made = python_of(app)
    np.testing.assert_allclose(made["history"].regressors[NAME], table[NAME])
    assert made["robust"]["engine"] == "importance" and made["robust"]["mean"].startswith("ar(")


def test_regressors_come_from_a_second_file_and_a_bad_one_loses_nothing(table, tmp_path, monkeypatch):
    second = pd.DataFrame({"Spread": table[NAME] / 1000 - 0.002, "Volume": table[NAME] ** 2, "Flat": 1.0}).iloc[50:]
    app = upload(upload(open_page("data", **NO_COMPILING), 0, table[["Return %"]]), 1, second)
    app.multiselect[0].set_value(["Spread", "Volume"])
    assert "650 returns" in answer(finish(app))
    assert "use the EGARCH model" in app.error[0].value  # Said where it is chosen, since no fit would take it.
    app.multiselect[0].set_value(["Spread", "Volume", "Flat"])
    assert "constant" in finish(app).error[1].value and app.multiselect[0].value == ["Spread", "Volume"]

    monkeypatch.chdir(tmp_path)
    table[["Return %"]].to_csv("0.csv")
    second.to_csv("1.csv")
    made = python_of(finish(app.switch_page("pages/forecast.py")))
    np.testing.assert_allclose(made["history"].regressors, second[["Spread", "Volume"]])


def test_a_link_names_a_samples_regressors_and_an_unknown_one_is_left_out():
    assert open_page("data", regressors="Volume").multiselect[0].value == ["Volume"]
    app = open_page("data", regressors="Nothing")
    assert not app.error and "regressors" not in app.query_params


def test_a_link_spells_out_the_recommended_model_and_a_pin_names_it():
    link = {"prior": "learned", "calendar": "True", "rescale": "True", "centred": "False", "sampler": "importance"}
    app = open_page("backtest", {"backtest": "Rank models"}, **QUICK | link)
    assert not app.toast and labelled(app.sidebar.selectbox, "Prior on ω").value == "learned"
    pin = unescaped(app.button(key="pin").label)
    assert "calendar-adjusted, rescaled, not centred, prior learned" in pin
    shown = [toggle.label for toggle in app.sidebar.toggle]
    assert "Centre the residuals" in shown and "Simulate the first period" not in shown


@pytest.mark.parametrize("page", ["compare", "backtest", "forecast"])
def test_a_page_says_which_option_had_no_effect(page):
    def said(gamma):
        link = {"bounded": "True", "use_range": "True", "sampler": "importance", "gamma": gamma}
        app = open_page(page, **QUICK | link | {"series": "simulated", "tune": "500"})
        return re.findall("“([^”]*)” has no effect", unescaped(" ".join(one.value for one in app.warning)))

    assert said("0.2") == ["Use the day's range"]
    assert said("0.0") == ["Bound the news", "Use the day's range"]
