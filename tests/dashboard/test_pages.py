import re
import threading
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.analysis import roster
from dpd_core.charts import theme
from dpd_core.findings import Finding
from dpd_core.phrases import Phrase, Term
from dpd_core.report import tables
from dpd_core.report.cells import readable
from dpd_core.ui.views import series
from tests.dashboard.headless import (
    QUICK,
    answer,
    click,
    figures,
    finish,
    open_page,
    panel_text,
    shown_table,
    status,
    unescaped,
    workspace,
)

pytestmark = pytest.mark.usefixtures("charts", "few_stops", "restore_main")


def has_twin_rows(app):
    """Two tests may give the same verdict, so their table does not count."""
    tables = [table.value for table in app.table if table.value.columns[0] != "Test"]
    return any(table.duplicated(table.columns[1:]).any() for table in tables)


@pytest.mark.parametrize(
    ("page", "state", "words", "chart"),
    [
        ("compare", {}, "At γ = 0.2", "errors"),
        ("compare", {"compare": "Over γ"}, "At γ = 0.2", "path-4"),
        ("compare", {"compare": "Which days matter", "why": True}, "At γ = 0.2", "why"),
        *(("compare", {"compare": "Diagnostics", "diagnostic": view}, "At γ = 0.2", chart) for view, chart in {
            "Posteriors": "posterior-2", "Joint": "joint", "Prior": "prior-2", "Residuals": "qq", "Chains": "chains-1",
        }.items()),
        ("data", {}, "500 returns", "data"),
        ("backtest", {}, "VaR needs a longer test", "var"),
        ("backtest", {"backtest": "Scores and baselines"}, "VaR needs a longer test", "edpe-2"),
        ("forecast", {}, "the recommended forecaster expects", "horizon"),
        ("forecast", {"forecast": "What if"}, "the recommended forecaster expects", "news"),
        ("forecast", {"forecast": "The recommended fit"}, "the recommended forecaster expects", "fan"),
        ("simulation", {}, "On this path", "simulated"),
        ("paper", {}, "of the paper's 432", "paper"),
        ("paper", {"paper": "Bitcoin"}, "lowest at γ = 0.2", "bitcoin-2"),
    ],
)  # fmt: skip
def test_every_view_opens_with_its_answer(charts, page, state, words, chart):
    app = open_page(page, state, **QUICK)
    assert not app.error
    assert words in answer(app)
    assert len(charts[chart].data) >= 2
    assert len(figures(app)) >= 2 or "Violations: ordinary" in panel_text(app)
    assert not [widget for widget in app.main if getattr(widget, "disabled", False)]
    assert not has_twin_rows(app)


@pytest.mark.parametrize(
    ("model", "innovations", "more"),
    [
        ("gjr", "skewt", {"mean": "constant", "p": "2", "q": "0"}),
        ("aparch", "t", {"calibrate": "true", "reference": "normal"}),
        ("tgarch", "normal", {"reference": "t", "side": "short", "quantiles": "empirical"}),
        ("egarch", "t(5)", {"start": "variance", "gamma": "0"}),
    ],
)
def test_other_models_work_on_the_pages(model, innovations, more):
    query = QUICK | more | {"model": model, "innovations": innovations, "preset": "paper", "prior": "auto"}
    for page, state in (
        ("compare", {}),
        ("compare", {"compare": "Diagnostics"}),
        ("forecast", {"forecast": "What if"}),
    ):
        app = open_page(page, state, **query)
        assert not app.error
        assert "VaR" in answer(app)


def test_the_landing_series_opens_without_a_warning():
    app = open_page("compare")
    assert not app.warning and not finish(app.switch_page("pages/backtest.py")).warning
    assert not finish(app.switch_page("pages/forecast.py")).warning
    assert any("EOPE: The posterior has a second mode" in unescaped(one.value) for one in app.caption)


def test_the_snippet_gives_the_numbers_on_screen(price_file, monkeypatch):
    app = open_page("data", gamma="0.35", level="0.975", side="short", calibrate="true", draws="400", seed="7")
    app.file_uploader[0].set_value(("prices.csv", price_file.read_bytes(), "text/csv"))
    finish(app).date_input[0].set_value("2020-03-02")
    finish(app).switch_page("pages/compare.py")
    finish(app, export=True)
    monkeypatch.chdir(price_file.parent)
    made = {}
    exec(app.code[0].value, made)

    assert made["returns"].index[0] == pd.Timestamp("2020-03-02")
    assert made["edpe"].settings.seed == 7
    assert f"Suggested: {made['over'].suggested:g}" in [button.label for button in app.button]
    expected = readable(tables.estimates(made["eope"], made["edpe"]))
    np.testing.assert_array_equal(shown_table(app, "Quantity")[:4], expected)

    daily = {"EOPE": made["choice"].reference, "EDPE": made["edpe_test"].daily[0.35]}
    swept = {"EOPE": made["over"].trials.ordinary.daily, "EDPE": made["over"].trials.robust[0.35].daily}
    np.testing.assert_array_equal(shown_table(app, "Scores of"), readable(tables.scores(swept, 0.975)))

    finish(app.switch_page("pages/backtest.py"), export=True)
    daily["Recommended"] = made["recommended_test"].daily[0.35]
    assert next(iter(figures(app).values())) == str(daily["Recommended"]["violated"].sum())
    np.testing.assert_array_equal(shown_table(app, "Test"), tables.verdicts(daily, 0.975))
    finish(app, backtest="Scores and baselines")
    recommended_row = len({"EOPE", *made["choice"].rows.values()})
    # The confidence set, in the last two columns, depends on who else is in the table.
    scores = np.delete(shown_table(app, "Forecaster"), recommended_row, axis=0)
    expected = readable(tables.league(made["choice"].table, "rmse"))
    np.testing.assert_array_equal(scores[:, :-2], expected.iloc[:, :-2])

    finish(app.switch_page("pages/forecast.py"))
    ahead = {name: made[f"{name.lower()}_ahead"] for name in ("EOPE", "EDPE", "Recommended")}
    expected = tables.next_period(ahead, made["choice"].test.rule, 100_000)
    np.testing.assert_array_equal(shown_table(app, "For "), readable(expected))


