"""Risk from series with halts, mixed spacing, undone prints and early or missing ranges, and from their past alone."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.data.prints import undone_prints
from tests.data.bars import bars, closed_at_the_open, codes, thinned

QUICK = {"preset": "recommended", "engine": "importance"}


@pytest.fixture(scope="module")
def table():
    return bars()


@pytest.fixture(scope="module")
def closes(table):
    return table[["Close"]]


def point(table, **options):
    return dpd.mdpde(dpd.read_returns(table), preset="recommended", **options)


def var(fit, **options):
    return dpd.forecast(fit, 1, 0.99, **options)["var"].item()


def misprinted(table, row, factor):
    wrong = table.copy()
    wrong.iloc[row, wrong.columns.get_loc("Close")] *= factor
    return wrong


def halted(closes, first, stop):
    moves = np.log(closes).diff().fillna(0)
    moves.iloc[first:stop] = 0
    return 100 * np.exp(moves.cumsum())


@pytest.mark.parametrize(("days", "since"), [(10, 1), (20, 2), (60, 5)])
def test_a_halt_is_the_same_with_its_rows_as_without(closes, days, since):
    rows = range(900 - days - since, 900 - since)
    repeated = halted(closes, rows.start, rows.stop)
    assert var(point(repeated)) == pytest.approx(var(point(repeated.drop(repeated.index[rows]))), rel=0.02)


def test_a_crash_after_a_frozen_price_is_as_large_a_jump(closes):
    crashed = [misprinted(one, -1, 0.7) for one in (closes, halted(closes, 895, 899))]
    usual, frozen = (dpd.forecast(point(one), 1, 0.99)["var_if_real"].item() for one in crashed)
    assert frozen == pytest.approx(usual, rel=0.1)


def test_the_move_that_ends_a_halt_has_the_variance_of_all_its_days(closes):
    frozen = closes.copy()
    frozen.iloc[500:524] = closes.iloc[499]
    fit = dpd.mdpde(dpd.read_returns(frozen), 0, trading_time=True)
    omega, alpha, beta = fit.mean
    seen = fit.returns[fit.returns != 0]
    days = np.where(seen.index == closes.index[524], 25, 1)
    variances = [omega + (alpha + beta) * fit.objective.model.start.spread]
    for square in (seen**2 / days)[:-1]:
        variances.append(omega + alpha * square + beta * variances[-1])
    sds = np.sqrt(days * variances)
    np.testing.assert_allclose(fit.volatility[seen.index], sds)
    assert fit.log_likelihood == pytest.approx(stats.norm.logpdf(seen, scale=sds).sum())


@pytest.mark.parametrize("period", ["W", "M"])
def test_sparse_early_rows_do_not_raise_a_days_level(period):
    days = pd.bdate_range("2000-01-03", periods=5000)
    walk = pd.DataFrame({"Close": np.exp(np.random.default_rng(0).normal(0, 0.01, 5000).cumsum())}, days)
    ahead = dpd.forecast(point(thinned(walk, period, days[-400])), 250)
    assert ahead["volatility"].iloc[-1] == pytest.approx(1, rel=0.1)
    assert ahead["annualised"].iloc[-1] == pytest.approx(np.sqrt(261), rel=0.1)


def test_other_fits_count_each_row_as_one_and_warn(closes):
    for changed in (halted(closes, 870, 890), thinned(closes, "W", "2017-06-30")):
        data = dpd.read_returns(changed)
        dated = dpd.mdpde(data)
        np.testing.assert_array_equal(dated.mean, dpd.mdpde(data.returns.to_numpy()).mean)
        assert [one.change for one in dated.warnings if one.code == "uneven_periods"] == [{"trading_time": True}]
    assert dpd.mdpde(dpd.read_returns(closes)).warnings == []


@pytest.mark.parametrize("factor", [0.85, 1.2, 0.1, 100])
@pytest.mark.parametrize("row", [-2, -5])
@pytest.mark.parametrize("columns", [["Close"], ["Open", "High", "Low", "Close"]])
def test_an_undone_print_leaves_the_var_alone(table, columns, row, factor):
    fit = point(misprinted(table[columns], row, factor))
    assert var(fit) == pytest.approx(var(point(table[columns])), rel=0.15)
    assert list(fit.clipped.index) == list(table.index[[row, row + 1]])
    assert [one.day for one in fit.warnings if one.code == "print_mended"] == [f"{table.index[row]:%F}"]


def test_a_print_hides_no_later_one(closes):
    wrong = misprinted(misprinted(misprinted(closes, -7, 0.1), -4, 10), -2, 0.8)
    assert list(dpd.as_history(dpd.read_returns(wrong)).prints) == [892, 895, 897]
    assert var(point(wrong)) == pytest.approx(var(point(closes)), rel=0.15)


def test_a_mended_print_is_a_settled_one_and_a_verdict_overrules_it(closes):
    data = dpd.read_returns(misprinted(closes, -2, 0.8))
    mended = var(dpd.mdpde(data, preset="recommended"))
    assert mended == pytest.approx(var(dpd.mdpde(data.settle({-2: "print"}), preset="recommended")), rel=0.01)
    assert var(dpd.mdpde(data.settle({-2: "real"}), preset="recommended")) > 2 * mended


def test_other_fits_feel_a_print_and_warn(closes):
    fit = dpd.mdpde(dpd.read_returns(misprinted(closes, -2, 0.8)), 0.2)
    assert var(fit) > 3 * var(dpd.mdpde(dpd.read_returns(closes), 0.2))
    assert [one.change for one in fit.warnings if one.code == "undone_jump"] == [{"mend_prints": True}]


def test_a_supposed_return_that_undoes_the_last_makes_it_a_print(closes):
    wrong = dpd.read_returns(misprinted(closes, -2, 0.8))
    fit = dpd.mdpde(dpd.as_history(wrong)[:-1], preset="recommended")
    assert var(fit, next_return=wrong.returns.iloc[-1]) == pytest.approx(var(fit.apply(wrong)), rel=0.01)


@pytest.mark.parametrize("key", ["sp500", "nasdaq", "wti", "eurchf", "eurgbp", "eurtry", "eurnok"])
def test_the_samples_crashes_are_no_prints(key):
    assert not len(dpd.as_history(dpd.load_sample(key)).prints)


def test_october_1987_has_no_print():
    """The S&P 500's closes from 17 September to 30 October."""
    closes = [314.93, 314.86, 310.54, 319.50, 321.19, 319.72, 320.16, 323.20, 321.69, 321.83, 327.33]
    closes += [328.07, 328.08, 319.22, 318.54, 314.16, 311.07, 309.39, 314.52, 305.23, 298.08, 282.70]
    closes += [224.84, 236.83, 258.38, 248.25, 248.22, 227.67, 233.19, 233.28, 244.77, 251.79]
    assert not len(undone_prints(100 * np.diff(np.log(closes))))
    closes[14] /= 1.2
    assert list(undone_prints(100 * np.diff(np.log(closes)))) == [13]


