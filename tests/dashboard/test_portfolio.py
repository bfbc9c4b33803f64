"""Loading many series, and the Portfolio page."""

import threading
from functools import partial

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.book.rates import shipped_rates
from dpd_core.data import ABOUT_SAMPLES, download_returns
from dpd_core.data.files import pipeline
from dpd_core.data.limits import BookLimit
from dpd_core.data.upload import read_upload
from dpd_core.digits import figure
from dpd_core.report.cells import readable
from dpd_core.ui.session import keeping, loading
from dpd_core.ui.session.vault import Vault
from dpd_core.ui.startup import browser_key
from dpd_core.workspace import arrivals, shelf
from tests.dashboard.books import prices, wide_file
from tests.dashboard.headless import (
    answer,
    click,
    desk,
    figures,
    finish,
    go_to,
    labelled,
    open_page,
    shown_table,
    type_in_grid,
    unescaped,
    upload,
    workspace,
)
from tests.data.canned_yahoo import CannedYahoo
from tests.workspace.example import closes

pytestmark = [
    pytest.mark.usefixtures("charts", "few_stops", "restore_main"),
    pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning"),
]
OTHER = closes(5).to_frame("Close").to_csv().encode()


def yours(app):
    return [
        name.removeprefix("Yours: ") for name in labelled(app.selectbox, "Series").options if name.startswith("Yours: ")
    ]


def pick(app, name):
    key = next(key for key, one in workspace(app).series.items() if one.data.name == name)
    app.sidebar.selectbox[0].set_value(key)
    return finish(app)


def flagged(app):
    return " ".join(unescaped(warning.value) for warning in app.warning)


def assert_snippets_give_the_series(app, folder, monkeypatch, **files):
    monkeypatch.chdir(folder)
    for name, content in files.items():
        (folder / f"{name}.csv").write_bytes(content)
    for prepared in map(desk(app).prepared, {*workspace(app).series, workspace(app).in_use}):
        pd.testing.assert_series_equal(eval(prepared.code, {"dpd": dpd}).returns, prepared.history.returns)


def test_the_page_opens_on_the_basket_with_the_librarys_figures(charts):
    app = open_page("portfolio", gamma="0.3", level="0.99")
    book = dpd.load_basket()
    screen, held = dpd.screen(book, 0.3, 0.99), dpd.portfolio(book, dict.fromkeys(book, 0.1))
    risk = dpd.contributions(held, dpd.fit(held, gamma=0.3, preset="recommended", engine="importance"), 0.99)
    assert not app.error and "European Central Bank" in app.sidebar.caption[0].value
    assert f"99% VaR of {figure(risk.var)}%" in answer(app)
    for tab in ("Correlations", "Worst spans", "Assumptions", "What if"):
        assert not finish(app, **{"portfolio-details": tab}).error
    moved = dpd.stress(held, {risk.table["es"].idxmax(): -10}, gamma=0.3)
    assert any(moved.sentence in unescaped(text.value) for text in app.markdown)
    np.testing.assert_allclose(risk.plot("correlations").data[0].z, charts["correlations"].data[0].z)

    finish(app.switch_page("pages/screen.py"))
    assert (
        f"drive {screen['gap'].idxmax()} most" in answer(app) and charts["screen"].data[0].y[0] == screen["gap"].max()
    )
    shown = next(table.value for table in app.dataframe if "gap" in table.value).set_index("series")
    pd.testing.assert_frame_equal(
        shown.loc[list(book), ["gap", "var", "es"]], screen[["gap", "var", "es"]], check_index_type=False
    )
    for own, drawn in ((risk.plot(), charts["contributions"]), (book.plot(), None)):
        drawn = drawn or (finish(app, **{"screen-details": "Histories"}) and charts["book"])
        assert [trace.name for trace in own.data] == [trace.name for trace in drawn.data]
        np.testing.assert_allclose(own.data[0].y, drawn.data[0].y)
    assert len(shown_table(finish(app, **{"screen-details": "Discounted days"}), "Series")) > 3
    assert not finish(app, **{"screen-details": "Warnings"}).error


def test_a_basket_series_has_a_link_and_a_sample_its_caption():
    app = open_page("data", series="basket-chf")
    assert answer(app).startswith(f"CHF: {len(dpd.load_basket()['CHF'].returns):,} returns")
    caption = open_page("data", series="wti").sidebar.caption[0]
    assert caption.value == ABOUT_SAMPLES["wti"].shows and "Energy Information" in caption.help
    assert "is not here" in answer(open_page("data", series="basket-xyz"))


