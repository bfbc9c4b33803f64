"""What the pages and the report say about results."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.data import History, suitability
from dpd_core.digits import estimate
from dpd_core.inference.posterior import preview_fit
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.phrases import jargon
from dpd_core.report import answers, sentences, tables
from dpd_core.report.cells import by_row, readable, right_aligned
from dpd_core.report.wording import for_readers
from dpd_core.risk.forecasting import run_forecast


def test_messages_use_the_pages_labels_and_leave_a_users_words_alone():
    column = "Set column to date_order (q50)"
    with pytest.raises(dpd.DataError) as refused:
        dpd.read_returns(b"Close\n" + b"1\n2\n" * 100, column=column)
    assert str(refused.value) == f"The file has no column '{column}'. Set column to one of 'Close'."
    assert for_readers(refused.value) == f"The file has no column '{column}'. Set “Column” to one of 'Close'."
    assert for_readers("Rely on the median" + jargon(" (q50)", "") + ".") == "Rely on the median."


def test_p_values_read_sensibly_and_download_exactly():
    table = pd.DataFrame({"p-value": [4.253e-308, 0.0494, 0.5678, np.nan], "Step": 1e-9})
    assert list(readable(table)["p-value"]) == ["< 0.001", "0.049", "0.568", ""]
    assert readable(table)["Step"][0] == "0.000000001" and b"4.253e-308" in tables.to_csv(table)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([3.599e-05, 0.5], ["0.000036", "0.500000"]),
        ([0.21034, 1.5, -12.25, np.nan], ["0.210", "1.500", "-12.250", ""]),
        ([1.23412, 1.23671], ["1.234", "1.237"]),
        ([0.0, 0.05, 1.0], ["0.00", "0.05", "1.00"]),
        ([12.0, 1250.0, np.inf], ["12", "1,250", "∞"]),
        ([-1e-17, 2.5], ["0.0", "2.5"]),
    ],
)
def test_a_column_has_one_number_of_decimals_and_no_exponent(values, expected):
    assert list(readable(pd.DataFrame({"x": values}))["x"]) == expected


def test_an_estimate_has_three_digits_and_only_numbers_align_right():
    rows = {"ω": [3.599e-05, 2.1e-05, 5.6e-05], "β": [0.93123, 0.9012, 0.9561], "Life": [23.456, 11.1, 150.2]}
    cells = readable(by_row(pd.DataFrame(rows, ["Mean", "95% lower", "95% upper"]).T))
    assert list(cells.loc["Mean"]) == ["0.0000360", "0.931", "23.5"]
    assert cells.loc["95% interval", "Life"] == "11.1 to 150"
    mixed = readable(pd.DataFrame({"x": [1.5], "Day": ["2020-03-16"], "Verdict": ["Passes"], "DM p": [0.0]}))
    assert ":is(:nth-child(2), :nth-child(5))" in right_aligned(mixed, "table")


@pytest.mark.parametrize(
    ("value", "width", "expected"),
    [
        (1.7809, 2.5, "1.78"),
        (0.5765, 1.9, "0.577"),
        (0.01183, 1.9, "0.0118"),
        (0.99962, 0.004, "0.9996"),
        (1e-13, 1, "0"),
    ],
)
def test_a_wide_interval_takes_no_digits_from_an_estimate(value, width, expected):
    summary = pd.DataFrame({"mean": [value], "lower": 0.0, "upper": width})
    assert estimate(value, width) == readable(summary)["mean"][0] == expected


@pytest.mark.parametrize(
    ("days", "hits", "words"),
    [
        (250, range(0, 250, 20), "VaR held."),
        (250, range(0, 250, 8), "was violated too often"),
        (250, [100, 200], "too cautious"),
        (250, range(100, 112), "in clusters"),
        (40, [9], "needs a longer test"),
    ],
)
def test_the_verdict_says_whether_the_var_held(days, hits, words):
    violated = np.isin(np.arange(days), hits)
    daily = pd.DataFrame({"violated": violated, "loss": 2.0 * violated, "var": 1.0, "es": 2.0})
    said = answers.backtest("EDPE", 0.2, daily, RiskRule(), "day")
    assert words in said.sentence
    assert list(said.figures.values())[:2] == [str(len(hits)), f"{days / 20:.1f}"]


def test_clustering_alone_is_not_taken_for_autocorrelation():
    rng = np.random.default_rng(0)
    volatility = np.repeat(np.exp(rng.normal(0, 0.7, (1000, 40))), 25, axis=1)
    checks = [suitability(path) for path in volatility * rng.normal(size=volatility.shape)]
    three_errors = 3 * np.sqrt(0.05 * 0.95 / len(checks))
    assert np.mean([check.mean is not None for check in checks]) == pytest.approx(0.05, abs=three_errors)
    assert np.mean([check.table.loc["Ljung-Box, returns", "p-value"] < 0.05 for check in checks]) > 0.3


@pytest.mark.parametrize(("lag", "mean"), [(1, "ar(1)"), (2, "ar(2)")])
def test_the_mean_offered_has_the_lag_that_matters(lag, mean):
    values = np.random.default_rng(0).normal(size=3000)
    for at in range(lag, len(values)):
        values[at] += 0.3 * values[at - lag]
    assert suitability(values).mean == mean


@pytest.fixture(scope="module")
def crashed():
    history = dpd.as_history(dpd.load_sample("sp500"))[-600:]
    returns, ranges = history.returns.copy(), history.ranges.copy()
    returns.iloc[300], ranges.iloc[10:17] = -30.0, np.nan
    fit = preview_fit(History(returns, ranges), 0.2, Settings.from_options(preset="recommended"))
    return fit, run_forecast(fit, 2, RiskRule(quantiles="empirical"))


def test_a_clipped_crash_and_missing_ranges_are_counted(crashed):
    fit, ahead = crashed
    said = sentences.safeguards(fit, ahead, RiskRule())
    assert f"of 600 days, the largest on {fit.returns.index[300]:%Y-%m-%d}" in said and "on 7 of 600 days" in said
    assert "ES is" in said and "ES is" not in sentences.safeguards(
        fit, ahead.assign(es_unclipped=ahead["es"]), RiskRule()
    )
    whole = preview_fit(fit.history[20:250], 0.2, fit.settings)
    assert not sentences.safeguards(whole, ahead, RiskRule())
    column = tables.next_period({name: ahead.copy() for name in ("EOPE", "EDPE", "Recommended")}, RiskRule(), 1.0).iloc[
        :, 0
    ]
    assert column.name == "Recommended"
    assert column["ES, nothing clipped (% log return)"] == ahead["es_unclipped"].iloc[0] > column["ES (% log return)"]


def test_a_blank_volatility_gives_way_to_the_median(crashed):
    ahead = dict.fromkeys(("EOPE", "EDPE"), crashed[1].assign(volatility=np.nan, annualised=np.nan))
    median = ahead["EDPE"]["q50"].iloc[0]
    said = sentences.outlook(ahead, 0.2, RiskRule(), 100.0)
    assert f"{median:#.3g}% (a median)" in said and "nan" not in said
    assert tables.next_period(ahead, RiskRule(), 1.0).loc["Median volatility (%)", "EDPE and EOPE"] == median
