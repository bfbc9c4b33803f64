"""The Compare page without a browser: its figures, its suggestion, and its ways to load a series."""

import json
import re

import pytest

import dpd_core as dpd
from dpd_core.charts import theme
from tests.dashboard.headless import (
    QUICK,
    answer,
    click,
    figures,
    finish,
    labelled,
    open_page,
    panel_text,
    status,
    unescaped,
)

pytestmark = pytest.mark.usefixtures("charts", "restore_main")
ROUGH = QUICK | {"sampler": "importance"}


def drop(app, name, content):
    app.file_uploader[0].set_value([(name, content, "text/csv")])
    return finish(app)


def numbers_after(label, text):
    return [float(one) for one in re.search(rf"{label} ordinary (\S+) .*?robust (\S+)", text).groups()]


def test_the_papers_bitcoin_shows_the_exact_answers(shared):
    app = drop(open_page("compare", **ROUGH, preset="paper"), "btc.csv", (shared / "btc_usd_paper.csv").read_bytes())
    labelled(app.number_input, "Test returns").set_value(122)
    exact = {one["gamma"]: one for one in json.loads((shared / "btc_reference.json").read_text())}
    for gamma in (0.2, 0.5):
        finish(app).slider[0].set_value(gamma)
        text, pair = panel_text(finish(app)), (exact[0], exact[gamma])
        for name in ("omega", "alpha", "beta"):
            for shown, one in zip(numbers_after(theme.symbol(name), text), pair, strict=True):
                assert shown == pytest.approx(one["mean"][name], abs=0.05 * one["sd"][name])
        for score, label in (("rmse", "RMSE"), ("mae", "MAE"), ("violations", "Violations:")):
            assert numbers_after(label, text) == pytest.approx([one[score] for one in pair], abs=0.01)
    assert "Suggested: 0.1" in [button.label for button in app.button]


def test_every_page_quotes_one_suggestion_and_a_click_takes_it():
    clean, wild = (dpd.simulate(n=700, contamination=share)["return"] for share in (0, 0.05))
    table = clean.to_frame("Clean %").assign(**{"Wild %": wild}).to_csv(index=False).encode()
    app = drop(open_page("compare", preset="recommended", sampler="importance", horizon="2"), "two.csv", table)
    expected = [dpd.mdpde(returns[:500], "auto").gamma for returns in (clean, wild)]
    assert expected[0] < 0.2 < expected[1]
    labelled(app.selectbox, "Series").set_value("own-2")
    for page in ("backtest", "forecast", "compare"):
        finish(finish(app).switch_page(f"pages/{page}.py"))
        assert app.slider[0].value == 0.2
        assert [one.label for one in app.button if re.match("Suggested|Use γ", one.label)] == [
            f"Suggested: {expected[1]}"
        ]
    assert click(app, "Suggested").slider[0].value == expected[1] and f"At γ = {expected[1]} " in answer(app)
    assert figures(finish(app.switch_page("pages/data.py")))["Suggested γ"] == str(expected[1])
    screen = finish(app.switch_page("pages/screen.py")).dataframe[0].value.sort_values("series")
    assert list(screen["suggested_gamma"]) == expected


def test_a_gamma_between_the_stops_is_on_every_panel(charts):
    app = open_page("compare", **ROUGH, gamma="0.33")
    assert "At γ = 0.33 " in answer(app) and app.slider[0].step == 0.01
    assert {charts[panel].layout.meta["gamma"] for panel in ("volatility", "estimates", "var", "errors")} == {0.33}
    assert list(charts["errors"].data[-1].x) == [0.33]


def test_the_error_curves_keep_their_bands_and_a_scale_that_keeps_small_gaps_small(charts):
    open_page("compare", **ROUGH)
    chart = charts["errors"]
    for (band, ordinary, _), axis in ((chart.data[:3], chart.layout.yaxis), (chart.data[3:6], chart.layout.yaxis2)):
        low, high = axis.range
        assert band.fill == "toself"
        assert low < min(0.95 * ordinary.y[0], *band.y) and high > max(1.05 * ordinary.y[0], *band.y)


def test_a_ticker_needs_no_other_click(monkeypatch, price_file):
    def download_returns(ticker, start, end, interval):
        return dpd.read_returns(price_file, name=ticker)

    monkeypatch.setitem(vars(dpd), "download_returns", download_returns)
    app = open_page("compare", **ROUGH)
    app.text_input[0].set_value(" acme ")
    assert "630 returns" in status(finish(app)) and app.text_input[0].value == ""
    assert "Yours: ACME" in labelled(app.selectbox, "Series").options


def test_a_refused_file_is_explained_and_the_comparison_stays():
    app = open_page("compare", **ROUGH)
    before = answer(app), panel_text(app)
    drop(app, "letter.csv", b"Dear all,\nno numbers here\n")
    assert "still loaded" in unescaped(app.error[0].value) and (answer(app), panel_text(app)) == before
    assert not click(app, "Dismiss").error


@pytest.mark.parametrize(
    "more",
    [{"test_size": "1"}, {"holding": "5"}, {"reference": "t", "gamma": "0"}, {"q": "0", "side": "short"}],
    ids=str,
)
def test_unusual_settings_fill_all_four_panels(charts, more):
    for tab in ("Tables", "Over γ", "Which days matter"):
        app = open_page("compare", {"compare": tab}, **ROUGH | more)
        assert not app.error and "nan" not in answer(app) + panel_text(app)
    assert {"volatility", "estimates", "var", "errors"} <= charts.keys()