def test_uploads_add_and_each_file_is_parsed_once(monkeypatch, tmp_path):
    parsed, load = [], pipeline.load_sheets
    monkeypatch.setattr(pipeline, "load_sheets", lambda *given: parsed.append(1) or load(*given))
    earlier = prices()[["ACME", "BOLT"]].shift(-1000, freq="B")
    long = earlier.melt(ignore_index=False, var_name="Ticker", value_name="Close").to_csv().encode()
    app = upload(open_page("data"), wide=wide_file())
    assert yours(app) == ["ACME", "BOLT", "CORE"] and "FLAT" in flagged(app) and "TORN" in flagged(app)
    upload(app, long=long, prices=OTHER, letter=b"Dear all,\nno numbers here\n")
    assert yours(app) == ["ACME", "BOLT", "CORE", "ACME (2)", "BOLT (2)", "prices.csv"]
    assert "letter.csv" in flagged(app) and not app.error
    assert answer(pick(app, "BOLT (2)")).startswith("BOLT (2): 600 returns")
    assert len(parsed) == 4 and "BOLT" not in str(app.query_params)
    files = {"wide": wide_file(), "long": long, "prices": OTHER}
    assert_snippets_give_the_series(app, tmp_path, monkeypatch, **files)

    click(pick(app, "ACME"), "Remove this series")
    assert "ACME" not in yours(app) and answer(app).startswith("BOLT: ")
    finish(app, shelf=True)
    labelled(app.multiselect, "Series to remove").set_value(["own-2", "own-6"])
    finish(app, shelf=True)
    next(button for button in app.button if button.label == "Remove").click()
    assert yours(finish(app, shelf=True)) == ["CORE", "ACME (2)", "BOLT (2)"]


def test_a_tables_series_can_be_read_again_and_given_regressors(monkeypatch, tmp_path):
    app = upload(open_page("data"), wide=wide_file())
    assert "BOLT" in labelled(app.multiselect, "Columns of").options
    click(pick(app, "CORE"), "Offer its table's other columns")
    labelled(app.multiselect, "Columns of").set_value(["BOLT"])
    assert not finish(app).error and desk(app).prepared().history.regressors.shape == (600, 1)
    labelled(pick(app, "BOLT").selectbox, "Separator").set_value("semicolon")
    assert finish(app).error and yours(app) == ["ACME", "BOLT", "CORE"]
    labelled(click(app, "Dismiss").selectbox, "Header row").set_value("none")
    finish(app)
    assert_snippets_give_the_series(app, tmp_path, monkeypatch, wide=wide_file())


def test_a_table_is_read_again_whole_and_a_series_that_then_fails_stays():
    table = prices().iloc[:144]
    table.index = pd.Index([f"{day:02}/{month:02}/2020" for month in range(1, 13) for day in range(1, 13)], name="Date")
    app = upload(open_page("data", sampler="importance"), wide=table.to_csv().encode())
    labelled(pick(app, "BOLT").selectbox, "Date order").set_value("month first")
    assert yours(finish(app)) == ["ACME", "BOLT", "CORE"] and answer(app).startswith("BOLT")
    # Shuffled, ACME's prices jump about too much to be taken for prices.
    options = [one.source.options for one in workspace(app).series.values()]
    assert options[:2] == [{}, {"date_order": "month first"}] and "ACME, read again" in flagged(app)
    labelled(app.selectbox, "Column").set_value("ACME")
    click(finish(app), "prices")
    assert workspace(app).series["own"].source.options["kind"] == "prices" and len(yours(app)) == 3


@pytest.mark.parametrize("limit", [BookLimit(2, 10_000), BookLimit(10, 1200)])
def test_series_past_a_limit_are_listed_and_lose_nothing(monkeypatch, limit):
    monkeypatch.setattr(shelf, "VISITOR_BOOK_LIMIT", limit)
    app = upload(open_page("data"), wide=wide_file())
    assert yours(app) == [
        "ACME",
        "BOLT",
    ] and f"CORE**: There is no room for it. You can hold {limit.series}" in flagged(app)
    upload(app, prices=OTHER)
    assert yours(app) == ["ACME", "BOLT"] and "no room" in app.error[0].value


