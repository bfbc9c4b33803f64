"""`check_var` gives a backtest's table, and names the cause where its inputs do not line up."""

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import dpd_core as dpd
from dpd_core.risk.coverage import coverage_table

pytestmark = pytest.mark.filterwarnings("error::dpd_core.DpdWarning")
ignoring_warnings = pytest.mark.filterwarnings("ignore::dpd_core.DpdWarning")

DAYS = pd.bdate_range("2020-01-01", periods=1201)
PATH = dpd.simulate((0.05, 0.1, 0.85), 1200, contamination=0, seed=3).set_axis(DAYS[1:])
R = PATH["return"]
VAR = 2.326 * PATH["volatility"]
ES = 2.665 * PATH["volatility"]


def warned(*arguments, **options):
    with pytest.warns(dpd.DpdWarning) as issued:
        table = dpd.check_var(*arguments, **options)
    findings = [one.message.args[0] for one in issued]
    assert findings == table.attrs["warnings"] and all(one.remedy for one in findings)
    return table, {one.code: one for one in findings}


def with_violations(hits):
    return np.where(hits, -2.0, 0.1)


def hourly(series):
    return series.set_axis(pd.date_range("2020-01-01", periods=len(series), freq="h"))


@ignoring_warnings
@pytest.mark.parametrize("side", ["long", "short"])
def test_it_equals_a_backtests_coverage(returns, side):
    test = dpd.backtest(returns, [0.2], 150, 0.9, side=side, engine="importance")
    table = dpd.check_var(test.returns, test.var, 0.9, test.es[0.2], side=side)
    assert_frame_equal(table, test.coverage(0.2), check_exact=True)
    assert table.attrs["warnings"] == [] and table["p_value"].notna().all()


@ignoring_warnings
@pytest.mark.parametrize("side", ["long", "short"])
def test_it_takes_a_fits_own_var(returns, side):
    own = dpd.mdpde(returns).value_at_risk(side=side)
    table = dpd.check_var(own["return"], own["var"], 0.95, own["es"], side=side)
    loss = own["return"] if side == "short" else -own["return"]
    assert_frame_equal(table, coverage_table(own.assign(loss=loss), 0.95), check_exact=True)


def test_mathworks_example():
    hits = np.r_[np.tile([0, 1, 1], 4), np.tile([0, 1], 49), np.zeros(933)]
    assert np.bincount((2 * hits[:-1] + hits[1:]).astype(int)).tolist() == [932, 53, 53, 4]
    table = dpd.check_var(with_violations(hits), 1.0, level=0.95)
    published = [[0.46147, 0.49694], [0.25866, 0.61104], [0.72013, 0.69763]]
    assert table[["statistic", "p_value"]].to_numpy()[:3] == pytest.approx(np.array(published), abs=1e-5)


def test_basel_zones():
    tables = [dpd.check_var(with_violations(np.arange(250) < count), 1) for count in range(12)]
    zones = [table.at["Basel traffic light", "code"] for table in tables]
    assert zones == ["green"] * 5 + ["amber"] * 5 + ["red"] * 2


def test_without_an_es_its_row_says_so():
    table = dpd.check_var(R, VAR)
    assert table.iloc[-1][["verdict", "code"]].tolist() == ["Not tested: no ES was given.", "not_tested"]
    assert_frame_equal(table.iloc[:-1], dpd.check_var(R, VAR, es=ES).iloc[:-1])


FORMS = {
    "decimals": lambda one: one / 100,
    "money": lambda one: one * 1e5,
    "trillions": lambda one: one * 1e13,
    "lists": list,
    "arrays": np.asarray,
    "columns of arrays": lambda one: one.to_numpy()[:, None],
    "frames": pd.Series.to_frame,
    "dates in a column": lambda one: one.rename_axis("Date").reset_index(),
    "nullable": lambda one: one.astype("Float64"),
    "hours": hourly,
}


@pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)
def test_forms_and_units_give_one_table(form):
    assert_frame_equal(dpd.check_var(form(R), form(VAR), es=form(ES)), dpd.check_var(R, VAR, es=ES))


SAME = {
    "text": (R, VAR.set_axis(VAR.index.strftime("%d/%m/%Y"))),
    "date objects": (R, VAR.set_axis(VAR.index.date)),
    "periods": (R, VAR.to_period("D")),
    "one moment in two zones": (R.tz_localize("Asia/Tokyo"), VAR.tz_localize("Asia/Tokyo").tz_convert("UTC")),
    "a history": (dpd.as_history(R), VAR),
    "data": (dpd.ReturnsData(R, "r", "percent returns"), VAR),
    "numbered": (R.set_axis(range(5, 1205)), VAR.to_numpy()),
}


@pytest.mark.parametrize("given", SAME.values(), ids=SAME)
def test_what_needs_no_guess_has_no_warning(given):
    assert_frame_equal(dpd.check_var(*given), dpd.check_var(R, VAR))


