"""A field in each column's name is no part of the series' name."""

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from tests.data.test_many import assert_reads, csv, prices

TICKERS = ["KITE.L", "LOW", "OTTRb.ST"]
TABLE = prices(*TICKERS)
FORMS = ["{} Trade Close", "{}.Adjusted", "{}(P)", "{}(RI)~U$", "{}_Close", "{} Adj Close", "Close_{}", "{} PX_LAST"]


@pytest.mark.parametrize("form", FORMS)
def test_series_have_the_short_name_and_are_still_found_by_the_long_one(form):
    content = csv(TABLE.rename(columns=form.format))
    book = dpd.read_many(content)
    assert list(book) == TICKERS
    for ticker in TICKERS:
        column = form.format(ticker)
        assert_reads(book[ticker], TABLE[ticker])
        assert column in book and book[column] is book.get(column) is book[ticker]
        assert_reads(dpd.read_returns(content, column=column), TABLE[ticker])
    assert list(book.without(form.format("LOW"))) == ["KITE.L", "OTTRb.ST"]


@pytest.mark.parametrize("field", ["Trade Close", "Composite Closing Price", "Mid Price", "Bid"])
@pytest.mark.parametrize("levels", [[0, 1], [1, 0]])
def test_a_row_of_the_header_that_repeats_one_field(field, levels):
    table = TABLE.set_axis(pd.MultiIndex.from_product([TICKERS, [field]]).reorder_levels(levels), axis=1)
    assert list(dpd.read_many(csv(table))) == TICKERS


@pytest.mark.parametrize("form", ["{}.Adjusted", "U:{}(P)"])
def test_positions_find_their_series_and_weights_may_use_the_columns_names(form):
    book = dpd.read_many(csv(prices("KITE", "WREN").rename(columns=form.format)))
    listed = dpd.portfolio(book, dpd.read_positions(b"Symbol,Weight\nKITE,0.7\nWREN,0.3\n"))
    weighted = dpd.portfolio(book, {form.format("KITE"): 0.7, form.format("WREN"): 0.3})
    assert listed.weights.tolist() == pytest.approx([0.7, 0.3])
    pd.testing.assert_series_equal(listed.returns, weighted.returns)


@pytest.mark.parametrize("names", [("Price USD", "Price EUR"), ("KITE", "KITE Close", "WREN Close")])
def test_names_stay_whole_where_the_rest_is_no_asset_or_is_taken(names):
    assert list(dpd.read_many(csv(prices(*names))))[:2] == list(names[:2])


def test_of_datastreams_datatypes_the_return_index_is_the_series():
    closes = prices("U:KITE", "@WREN")
    with_dividends = closes.mul(1.0002 ** np.arange(len(closes)), axis=0)
    table = pd.concat(
        [closes.add_suffix("(P)"), with_dividends.add_suffix("(RI)"), (7 * closes).add_suffix("(MV)")], axis=1
    )
    book = dpd.read_many(csv(table))
    assert list(book) == list(closes)
    assert_reads(book["@WREN"], with_dividends["@WREN"])


def test_tickers_that_are_also_fields_stay_apart():
    assert list(dpd.read_many(csv(prices("V.Adjusted", "NAV.Adjusted")))) == ["V", "NAV"]


def test_a_column_that_is_only_a_field_names_no_series():
    book = dpd.read_many({"C": csv(prices("Close"))})
    assert "Close" not in book and book.get("Close") is None
    with pytest.raises(KeyError):
        book["Close"]