def test_a_list_of_tickers_keeps_what_arrived_before_cancel(monkeypatch):
    quotes = prices()["ACME"].set_axis(
        pd.bdate_range(end=pd.Timestamp.today().normalize() - pd.Timedelta(days=9), periods=601)
    )
    canned = partial(download_returns, session=CannedYahoo(quotes.tz_localize("Asia/Tokyo")))
    reached, released = threading.Event(), threading.Event()

    def download(ticker, *period):
        if ticker == "SLOW":
            reached.set(), released.wait()
        return canned("ACME" if ticker == "SLOW" else ticker, *period)

    monkeypatch.setitem(vars(dpd), "download_returns", download)
    app = open_page("data")
    labelled(app.text_input, "Tickers").set_value("acme, nope slow")
    next(button for button in app.button if button.label == "Download").click().run()
    assert reached.wait(60)
    assert "Downloading 3 tickers" in app.run().get("progress")[0].proto.text
    click(app, "Cancel")
    released.set()
    assert yours(app) == ["ACME"] and "NOPE" in flagged(app) and "SLOW" not in flagged(app)


def test_positions_outlast_a_reload_become_a_series_and_are_forgotten(monkeypatch, tmp_path):
    monkeypatch.setattr(browser_key, "read", lambda cookies: "one browser")
    monkeypatch.setattr(keeping, "_vault", Vault())
    first = upload(open_page("data"), wide=wide_file())
    type_in_grid(go_to(first, "portfolio"), "weights", {"ACME": "70", "BOLT": "", "CORE": "-20"})
    in_weights = answer(first)
    labelled(first.get("button_group"), "Positions as").set_value("Money")
    finish(first)

    app = open_page("portfolio", sampler="importance")
    held = dpd.portfolio(dpd.read_many(wide_file()), amounts={"ACME": 70_000, "CORE": -20_000}, capital=100_000)
    risk = dpd.contributions(held, dpd.fit(held, gamma=0.2, preset="recommended", engine="importance"))
    assert f"VaR of {figure(risk.var)}% for" in in_weights
    assert figures(app)["95% VaR: log return (money)"] == f"{figure(risk.var)}% ({risk.var_share * 1e5:,.0f})"
    expected = readable(risk.table.sort_values("es", ascending=False))
    np.testing.assert_array_equal(shown_table(app, "Holding")[:, [1, 3]], expected[["es", "es_alone"]])
    finish(app, **{"portfolio-details": "Assumptions"})
    assert any("Currencies are not converted" in text.value for text in app.markdown)

    click(app, "Analyse it as one series")
    assert "Portfolio" in yours(app) and not app.error
    pd.testing.assert_series_equal(desk(app).dataset("portfolio").data.returns, held.returns)
    assert_snippets_give_the_series(app, tmp_path, monkeypatch, wide=wide_file())

    click(finish(app.switch_page("pages/portfolio.py")), "Forget")
    assert "of 10 holdings" in answer(app) and not keeping._vault.starting_with("one browser")


@pytest.mark.parametrize(("weight", "words"), [("0", "holds nothing"), ("9000", "of its capital")])
def test_impossible_weights_are_explained(weight, words):
    app = upload(open_page("data"), wide=wide_file())
    type_in_grid(go_to(app, "portfolio"), "weights", {"ACME": weight, "BOLT": "0", "CORE": "0"})
    assert words in unescaped(app.error[0].value)
    assert "VaR of" in answer(click(app, "Equalise")) and not app.error


def test_a_list_of_holdings_is_recognised_and_its_missing_prices_downloaded(monkeypatch):
    quotes = prices()["BOLT"].tz_localize("Asia/Tokyo")
    monkeypatch.setitem(vars(dpd), "download_returns", partial(download_returns, session=CannedYahoo(quotes)))
    listed = b"Symbol,Market Value (EUR)\nACME,600\nCORE,300\nCash,100\n"
    app = upload(open_page("data"), holdings=listed)
    assert not app.error and "None of the positions" in finish(app.switch_page("pages/portfolio.py")).error[0].value
    upload(finish(app.switch_page("pages/data.py")), wide=prices()[["BOLT", "CORE"]].to_csv().encode())
    finish(app.switch_page("pages/portfolio.py"))
    assert "'ACME' (60.0% of the book)" in flagged(app) and "of 1 holding " in answer(app)

    click(app, "Download the prices of 1 symbol")
    held = held_by(app)
    assert held.weights.to_dict() == {"CORE": 0.3, "ACME": 0.6} and "from JPY to EUR" in " ".join(held.notes)
    assert " EUR)" in figures(app)["95% VaR: log return (money)"] and not app.warning
    click(app, "Unlink")
    pd.testing.assert_series_equal(held_by(app).returns, held.returns)