def test_a_fourth_forecaster_is_one_entry(charts, monkeypatch):
    monkeypatch.setitem(roster.RIVALS, "Fourth", {"model": "gjr"})
    for page, chart, corner in (("forecast", "fan", "For "), ("backtest", "var", "Test")):
        app = open_page(page, {"export": True}, **QUICK, sampler="importance")
        assert "Fourth" in [trace.name for trace in charts[chart].data] and 4 in shown_table(app, corner).shape
        assert "the recommended forecaster" in answer(app) and "fourth_ahead" in app.code[0].value


def test_under_coverage_offers_the_remedy():
    app = open_page("backtest", preset="paper", prior="auto", level="0.99", gamma="1", draws="400", test_size="250")
    assert "violated too often" in answer(app) and any("violated too often" in one.value for one in app.warning)
    click(app, "Use empirical quantiles")
    assert workspace(app).chosen()["quantiles"] == "empirical"


def test_a_var_that_held_is_not_warned_of():
    app = open_page("backtest", preset="paper", series="eurchf", sampler="importance")
    assert "VaR held" in answer(app) and not any("violated too often" in one.value for one in app.warning)


@pytest.mark.parametrize("page", ["compare", "backtest", "forecast"])
def test_at_gamma_zero_the_pair_has_one_row(page):
    app = open_page(page, **QUICK, gamma="0", sampler="importance")
    cells = app.table[0].value
    assert "EOPE and EDPE" in [*cells.columns, *cells.iloc[:, 0]]
    assert not has_twin_rows(app)


def test_pinned_models_are_ranked():
    state = {"backtest": "Rank models"}
    app = click(open_page("backtest", state, **QUICK), "Pin ", **state)
    next(box for box in app.selectbox if box.label == "Innovations").set_value("t(7)")
    click(finish(app, **state), "Pin ", **state)
    scores = shown_table(app, "Forecaster")[:, 0].astype(float)
    assert not app.error
    aic, bic = (
        np.char.replace(column.astype(str), ",", "").astype(float) for column in shown_table(app, "Forecaster").T[-3:-1]
    )
    np.testing.assert_allclose(bic - aic, 3 * (np.log(450) - 2), atol=1)  # They are shown to the unit.
    assert len(scores) == 3 and list(scores) == sorted(scores)


def test_a_simulated_path_goes_to_the_other_pages_beside_an_upload(price_file):
    app = open_page("data", n="640")
    app.file_uploader[0].set_value(("prices.csv", price_file.read_bytes(), "text/csv"))
    click(finish(finish(app).switch_page("pages/simulation.py")), "Send this path")
    assert "Yours: prices.csv" in app.selectbox[0].options
    assert "Simulated path: 640 returns" in answer(finish(app.switch_page("pages/data.py")))


def test_a_bad_link_falls_back_to_defaults():
    app = open_page("compare", preset="paper", gamma="7", model="<b>", first="soon", test_size="249999", level="nan")
    assert not app.error
    assert "At γ = 0.2" in answer(app)


def test_an_impossible_design_is_explained():
    assert "α + β below 1" in unescaped(open_page("simulation", true_beta="0.9").error[0].value)


def test_a_guess_can_be_overridden_and_a_bad_override_loses_nothing(returns):
    table = pd.DataFrame({"A": returns, "B": 2 * returns, "Flat": 1.0}).to_csv(index=False).encode()
    app = open_page("data")
    app.file_uploader[0].set_value(("two.csv", table, "text/csv"))
    for column, refused in (("B", False), ("Flat", True)):
        next(box for box in finish(app).selectbox if box.label == "Column").set_value(column)
        assert "column B" in answer(finish(app))
        assert bool(app.error) == refused


def test_long_series_keep_their_extremes():
    values = pd.Series(np.random.default_rng(0).standard_t(3, 250_000))
    trace = theme.series(values, "x", theme.GREY)
    assert len(trace["y"]) <= theme.MOST_POINTS + 2
    assert {*values.nlargest(5), *values.nsmallest(5), values.iloc[0], values.iloc[-1]} <= {*trace["y"]}