def test_no_real_crash_and_rebound_is_a_print(shared):
    """Among them the franc in January 2015, and March 2020. Closes alone are the harder case."""
    for path in sorted((shared / "world").glob("*.csv")):
        closes = pd.read_csv(path, index_col=0, parse_dates=True)["Close"]
        assert not len(dpd.as_history(100 * np.log(closes).diff().dropna()).prints), path.name


def test_a_large_fall_without_its_range_gives_the_next_mornings_var():
    data = dpd.load_sample("sp500")
    history = dpd.as_history(data)
    fit = dpd.mdpde(data, preset="recommended")
    blank, supposed = [], []
    for row in np.argsort(data.returns.to_numpy()[500:])[:15] + 500:
        morning = history[: row + 1]
        due = var(fit.apply(morning))
        unranged = morning.with_measures(lambda values: values.mask(values.index == values.index[-1]))
        blank.append(var(fit.apply(unranged)) / due)
        supposed.append(var(fit.apply(history[:row]), next_return=morning.returns.iloc[-1]) / due)
    assert np.median(blank) == pytest.approx(1, abs=0.08)
    assert np.median(supposed) == pytest.approx(1, abs=0.08)


def test_early_ranges_give_the_backtest_of_the_true_bars(table):
    # The same return is dated a day later, so it would have another weekday's factor.
    options = QUICK | {"calendar": False}
    early = dpd.backtest(dpd.read_returns(closed_at_the_open(table)[1:]), [0.2], 100, **options)
    true = dpd.backtest(dpd.read_returns(table[:-1]), [0.2], 100, **options)
    assert "range_realigned" in codes(early.warnings)
    np.testing.assert_allclose(early.var[0.2], true.var[0.2], rtol=0.01)


IRREGULAR = {
    "early ranges": closed_at_the_open,
    "a print": lambda table: misprinted(table, 860, 0.8),
    "two prints": lambda table: misprinted(misprinted(table, 859, 0.1), 861, 0.8),
    "a halt": lambda table: halted(table[["Close"]], 852, 864),
    "a hole": lambda table: table.drop(table.index[860:875]),
    "weeks": lambda table: pd.concat([table[:857], table[860::5]]),
}


@pytest.mark.parametrize("kind", IRREGULAR)
def test_no_days_forecast_rests_on_a_later_row(table, kind):
    """A backtest that ends on a day, whose own row is another, gives that day what the whole backtest does."""
    whole = IRREGULAR[kind](table)
    first = 850
    due = dpd.backtest(dpd.read_returns(whole), [0.2], len(whole) - first, **QUICK).var[0.2]
    for day in (860, 861, 862, 863, 864):
        known = whole[: day + 1].copy()
        known.iloc[-1] = known["Close"].iloc[-2] * 1.01
        result = dpd.backtest(dpd.read_returns(known), [0.2], day + 1 - first, **QUICK).var[0.2]
        np.testing.assert_allclose(result, due[: len(result)], rtol=1e-9, err_msg=f"day {day}")


def test_a_gap_is_not_known_before_it_ends(table):
    after_a_day = table[:861]
    after_a_month = after_a_day.rename({table.index[860]: table.index[882]})
    one, other = (dpd.backtest(dpd.read_returns(each), [0.2], 20, **QUICK) for each in (after_a_day, after_a_month))
    np.testing.assert_allclose(one.var[0.2], other.var[0.2], rtol=1e-9)
