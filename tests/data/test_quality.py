"""Nothing is dropped or changed without a note that counts it."""

import numpy as np
import pandas as pd
import pytest

from dpd_core.data import fit_warnings, read_returns
from dpd_core.errors import AmbiguousData
from tests.data.series import DATES, ISO, PRICES, N, assert_prices, noted, replaced, table


def read(dates, prices, **options):
    return read_returns(table("Date,Close", dates, prices).encode(), **options)


def test_clean_file_has_no_notes():
    assert read(ISO, PRICES).notes == ()


@pytest.mark.parametrize(
    ("order", "note"), [(np.arange(N)[::-1], "reversed"), (np.roll(np.arange(N), 9), "broke in 1 place")]
)
def test_rows_are_put_oldest_first(order, note):
    data = read(np.array(ISO)[order], PRICES[order])
    assert_prices(data)
    assert noted(data, note)


def test_repeated_rows_count_once():
    data = read([*ISO, *ISO[-2:]], [*PRICES, *PRICES[-2:]])
    assert_prices(data)
    assert noted(data, "2 rows that repeated a date")


def test_conflicting_rows_need_a_decision():
    dates, prices = [*ISO, ISO[-1]], [*PRICES, 1234.5]
    with pytest.raises(AmbiguousData, match=ISO[-1]) as error:
        read(dates, prices)
    assert (error.value.option, error.value.alternatives) == ("duplicates", ("first", "last"))
    assert_prices(read(dates, prices, duplicates="first"))
    assert_prices(read(dates, prices, duplicates="last"), np.append(PRICES[:-1], 1234.5))


def test_non_positive_prices_are_bridged():
    data = read(ISO, replaced(PRICES, {10: 0, 20: -37.6}))
    assert_prices(data, np.delete(PRICES, [10, 20]), DATES.delete([10, 20]))
    assert noted(data, f"2 zero or negative prices, the first at {ISO[10]}")


def test_long_gap_is_noted():
    assert noted(read(ISO[:50] + ISO[70:], np.delete(PRICES, range(50, 70))), f"31 days up to {ISO[70]}")


def test_split_is_noted_and_kept():
    prices = PRICES / np.where(np.arange(N) < 60, 1, 4)
    data = read(ISO, prices)
    assert_prices(data, prices)
    assert noted(data, f"{ISO[60]}, where the price fell by a factor of about 4")


def test_forward_filled_weekends_are_found_and_can_be_dropped():
    filled = pd.Series(PRICES, DATES).asfreq("D").ffill()
    kept = read(filled.index, filled)
    assert noted(kept, f"Stale prices: {len(filled) - N} returns")
    assert {guess.option: guess.value for guess in kept.guesses}["stale"] == "keep"
    assert any("Stale prices" in warning for warning in fit_warnings(kept.returns))

    dropped = read(filled.index, filled, stale="drop")
    assert_prices(dropped)
    assert noted(dropped, f"Dropped {len(filled) - N} zero returns")