def advise(monkeypatch, **change):
    remedy = Phrase("Set it in Python.", *(Term("", option, value) for option, value in change.items()))
    advice = Finding("start_matters", "Something is off.", remedy, action="Put it right")
    monkeypatch.setattr(
        series, "fit_warnings", lambda returns, from_prices: [advice, Finding("own", "A plain *warning*.")]
    )


def count_in(app):
    return int(re.search(r": ([\d,]+) returns", answer(app))[1].replace(",", ""))


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"calibrate": True, "quantiles": "empirical"}, {"calibrate": True, "quantiles": "empirical"}),
        ({"order": (2, 0), "prior": (3.0, 0.5)}, {"p": 2, "q": 0, "prior": "own", "omega_mean": 3, "omega_sd": 0.5}),
    ],
)
def test_advice_is_a_button_that_changes_the_settings(monkeypatch, change, expected):
    advise(monkeypatch, **change)
    app = open_page("data")
    assert unescaped(app.warning[0].value) == "Something is off.\n\nA plain *warning*."
    click(app, "Put it right")
    assert workspace(app).chosen().items() >= expected.items()
    assert "Put it right" not in [button.label for button in app.button]


@pytest.mark.parametrize("change", [{"draws": 10**6}, {"no_such_setting": 1}, {"stale": "drop"}])
def test_advice_that_cannot_be_applied_gives_its_action_in_words(monkeypatch, change):
    advise(monkeypatch, **change)
    app = open_page("data", series="simulated")
    assert unescaped(app.warning[0].value).startswith("Something is off. Put it right.\n")
    assert "Put it right" not in [button.label for button in app.button]


@pytest.fixture
def stale_prices(returns):
    steps = np.where(np.arange(len(returns)) % 7 < 2, 0, returns)
    dates = pd.bdate_range("2020-01-01", periods=len(steps) + 1, name="Date")
    return pd.Series(100 * np.exp(np.r_[0, steps.cumsum()] / 100), dates, name="Close").to_csv().encode()


@pytest.fixture
def yahoo(monkeypatch, stale_prices):
    """Stands in for the download, which waits for `reply` and then raises `error`, if there is one."""
    mock = SimpleNamespace(reply=threading.Event(), error=None)

    def download_returns(ticker, start, end, interval="1d", *, stale="keep"):
        mock.reply.wait()
        if mock.error:
            raise mock.error
        return dpd.read_returns(stale_prices, name=ticker, stale=stale)

    monkeypatch.setitem(vars(dpd), "download_returns", download_returns)
    yield mock
    mock.reply.set()


@pytest.mark.parametrize("origin", ["upload", "yahoo"])
def test_stale_prices_are_dropped_from_any_page_and_the_split_stays(origin, stale_prices, yahoo):
    yahoo.reply.set()
    app = open_page("data", draws="200", tune="200")
    if origin == "upload":
        app.file_uploader[0].set_value(("stale.csv", stale_prices, "text/csv"))
    else:
        click(app, "Download")
    assert count_in(finish(app)) == 700
    next(box for box in app.number_input if box.label == "Test returns").set_value(40)
    click(finish(finish(app).switch_page("pages/compare.py")), "Drop")
    assert "460 returns" in status(app)


def test_a_sample_drops_stale_prices_through_its_link_and_leaves_an_upload_alone(monkeypatch, price_file):
    advise(monkeypatch, stale="drop")
    app = open_page("data")
    app.file_uploader[0].set_value(("prices.csv", price_file.read_bytes(), "text/csv"))
    finish(app).sidebar.selectbox[0].set_value("wti")
    click(finish(app), "Put it right")
    kept = len(dpd.load_sample("wti", stale="drop").returns)
    assert kept < len(dpd.load_sample("wti").returns) and f"(of {kept:,})" in answer(app)
    assert "Yours: prices.csv" in app.sidebar.selectbox[0].options
    assert answer(open_page("data", **app.query_params)) == answer(app)


def test_a_download_can_be_cancelled_fail_and_be_tried_again(yahoo):
    app = open_page("data")
    before = answer(app)
    next(button for button in app.button if button.label == "Download").click().run()
    assert "Downloading BTC-USD" in unescaped(app.get("progress")[0].proto.text) and answer(app) == before
    assert answer(click(app, "Cancel")) == before and not app.error

    yahoo.error = dpd.DataError("Yahoo is down.")
    yahoo.reply.set()
    assert answer(click(app, "Download")) == before and "Yahoo is down" in app.error[0].value
    yahoo.error = None
    assert "BTC-USD: 700 returns" in answer(click(app, "Download")) and not app.error


def test_the_switching_model_shows_its_regimes(charts):
    app = open_page(
        "compare",
        {"compare": "Diagnostics", "diagnostic": "Regimes"},
        **QUICK,
        model="switching",
        sampler="importance",
        preset="paper",
    )
    assert [trace.name for trace in charts["regimes"].data] == ["Ordinary (EOPE)", "Robust (EDPE)", "Return"]
    assert not app.error and sum(map(float, shown_table(app, "Regime")[:, -1])) == pytest.approx(100, abs=0.1)
