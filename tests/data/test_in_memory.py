"""Series and tables in memory get the care that files get."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from dpd_core.data import as_history, as_returns, read_returns
from dpd_core.errors import DataError

VALUES = np.random.default_rng(7).normal(size=200)
DAYS = pd.bdate_range("2020-01-01", periods=200)
LABELS = {
    "month first": DAYS.strftime("%m/%d/%Y"),
    "day first": DAYS.strftime("%d.%m.%y"),
    "words": DAYS.strftime("%b %d, %Y"),
    "categories": pd.CategoricalIndex(DAYS.strftime("%d-%b-%Y")),
    "integers": DAYS.strftime("%Y%m%d").astype(int),
    "floats": DAYS.strftime("%Y%m%d").astype(float),
    "epoch": pd.Index(DAYS.as_unit("ms").asi8),
    "ticker and date": pd.MultiIndex.from_product([["AA"], DAYS]),
    "date text and ticker": pd.MultiIndex.from_product([DAYS.strftime("%d/%m/%Y"), ["AA"]]),
    "parts": pd.MultiIndex.from_arrays([DAYS.year, DAYS.month, DAYS.day]),
}


def assert_dated(returns, dates=DAYS):
    np.testing.assert_array_equal(returns, VALUES)
    assert list(returns.index) == list(dates)


@pytest.mark.parametrize("labels", LABELS.values(), ids=LABELS)
def test_labels_become_dates_and_newest_first_is_turned_round(labels):
    series = pd.Series(VALUES, labels)
    forwards, backwards = as_history(series), as_history(series[::-1])
    assert_dated(forwards.returns)
    assert_dated(backwards.returns)
    assert forwards.warnings == () and "newest first" in backwards.warnings[0]


def test_levels_of_day_and_time():
    hours = pd.date_range("2020-01-01", periods=200, freq="h")
    assert_dated(as_returns(pd.Series(VALUES, [hours.date, hours.time])[::-1]), hours)


@pytest.mark.parametrize("labels", [np.arange(200) + 20_000, np.arange(200) + 200_001, np.arange(200) * 3])
def test_positions_stay(labels):
    assert list(as_returns(pd.Series(VALUES, labels)).index) == list(labels)


SERIES = pd.Series(VALUES, DAYS, name="r")
STACKED = {
    "levels": pd.concat({"AA": SERIES, "BB": SERIES}),
    "one after the other": pd.concat({"AA": SERIES[:100], "BB": SERIES[100:]}),
    "by date": pd.DataFrame({"AA": SERIES, "BB": SERIES}).stack(),
    "codes": pd.concat({10001: SERIES, 10002: SERIES}),
    "undated": pd.concat({"AA": pd.Series(VALUES), "BB": pd.Series(VALUES)}),
    "integers": pd.concat([SERIES.set_axis(LABELS["integers"])] * 2),
    "columns": pd.concat({"AA": SERIES, "BB": SERIES}, names=["ticker", "date"]).reset_index(),
}


@pytest.mark.parametrize("data", STACKED.values(), ids=STACKED)
def test_stacked_series_are_refused(data):
    with pytest.raises(DataError, match="stack"):
        as_returns(data)


def test_the_remedy_for_stacked_series_works_and_restarting_positions_are_warned_of():
    assert_dated(read_returns(STACKED["levels"], ticker="BB").returns)
    assert "end to end" in as_history(pd.concat([pd.Series(VALUES)] * 2)).warnings[0]


def test_a_label_that_is_no_date_is_named():
    with pytest.raises(DataError, match="'Total'"):
        as_returns(pd.Series(VALUES, [*LABELS["words"][:-1], "Total"]))


@pytest.mark.parametrize("library", ["pandas", "polars", "arrow"])
@pytest.mark.parametrize("dates", [DAYS.date, LABELS["month first"], LABELS["integers"]], ids=["dates", "text", "ints"])
def test_tables_with_a_column_of_dates(library, dates):
    make = (
        pytest.importorskip("polars").DataFrame
        if library == "polars"
        else {"pandas": pd.DataFrame, "arrow": pa.table}[library]
    )
    table = make({"date": dates.tolist()[::-1], "r": VALUES[::-1].tolist()})
    assert_dated(as_returns(table))
    assert_dated(read_returns(table).returns)
    np.testing.assert_array_equal(as_returns(table["r"]), VALUES[::-1])
    np.testing.assert_array_equal(as_history(SERIES, table).regressors["r"], VALUES)


def test_falling_numbers_that_may_count_time_are_warned_of():
    assert "newest first" in as_history(pd.Series(VALUES, 2020 - np.arange(200) / 260)).warnings[0]
    assert as_history(pd.Series(VALUES, np.arange(5000, 4800, -1))).warnings == ()
