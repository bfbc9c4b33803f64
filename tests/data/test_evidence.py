"""Whatever the layout, the reader gives the right series or a question, and accounts for all that it left out.

`python -m tests.data.test_evidence 3000` prints the shares over so many files.
"""

import sys
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from tests.data.random_tables import market, random_case

RIGHT, ASKED, WRONG = "right", "asked", "wrong"


def is_same(data, ticker, case):
    close = case.closes[ticker]
    if case.layout != "undated" and list(data.returns.index) != list(close.index[1:]):
        return False
    if len(data.returns) != len(close) - 1 or not np.allclose(data.returns, 100 * np.diff(np.log(close)), atol=1e-8):
        return False
    if data.ranges is None or ticker not in case.ranges:
        return data.ranges is None and ticker not in case.ranges
    # A few ranges may be set aside, since the close lies outside them.
    return np.isclose(data.ranges, case.ranges[ticker][close.index[1:]] ** 2 / np.log(16)).mean() > 0.7


def assert_accounted_for(data, case):
    columns = Counter(part.sheet for part in data.account if part.what == "column")
    assert columns and all(case.widths[sheet] == width for sheet, width in columns.items())
    if case.layout == "sheets":
        assert {part.name for part in data.account if part.what == "sheet"} == {"Notes", *case.widths}
    left_out = set()
    for part in data.account:
        assert part.fate
        if part.what == "rows" and part.name not in case.closes:
            left_out |= set(range(int(part.name.split()[0]), int(part.name.split()[-1]) + 1))
    assert case.remarks <= left_out
    if case.layout == "long":
        assert set(case.closes) <= {part.name for part in data.account if part.what == "rows"}


def outcome(case):
    """Of `read_returns`, which may give any of the file's series, and `read_many`, which must give all and no more."""
    try:
        one = dpd.read_returns(case.content)
        with warnings.catch_warnings(action="ignore"):
            book = dpd.read_many(case.content)
    except dpd.AmbiguousData as error:
        return ASKED if case.answers.get(error.option) in error.alternatives else WRONG
    except dpd.DataError as error:
        if case.quirk == "bare thousands" and "put them in quotes" in str(error):
            return ASKED
        raise
    for data in (one, *book.values()):
        assert_accounted_for(data, case)
    found = {name: [t for t in case.closes if is_same(data, t, case)] for name, data in book.items()}
    if not all(found.values()) or not any(is_same(one, ticker, case) for ticker in case.closes):
        return WRONG
    if len(case.closes) > 1 and any(tickers[0] not in name for name, tickers in found.items()):
        return WRONG
    if case.quirk == "field in names" and not book.keys() <= case.closes.keys():
        return WRONG
    if sorted(tickers[0] for tickers in found.values()) == sorted(case.closes):
        return RIGHT
    return ASKED if len(book) + sum(" Set " in why for why in book.problems.values()) == len(case.closes) else WRONG


def test_random_tables_give_their_series_or_a_question():
    outcomes = {seed: outcome(random_case(seed)) for seed in range(60)}
    assert [seed for seed, one in outcomes.items() if one == WRONG] == []
    # A reader that always asked would pass the line above.
    assert list(outcomes.values()).count(RIGHT) > 50


def test_assets_that_happen_to_keep_their_order_are_no_bar():
    assert [outcome(random_case(seed)) for seed in (1924, 1953)] == [RIGHT, RIGHT]


@pytest.mark.parametrize("fields", [["before", "close"], ["before", "high", "low", "close"]])
def test_a_close_that_repeats_the_last_price_a_row_later_is_the_close_before(fields):
    bars = market(pd.bdate_range("2020-01-01", periods=150, name="Date"), np.random.default_rng(0))[fields]
    data = dpd.read_returns(bars.rename(columns={"before": "Close", "close": "Last"}).to_csv().encode())
    assert data.column == "Last" and (data.ranges is not None) == ("high" in fields)


if __name__ == "__main__":
    cases = map(random_case, range(int(sys.argv[2]) if sys.argv[2:] else 0, int(sys.argv[1])))
    table = pd.DataFrame([(case.layout, outcome(case)) for case in cases], columns=["layout", "outcome"])
    print(pd.crosstab(table["layout"], table["outcome"], margins=True))