def with_a_list(listed, table=None):
    wide = (prices() if table is None else table).to_csv().encode()
    return finish(upload(upload(open_page("data"), wide=wide), holdings=listed).switch_page("pages/portfolio.py"))


def held_by(app):
    return desk(app).allocation().portfolio


def test_a_lists_question_is_answered_on_the_page_and_can_be_answered_again():
    app = with_a_list(b"Symbol,Weight\nACME,2\nBOLT,1.5\nCORE,0.5\nTotal,4\n")
    assert "The weights come to 4" in flagged(app) and not workspace(app).holdings_of("own").file
    click(app, "parts")
    assert held_by(app).weights.to_dict() == {"ACME": 0.5, "BOLT": 0.375, "CORE": 0.125} and not app.warning
    assert "total is 100.00% and ours is 100.00%: they agree. 1 row left out" in unescaped(app.expander[0].label)
    labelled(app.selectbox, "Weights are in").set_value("percent")
    finish(app)
    assert held_by(app).weights["ACME"] == 0.02


def test_foreign_cash_is_a_holding_that_outlasts_its_list_and_is_in_the_python():
    app = with_a_list(b"Symbol,Currency,Value (EUR)\nACME,EUR,100\nCash,USD,900\n")
    assert "USD cash carries the most risk" in answer(app)
    click(app, "Unlink")
    held = held_by(app)
    assert held.weights.to_dict() == {"ACME": 0.1, "USD cash": 0.9}
    click(app, "Analyse it as one series")
    assert "'USD cash': 0.9" in desk(app).dataset("portfolio").source.code


def test_several_currencies_need_a_base_and_ended_rates_can_be_downloaded(monkeypatch):
    end = shipped_rates().index[-1] + pd.Timedelta(days=30)
    table = prices().set_axis(pd.bdate_range(end=end, periods=601, name="Date"))
    app = upload(open_page("data"), wide=table.to_csv().encode())
    type_in_grid(go_to(app, "portfolio"), "currencies", {"ACME": "USD", "BOLT": "EUR"})
    assert "Say which currency to convert to" in app.error[0].value
    click(app, "Convert to EUR")
    assert not app.error and "The rates for USD end on" in flagged(app)
    latest = shipped_rates().reindex(table.index).ffill()
    monkeypatch.setitem(vars(dpd), "download_rates", lambda: latest)
    click(app, "Download the latest rates")
    assert not app.warning and "at the ECB's reference rates" in " ".join(held_by(app).notes)
    click(app, "Analyse it as one series")
    assert "rates=dpd.download_rates()" in desk(app).dataset("portfolio").source.code


def test_reading_a_large_upload_can_be_cancelled(monkeypatch):
    app, released = upload(open_page("data"), prices=OTHER), threading.Event()
    monkeypatch.setattr(loading, "_READ_AT_ONCE", 0)
    monkeypatch.setattr(arrivals, "read_upload", lambda *given: released.wait() and read_upload(*given))
    app.file_uploader[0].set_value([("wide.csv", wide_file(), "text/csv")]).run()
    click(app.run(), "Cancel")
    released.set()
    assert yours(app) == ["prices.csv"] and not app.error and not app.session_state["visit"].loading


def test_an_open_question_leads_to_its_verdict_which_both_pages_follow():
    table = prices()[["ACME", "BOLT"]]
    table.iloc[-1, 0] *= 0.7
    app = finish(
        upload(open_page("data", sampler="importance"), wide=table.to_csv().encode()).switch_page("pages/screen.py")
    )
    assert "1 recent wild day is an open question" in answer(app)
    click(finish(click(app, "Settle ACME").switch_page("pages/forecast.py")), "Bad print")
    assert "open question" not in answer(finish(app.switch_page("pages/screen.py")))
    assert any(f"ACME on {table.index[-1]:%F} (a bad print)" in unescaped(one.value) for one in app.caption)
    book = dpd.read_many(table)
    held = dpd.portfolio({"A": book["ACME"].settle({-1: "print"}), "B": book["BOLT"]}, {"A": 0.5, "B": 0.5})
    var = dpd.forecast(dpd.fit(held, preset="recommended", engine="importance"))["var"].item()
    assert f"VaR of {figure(var)}%" in answer(finish(app.switch_page("pages/portfolio.py")))