MENDED = {
    "newest first": (R, VAR[::-1], "rows_reordered"),
    "repeated": (R, pd.concat([VAR, VAR.tail(2)]).sort_index(), "repeated_dates"),
    "undated VaR": (R, VAR.to_numpy(), "matched_by_position"),
    "undated returns": (list(R), VAR, "matched_by_position"),
    "a zone": (R.tz_localize("America/New_York"), VAR, "matched_by_day"),
    "midnight in two zones": (R.tz_localize("America/New_York"), VAR.tz_localize("UTC"), "matched_by_day"),
    "a time": (R, VAR.shift(freq="17h"), "matched_by_day"),
}


@pytest.mark.parametrize(("given", "var", "code"), MENDED.values(), ids=MENDED)
def test_what_is_mended_is_said(given, var, code):
    table, findings = warned(given, var)
    assert list(findings) == [code]
    assert_frame_equal(table, dpd.check_var(R, VAR))


def test_only_common_periods_are_tested():
    expected = dpd.check_var(R[20:-5], VAR[20:-5])
    for var in (VAR[20:], VAR.where(VAR.index >= VAR.index[20])):
        table, findings = warned(R[:-5], var)
        assert_frame_equal(table, expected)
        assert "Left out 25 periods, and tested the other 1,175: 5 with no return" in findings["periods_left_out"]


def test_a_var_dated_by_the_day_it_was_made():
    assert "one row before" in warned(R, pd.Series(3.0, DAYS[:-1]))[1]["var_dated_early"]
    assert "already seen" in warned(list(R[:-1]), list(VAR[1:]))[1]["var_dated_early"]


@pytest.mark.parametrize("factor", [1 / 5, 1 / 3, 3, 5])
def test_a_bad_var_fails_and_is_not_refused(factor):
    assert dpd.check_var(R, factor * VAR, es=factor * ES)["code"].iloc[0] == "fails"


def test_a_few_negative_values_and_a_few_rows_are_fine():
    dpd.check_var(R, VAR.mask(np.arange(1200) % 200 == 7, -0.1))
    assert dpd.check_var(R[:1], VAR[:1])["code"].iloc[0] == "too_short"
    dpd.check_var(R, 3, es=np.array(4))


DOUBTED = {
    "var_size": (R, 12 * VAR, None),
    "var_not_positive": (R, VAR.mask(np.arange(1200) < 20, 0), None),
    "es_below_var": (R, VAR, ES.mask(np.arange(1200) < 3, 0.1)),
    "looks_like_prices": (R.cumsum() - R.cumsum().mean(), 20, None),
}


@pytest.mark.parametrize("code", DOUBTED)
def test_what_is_unlikely_is_a_warning(code):
    given, var, es = DOUBTED[code]
    assert list(warned(given, var, es=es)[1]) == [code]


REFUSED = {
    "Pass -var": (R, -VAR, None),
    "Pass -es": (R, VAR, -ES),
    "Multiply the VaR by 100 ": (R, VAR / 100, None),
    "Multiply the VaR by 0.01 ": (R / 100, VAR, None),
    "Multiply the ES by 100 ": (R, VAR, ES / 100),
    "may be in money": (R, 1e4 * VAR, None),
    "swapped": (R, ES, VAR),
    "look like prices": (100 * np.exp(R.cumsum() / 100), VAR, None),
    "or a VaR": (VAR, R, None),
    "is zero": (R, 0, None),
    "1,199 rows of the VaR and 1,200 of the returns": (R, list(VAR[1:]), None),
    "no date in common": (R[:600], VAR[600:], None),
    "No period has every figure": ([1, None], [None, 1], None),
    "different values for 2020-01-02 in the VaR": (R, pd.concat([VAR, 2 * VAR[:1]]), None),
    "unclear which rows belong together": (R[::-1], list(VAR), None),
    "different labels": (R.set_axis(range(1, 1201)), VAR.set_axis(range(2, 1202)), None),
    "have a zone": (hourly(R).tz_localize("UTC"), hourly(VAR), None),
    "one interval": (hourly(R), VAR, None),
    "has 2 columns": (R, pd.concat([VAR, ES], axis=1, keys=["a", "b"]), None),
    "must be numbers": (R, VAR.astype(str), None),
    "infinite value in the VaR": (R, VAR * np.inf, None),
    "no values in the ES": (R, VAR, ES * np.nan),
    "no values in the returns": ([], [], None),
    "read it first": (R, "var.csv", None),
}


@pytest.mark.parametrize("words", REFUSED)
def test_what_cannot_be_is_refused(words):
    given, var, es = REFUSED[words]
    with pytest.raises(dpd.DataError, match=words):
        dpd.check_var(given, var, es=es)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"level": 99}, "not in percent: 0.99"),
        ({"level": 0.01}, "probability: 0.99"),
        ({"level": 1}, "between 0.5 and 1"),
        ({"level": ES}, "comes after the level"),
        ({"side": "both"}, "long, short"),
    ],
)
def test_settings(options, words):
    with pytest.raises(dpd.SettingsError, match=words):
        dpd.check_var(R, VAR, **options)
