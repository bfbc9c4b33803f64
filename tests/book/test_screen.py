"""The screen: its figures, its kinds of day, and its checkpoint."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.analysis.book import Watchlist
from dpd_core.analysis.steps import run
from dpd_core.analysis.tuning import suggestion
from dpd_core.book.rows import Screening
from dpd_core.inference import posterior
from dpd_core.models.spec import Spec
from dpd_core.risk.backtesting import default_test_size

DATES = pd.bdate_range("2020-01-01", periods=600, name="Date")


@pytest.fixture(scope="module")
def table():
    return pd.DataFrame(
        {
            name: dpd.simulate((0.05, 0.08, 0.87), 600, 0, seed=seed)["return"].to_numpy()
            for seed, name in enumerate("ABCD")
        },
        DATES,
    )


@pytest.fixture
def fitted(monkeypatch):
    """The engine of each fit made."""
    engines, run_fit = [], posterior.run_fit
    monkeypatch.setattr(posterior, "run_fit", lambda *given: engines.append(given[2].engine) or run_fit(*given))
    return engines


def test_a_row_is_the_recommended_forecast():
    data = dpd.load_sample("eurchf")
    result = dpd.screen({"CHF": data, "USD": dpd.load_sample("eurusd")}, 0.3, 0.99, side="short")
    fit, ordinary = (dpd.fit(data, gamma, preset="recommended", engine="importance") for gamma in (0.3, 0))
    expected, row = dpd.forecast(fit, 1, 0.99, side="short").iloc[0], result.loc["CHF"]
    for column in ("volatility", "var", "es", "es_unclipped"):
        assert row[column] == expected[column]
    assert row["clipped"] == len(fit.clipped) > 0 and row["discounted"].startswith("2015-01-15 (-15.6%, own move)")
    assert row["gap"] > 3 * result.loc["USD", "gap"] and row["problem"] is None
    assert row["gap"] == pytest.approx(100 * (ordinary.volatility / fit.volatility - 1).abs().mean(), rel=0.25)


def test_bad_series_are_rows_with_a_problem(table):
    prices = (100 * np.exp(table.cumsum() / 100)).assign(flat=5.0, torn="1.2.3", short=np.nan)
    prices.iloc[-50:, -1] = prices["A"].iloc[-50:]
    result = dpd.screen(dpd.read_many(prices[["flat", "A", "torn", "short"]].to_csv().encode()))
    assert result["var"].notna().to_dict() == {"flat": False, "A": True, "short": False, "torn": False}
    for name, cause in {"flat": "constant", "short": "49 returns", "torn": "1.2.3"}.items():
        assert cause in result.loc[name, "problem"]
    assert "as prices are" in dpd.screen(prices[["A"]]).loc["A", "problem"]


def test_prints_splits_and_market_days_are_told_apart(table):
    moved = table.copy()
    moved.iloc[100:102, 0] += [15, -15]
    moved.iloc[200, 1] -= 100 * np.log(2)
    moved.iloc[300, 2] -= 17
    moved.iloc[400:402] += np.array([[-12], [11]])  # A crash and its rebound is no print.
    moved.iloc[400, 3] -= 100 * np.log(10) - 12  # A split on that day is still one.
    days = dpd.unusual_days(moved)
    found = {(name, DATES.get_loc(date)): kind for name, date, kind in days[["series", "date", "kind"]].to_numpy()}
    expected = {("A", 100): "print", ("B", 200): "split", ("C", 300): "own move", ("D", 400): "split"}
    assert found.items() >= (expected | {(name, 400): "market" for name in "ABC"}).items()
    result = dpd.screen(moved)
    assert list(result["prints"]) == [1, 0, 0, 0] and list(result["splits"]) == [0, 1, 0, 1]
    assert "2020-05-20" in result.loc["A", "warnings"] and "undoes a print" not in result.loc["A", "discounted"]
    moved.iloc[101, 0] += 5  # Too little is undone for the fit to mend it.
    assert "undoes a print" in dpd.screen(moved[["A"]]).loc["A", "discounted"]
    assert not dpd.unusual_days(table)["kind"].isin(["print", "split", "market"]).any()


def test_a_crash_among_wild_days_is_still_a_market_day():
    days = dpd.unusual_days({key: dpd.load_sample(key) for key in ("sp500", "nasdaq", "wti")})
    assert list(days.loc[days["date"] == "2008-09-29", "kind"])[:2] == ["market", "market"]


def test_the_manuals_example_runs(capsys):
    manual = (Path(__file__).resolve().parents[2] / "docs" / "portfolio.md").read_text(encoding="utf-8")
    exec("\n".join(re.findall(r"```python\n(.*?)```", manual, re.S)), {})
    assert "es_alone" in capsys.readouterr().out


def test_nutpie_is_the_fallback(table, monkeypatch):
    engines, run_fit = [], posterior.run_fit

    def unreliable(history, gamma, settings, progress):
        engines.append(settings.engine)
        fit = run_fit(history, gamma, replace(settings, engine="importance"))
        draws = replace(fit.draws, source=replace(fit.draws.source, pareto_k=0.9 * (len(engines) == 1)))
        return replace(fit, draws=draws, settings=settings)

    monkeypatch.setattr(posterior, "run_fit", unreliable)
    assert list(dpd.screen(table[["A", "B"]])["engine"]) == ["nutpie", "importance"]
    assert engines == ["importance", "nutpie", "importance"]


def test_a_cancelled_screen_resumes(table, tmp_path, fitted):
    path, table = tmp_path / "screen.jsonl", table[["A", "B", "C"]]

    def stop(share):
        if share > 0.5:
            raise dpd.Cancelled

    with pytest.raises(dpd.Cancelled):
        dpd.screen(table, checkpoint=path, progress=stop)
    with path.open("a") as file:
        file.write('\n{"screen_format": 1, "key": "to')
    resumed = dpd.screen(table, checkpoint=path)
    assert len(fitted) == 3
    pd.testing.assert_frame_equal(resumed, dpd.screen(table))
    fitted.clear()
    dpd.screen(table.assign(B=table["B"] * 2), checkpoint=path)
    dpd.screen(table[["A"]], level=0.99, checkpoint=path)
    assert len(fitted) == 2


@pytest.mark.parametrize(("text", "message"), [("Date,Close", "not a screen"), ('{"screen_format": 2}', "later")])
def test_another_file_is_left_alone(table, tmp_path, text, message):
    (path := tmp_path / "file").write_text(text)
    with pytest.raises(dpd.SettingsError, match=message):
        dpd.screen(table, checkpoint=path)
    assert path.read_text() == text


def test_workers_and_steps_give_the_same_table(table):
    book = dpd.read_many(table[["A", "B"]])
    expected, watchlist = dpd.screen(book), Watchlist.of(book)
    pd.testing.assert_frame_equal(dpd.screen(book, workers=2), expected)
    results = [run(step) for step in watchlist.steps(Screening())]
    suggestions = [run(suggestion(one, default_test_size(len(one)), Spec())) for one in watchlist.histories.values()]
    pd.testing.assert_frame_equal(watchlist.table(results, suggestions), expected)
    partly = watchlist.table([None, results[1]], [suggestions[0], None])
    assert list(partly["var"].notna()) == [False, True] and partly["problem"].isna().all()


def test_an_open_question_has_the_var_under_each_story_until_it_is_settled(table, tmp_path):
    moved = table[["A", "B"]].copy()
    moved.iloc[-1, 0] = -100 * np.log(2)
    book, path = dpd.read_many(100 * np.exp(moved.cumsum() / 100)), tmp_path / "screen.jsonl"
    dpd.screen(book, checkpoint=path)
    result, columns = dpd.screen(book, checkpoint=path), ["var", "var_if_real", "var_if_print"]
    expected = dpd.forecast(dpd.fit(book["A"], preset="recommended", engine="importance")).iloc[0]
    assert list(result.loc["A", columns]) == list(expected[columns]) and result.loc["B", columns[1:]].isna().all()
    assert list(result["question"]) == [f"{DATES[-1]:%F} (-69.3%)", None] and result.loc["A", "splits"] == 1
    settled = dpd.screen({"A": book["A"].settle({DATES[-1]: "real"})}, checkpoint=path).loc["A"]
    assert settled["question"] is None and settled["settled"] == f"{DATES[-1]:%F} (a real move)"
    assert settled["var"] == pytest.approx(expected["var_if_real"]) and not settled["splits"]


def test_each_series_has_the_suggested_gamma_of_its_sweep_and_can_be_screened_at_it():
    book = {name: dpd.simulate(n=600, contamination=share)["return"] for name, share in (("A", 0), ("B", 0.05))}
    suggested = [dpd.sweep(returns, [0.2]).suggested for returns in book.values()]
    assert suggested[0] < suggested[1] and list(dpd.screen(book)["suggested_gamma"]) == suggested
    assert dpd.screen(book, "auto").loc["B", "var"] == dpd.screen(book, suggested[1]).loc["B", "var"]


def test_a_crash_of_a_splits_size_is_told_by_the_wild_days_after_it(table):
    moved = 3 * table[["A", "B"]]
    moved.iloc[300] = -100 * np.log(1.5) - 5
    moved.iloc[301:306, 0] = [11, -7, 4, -7, 4]
    moved.iloc[301:306, 1] = [2, -3, 1, 4, -2]
    days = dpd.unusual_days(moved)
    assert list(days.loc[days["date"] == DATES[300], "kind"]) == ["own move", "split"]


def test_bitcoins_fall_in_march_2020_is_no_split(shared):
    days = dpd.unusual_days({"BTC": dpd.read_returns(shared / "world" / "coin_BTC.csv")})
    assert days.set_index("date").loc["2020-03-12", "kind"] == "own move"
