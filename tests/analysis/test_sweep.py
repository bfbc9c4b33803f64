import html
import json
import re

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report import gamma_words

QUICK = {"engine": "importance"}


@pytest.fixture(scope="module")
def over(returns):
    return dpd.sweep(returns, [0.5, 0, 0.2], 100, 0.9, side="short")


def test_the_papers_bitcoin_gives_the_exact_answers(shared):
    returns = dpd.read_returns(shared / "btc_usd_paper.csv").returns
    over = dpd.sweep(returns, test_size=122, level=0.95, preset="paper")
    assert list(over.table.index) == [stop / 20 for stop in range(21)] and over.suggested == 0.1
    for exact in json.loads((shared / "btc_reference.json").read_text()):
        row = over.table.loc[exact["gamma"]]
        for name, mean in exact["mean"].items():
            assert row[name] == pytest.approx(mean, abs=0.03 * exact["sd"][name])
        assert [row["rmse"], row["mae"]] == pytest.approx([exact["rmse"], exact["mae"]], abs=0.005)
        # At these two a return lies within 0.01σ of the VaR.
        assert abs(row["violations"] - exact["violations"]) <= (exact["gamma"] in (0.1, 1))


def test_a_row_is_what_fit_backtest_and_forecast_give(returns, over):
    assert list(over.table.index) == [0, 0.2, 0.5]
    row, trained = over.table.loc[0.2], dpd.fit(returns[:-100], 0.2, **QUICK)
    tested = dpd.backtest(returns, [0.2], 100, 0.9, side="short", **QUICK).table.iloc[0]
    ahead = dpd.forecast(dpd.fit(returns, 0.2, **QUICK), 1, 0.9, side="short").iloc[0]
    derived = trained.derived["median"][["persistence", "half_life"]]
    parts = trained.summary["mean"], derived, tested[["rmse", "mae", "violations"]], ahead[["volatility", "var", "es"]]
    assert row.drop("imprecision").to_dict() == pytest.approx(pd.concat(parts).to_dict())
    assert over.suggested == dpd.mdpde(returns[:-100], "auto").gamma


def test_the_test_days_do_not_move_the_suggestion():
    clean = dpd.simulate(n=700, contamination=0)["return"]
    wild = clean.copy()
    wild.iloc[-100::10] *= 10
    assert dpd.mdpde(wild, "auto").gamma > dpd.mdpde(clean, "auto").gamma
    one, other = (dpd.sweep(returns, [0, 0.2, 0.5], 100) for returns in (clean, wild))
    assert one.suggested == other.suggested and one.table["imprecision"].equals(other.table["imprecision"])


def test_nutpie_takes_over_where_importance_sampling_fails():
    franc = dpd.load_sample("eurchf").window(-1500)
    assert "importance sampling did not cover" in dpd.sweep(franc, [0], 250, model="cgarch", **QUICK).warnings[0]
    assert dpd.sweep(franc, [0], 250, model="cgarch").warnings == []


def test_a_days_share_is_the_part_of_the_gap_that_goes_with_it():
    def gap(values):
        usual, own = (dpd.forecast(dpd.mdpde(values, gamma))["var"].iloc[0] for gamma in (0, 0.2))
        return usual - own

    returns = dpd.load_sample("eurchf").returns
    days = dpd.sweep(returns, [0.2]).days(0.2)
    assert list(days.columns) == ["return", "weight", "share"] and days["share"].is_monotonic_decreasing
    assert set(days.index) == set(dpd.mdpde(returns, 0.2).weights.nsmallest(10).index)
    for day in days.index[[0, -1]]:
        assert days.loc[day, "share"] == pytest.approx(1 - gap(returns.mask(returns.index == day, 0)) / gap(returns))
    assert days.attrs["sentence"].startswith("2015-01-15 (−15.6%) makes 9")


def test_of_two_ignored_days_only_one_matters(shared):
    days = dpd.sweep(dpd.read_returns(shared / "world" / "fx_USDCHF.csv"), [0.2]).days(0.2)
    assert days.loc[["2015-01-15", "2011-09-06"], "weight"].max() < 0.01
    assert list(days.loc[["2015-01-15", "2011-09-06"], "share"]) == pytest.approx([0.8, 0], abs=0.03)


@pytest.mark.parametrize("first", [None, -1500])
def test_on_the_sp500_no_day_stands_out(first):
    over = dpd.sweep(dpd.load_sample("sp500").window(first), [0.2])
    assert over.days(0.2).attrs["sentence"].startswith("No day stands out")
    assert over.days(0).empty


def forecasts(returns, variance):
    var = stats.norm.ppf(0.95) * np.sqrt(variance)
    columns = {"return": returns, "loss": -returns, "mean": 0.0, "variance": variance, "var": var, "es": 1.25 * var}
    return pd.DataFrame(columns | {"violated": -returns > var})


@pytest.mark.parametrize(
    ("days", "ordinary", "robust", "words"),
    [
        (1000, 3, 1, "the robust fit forecast better.*; the robust VaR held, and the ordinary one was too cautious"),
        (1000, 1, 0.3, "the ordinary fit forecast better.*; the robust VaR was violated too often, .* one held"),
        (1000, 1, 1.02, "within noise; both VaRs held"),
        (1000, 1, 1, "the two fits are the same"),
        (15, 1, 2, "too short to say.*; each VaR needs a longer test"),
    ],
)  # fmt: skip
def test_the_sentence_says_who_won_and_whose_var_held(days, ordinary, robust, words):
    returns = np.random.default_rng(0).permutation(stats.norm.ppf((np.arange(days) + 0.5) / days))
    said = gamma_words.verdict(0.2, forecasts(returns, ordinary), forecasts(returns, robust), RiskRule())
    assert re.search(words, said)
    if days > 20 and ordinary != robust:
        gaps = (robust - returns**2) ** 2 - (ordinary - returns**2) ** 2
        test = sm.OLS(gaps, np.ones(days)).fit(cov_type="HAC", cov_kwds={"maxlags": 6})
        assert ("forecast better" in said) == (test.pvalues[0] < 0.05)


def test_the_file_is_small_and_a_name_stays_text(tmp_path):
    name = "</script><img src=x>"
    long = dpd.simulate(n=6000)["return"].rename(name)
    dpd.sweep(long, np.linspace(0, 1, 45), 100).to_html(path := tmp_path / "gamma.html")
    assert path.stat().st_size < 8e6
    assert name not in (page := path.read_text("utf-8")) and html.escape(name) in page


@pytest.mark.parametrize(
    ("options", "error"),
    [({"test_size": 650}, dpd.DataError), ({"gammas": [2]}, dpd.SettingsError), ({"gamma": 0.2}, dpd.SettingsError)],
)
def test_bad_options_are_refused(returns, options, error):
    with pytest.raises(error):
        dpd.sweep(returns, **options)


@pytest.mark.parametrize("preset", [[], ["--preset=recommended"]])
def test_the_commands_and_the_report_quote_one_gamma(price_file, tmp_path, capsys, preset):
    def run(command, *flags):
        assert main([command, str(price_file), "--engine=importance", *preset, *map(str, flags), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    data, test = dpd.read_returns(price_file), ("--test-size=60", "--gammas=0,0.2")
    expected = dpd.mdpde(data.window(None, -60), "auto").gamma
    swept = run("sweep", *test, "-o", tmp_path / "gamma.html")
    report = run("report", *test, "--gamma=auto", "--horizon=2", "-o", tmp_path / "report.html")
    assert swept["suggested_gamma"] == run("backtest", *test)["suggested_gamma"] == expected
    assert report["suggested_gamma"] == report["gamma"] == expected
    assert (
        run("fit", "--gamma=auto")["gamma"] == dpd.mdpde(data, "auto", preset="recommended" if preset else None).gamma
    )
    for file in ("gamma.html", "report.html"):
        page = (tmp_path / file).read_text("utf-8")
        assert set(re.findall(r"Suggested γ = ([\d.]+)", page)) == {f"{expected:g}"} and "Use γ" not in page

    # Whatever the preset, the report's ordinary fit is the plain model's, as on the pages.
    ordinary = dpd.forecast(dpd.fit(data, 0, **QUICK))["volatility"].iloc[0]
    assert f"The ordinary fit gives {ordinary:#.3g}%" in report["outlook"]
