"""A list of positions against its own totals, prices and dates, and against the series."""

import io
from collections import Counter
from dataclasses import replace

import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.book.listings import listing_of
from dpd_core.book.matching import lacking_tickers
from tests.book import random_lists
from tests.book.markets import book_of, prices

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")


def read(text, **options):
    return dpd.read_positions(text.encode(), **options)


def codes(result):
    return [warning.code for warning in result.warnings]


def ending_at(**last_prices):
    table = prices(120).iloc[:, : len(last_prices)].set_axis(list(last_prices), axis=1)
    return dpd.Book(book_of(table / table.iloc[-1] * list(last_prices.values())))


def money(book, text, **options):
    held = dpd.portfolio(book, read(text, **options))
    return (held.weights * held.capital).to_dict()


def test_a_random_layout_gives_its_book_or_a_question():
    found = random_lists.outcomes(range(500))
    assert [seed for seed, outcome in found.items() if outcome == random_lists.WRONG] == []
    # Asking every time would pass that too.
    assert Counter(found.values())[random_lists.RIGHT] > 0.8 * len(found)


def test_the_reconciliation_has_both_totals_and_the_rows_left_out():
    listed = read("Symbol,Value\nTechnology,800\nA,500\nB,300\nCash,200\nTotal,1000\n")
    assert (
        listed.total == 1000
        and listed.reconciliation == "The file's total is 1,000.00 and ours is 1,000.00: they agree."
    )
    assert listed.left_out["text"].to_dict() == {2: "Technology | 800", 6: "Total | 1000"}
    assert read("Symbol,Weight\nA,60\nB,40\nTotal,100\n").total == 1


@pytest.mark.parametrize(
    "text",
    ["Symbol,Value\nA,500\nB,300\nTotal,1000\n", "Total value:,1000\n\nSymbol,Value\nA,500\nB,300\n"],
)
def test_a_total_that_no_reading_gives_is_warned_of_with_the_sums(text):
    listed = read(text)
    assert (
        codes(listed) == ["positions_disagree"] and "1,000.00" in listed.warnings[0] and "800.00" in listed.warnings[0]
    )
    assert listed.reconciliation.endswith("they differ by 200.00.")


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Weight\nA,0.5\nB,0.3\nC,0.2\n",
        "Symbol,Value\nA,200\nB,300\nC,500\n",
        "Name,Value\nAcme Tools,500\nBolt Motors,300\nCore Foods,200\n",
        "Symbol,Value\nA,250\nB,250\nC,250\nD,250\n",
        "Symbol,Name,Shares,Price,Value\nA,Acme,1,200,200\nB,Bolt,3,100,300\nSUM,Summit,5,100,500\n",
        "Name,Value\nAcme Tools,500\nTotal Energy Partners,300\nCore Foods,200\nTotal,1000\n",
    ],
)
def test_a_holding_that_equals_its_neighbours_is_no_total(text):
    listed = read(text)
    assert listed.weights.sum() == pytest.approx(1) and len(listed.sizes) >= 3 and not listed.warnings


def test_a_value_that_is_not_quantity_times_price_is_warned_of():
    listed = read("Symbol,Shares,Price,Value\nA,5,100,500\nB,3,100,450\n")
    assert codes(listed) == ["positions_disagree"] and "450.00 for 300.00" in listed.warnings[0]


def test_weights_that_are_neither_a_whole_nor_plausible_are_asked_about():
    text = "Symbol,Weight\nA,2\nB,1.5\nC,1\n"
    with pytest.raises(dpd.AmbiguousData, match=r"4\.5") as question:
        read(text)
    found = [read(text, **{question.value.option: unit}).weights["A"] for unit in question.value.alternatives]
    assert found == pytest.approx([2, 0.02, 2 / 4.5])
    assert codes(read("Symbol,Weight\nA,5\nB,3\n")) == ["positions_doubtful"]
    with pytest.raises(dpd.SettingsError, match="weights_in"):
        read(text, weights_in="halves")


def test_dates_whose_order_decides_the_latest_are_asked_about():
    text = "Date,Symbol,Value\n10/01/2024,A,7\n10/01/2024,B,3\n05/02/2024,A,2\n05/02/2024,B,8\n"
    with pytest.raises(dpd.AmbiguousData) as question:
        read(text)
    assert question.value.option == "date_order"
    assert [read(text, date_order=order).sizes["A"] for order in ("day first", "month first")] == [2, 7]


def test_dates_that_may_be_a_history_or_lots_are_warned_of_and_can_be_set():
    text = "Date,Symbol,Shares\n2024-01-31,A,7\n2024-01-31,B,3\n2024-02-29,A,2\n2024-02-29,B,8\n"
    assert codes(read(text)) == ["positions_doubtful"] and read(text).guesses[0].option == "dates_are"
    lots = read(text, dates_are="lots")
    assert lots.sizes.to_dict() == {"A": 9, "B": 11} and not lots.warnings


@pytest.mark.parametrize("column", ["Side\nA,500,Long\nB,200,Borrowed", "View\nA,500,Buy\nB,200,Sell"])
def test_a_side_that_is_not_known_is_warned_of(column):
    assert codes(read(f"Symbol,Value,{column}\n")) == ["unknown_side"]


def test_an_amount_beside_a_price_may_be_a_quantity():
    text = "Symbol,Amount,Price\nA,0.5,60000\nB,3,3000\n"
    assert codes(read(text)) == ["positions_doubtful"]
    assert money(ending_at(A=60_000, B=3000), text, kind="quantities") == pytest.approx({"A": 30_000, "B": 9000})


def test_trades_can_be_added_up():
    text = "Trade Date,Action,Symbol,Quantity\n2020-01-02,Buy,A,10\n2020-02-03,Sell,A,4\n"
    assert read(text, kind="quantities").sizes.to_dict() == {"A": 6}


def test_the_sheet_of_holdings_is_found_beside_a_longer_one():
    workbook = io.BytesIO()
    trades = pd.DataFrame({"Trade Date": pd.bdate_range("2020-01-01", periods=60), "Action": "Buy", "Symbol": "C"})
    with pd.ExcelWriter(workbook) as writer:
        trades.assign(Quantity=5).to_excel(writer, sheet_name="Trades", index=False)
        pd.DataFrame({"Symbol": ["A", "B"], "Value": [3, 1]}).to_excel(writer, sheet_name="Now", index=False)
    assert dpd.read_positions(workbook).weights.to_dict() == {"A": 0.75, "B": 0.25}


@pytest.mark.parametrize(
    ("text", "yen"),
    [
        ("Symbol,Currency,Value\nA,USD,1000\nB,JPY,1000\nTotal,,2000\n", 1000),
        ("Symbol,Currency,Value\nA,USD,1000\nB,JPY,110000\nTotal,,2000\n", 1000),
        ("Symbol,Currency,Shares,Price,Value\nA,USD,10,100,1000\nB,JPY,20,11000,2000\n", 2000),
        (
            "Symbol,Value,Weight,Price,Shares,Currency,Market Currency\n"
            "A,1000,25,100,10,USD,USD\nB,3000,75,100,30,USD,JPY\n",
            3000,
        ),
    ],
)
def test_the_checks_tell_values_in_the_base_from_values_in_their_own_currencies(text, yen):
    held = dpd.portfolio(ending_at(A=100, B=11000), read(text), base="USD", rates={"USDJPY": 110})
    assert (held.weights * held.capital).to_dict() == pytest.approx({"A": 1000, "B": yen}) and not held.warnings


def test_values_that_nothing_places_in_a_currency_are_warned_of_and_can_be_set():
    text = "Symbol,Currency,Value\nA,USD,1000\nB,JPY,1000\n"
    assert codes(read(text)) == ["positions_doubtful"]
    assert read(text, values_in="one currency").weights.to_dict() == {"A": 0.5, "B": 0.5}


@pytest.mark.parametrize(
    ("row", "last", "stated"),
    [
        ("1000,1.80,GBP,", 180, None),
        ("1000,180,GBX,", 1.8, None),
        ("1000,180p,,", 180, None),
        ("1000,180,GBP,", 180, "GBp"),
        ("1000,1.80,GBP,", 180, "GBp"),
    ],
)
def test_pence_and_pounds_give_the_same_money(row, last, stated):
    book = ending_at(A=50, B=last)
    book["B"] = replace(book["B"], currency=stated)
    found = money(book, f"Symbol,Shares,Price,Currency,\nA,10,50,GBP,\nB,{row}\n")
    assert found == pytest.approx({"A": 500, "B": 1800})


@pytest.mark.parametrize("value", [180_000, 1800])
def test_a_value_beside_a_price_in_pence_is_in_pence_if_it_is_their_product(value):
    text = f"Symbol,Shares,Price,Value,Currency\nA,10,50,500,GBP\nB,1000,180,{value},GBX\n"
    assert money(ending_at(A=50, B=180), text) == pytest.approx({"A": 500, "B": 1800})


@pytest.mark.parametrize("last", [105, 1.05])
@pytest.mark.parametrize(
    "row", ["Quantity,Price\nB,,30000,105%", "Nominal,Price\nB,Bond,30000,105", "Quantity,Price\nB,Bond,30000,105"]
)
def test_a_bond_is_priced_in_percent(row, last):
    found = money(ending_at(A=300, B=last), f"Symbol,Type,{row}\nA,Stock,100,300\n")
    assert found == pytest.approx({"A": 30_000, "B": 31_500})


def test_a_fund_of_bonds_and_a_price_of_a_hundred_pence_are_no_special_cases():
    assert money(ending_at(A=72), "Symbol,Type,Shares,Price\nA,Bond,1000,72\n") == pytest.approx({"A": 72_000})
    assert read("Symbol,Shares,Price,Value,Currency\nA,50,100,5000,GBX\n").sizes["A"] == 50


def test_a_future_counts_at_its_exposure_and_adds_no_capital():
    text = "Symbol,Type,Contracts,Contract Size,Price\nA,Equity,1000,,300\nB,Future,-1,50,3000\n"
    held = dpd.portfolio(ending_at(A=300, B=3000), read(text))
    assert held.weights.to_dict() == pytest.approx({"A": 1, "B": -0.5})
    unsized = read("Symbol,Type,Quantity,Price,Value\nA,Equity,10,300,3000\nB,Future,-1,3000,0\n")
    assert "exposure of the future 'B'" in unsized.warnings[0]


@pytest.mark.parametrize(
    "option",
    [
        "A,Acme,Put,",
        "A,Acme,,350",
        "A,ACME JAN 19 2024 $350 PUT,,",
        "A   240119P00350000,,,",
        "-A240119P350,,,",
        "A 19JAN24 350 P,,,",
    ],
)
def test_an_option_is_left_out_and_named_with_its_share(option):
    text = f"Symbol,Name,Type,Strike,Value\nA,Acme,Stock,,900\n{option},100\nB,Covered Call 2030 ETF,,,1000\n"
    held = dpd.portfolio(ending_at(A=300, B=20), read(text))
    assert held.weights.to_dict() == {"A": 0.45, "B": 0.5} and list(held.missing.values()) == [0.05]
    assert codes(held) == ["options_left_out"]
    assert "5.0% of the book" in held.warnings[0]


def test_an_option_may_be_marked_by_a_letter():
    assert read("Symbol,Put/Call,Value\nA,,900\nA,P,100\n").weights.to_dict() == {"A": 0.9}


def test_a_currencys_code_is_cash_only_on_evidence_or_with_a_warning():
    book = ending_at(A=100)
    listed = read("Symbol,Name,Value\nA,Acme,400\nAMD,Chips,200\nNOK,Norwegian Krone,100\nCOP,,200\nUSD,,100\n")
    held = dpd.portfolio(book, listed)
    assert held.missing == {"AMD": 0.2, "COP": 0.2} and listed.absent_from(book) == ["AMD", "COP"]
    assert "taken_for_cash" in codes(held) and listed.cash == 100


@pytest.mark.parametrize(
    ("written", "ticker"),
    [
        (("LON:BA",), "BA.L"), (("EPA:MC",), "MC.PA"), (("NYSE:BRK.B",), "BRK-B"), (("AAPL US Equity",), "AAPL"),
        (("BA/ LN Equity",), "BA.L"), (("NOVO B DC",), "NOVO-B.CO"), (("700 HK",), "0700.HK"),
        (("TSE:7203",), "7203.T"),
        (("TSE:SHOP",), "SHOP.TO"), (("SAP:xetr",), "SAP.DE"), (("MSFT.O",), "MSFT"), (("NESN.S",), "NESN.SW"),
        (("BA.", "London Stock Exchange"), "BA.L"), (("VOLV B", "Nasdaq Stockholm"), "VOLV-B.ST"),
        (("BA", "", "GBX"), "BA.L"), (("BTC-USD", "", "GBP"), "BTC-USD"), (("^GSPC",), "^GSPC"),
        (("NOWHERE:BA",), None), (("Acme Tools",), None),
    ],
)  # fmt: skip
def test_a_vendors_symbol_gives_yahoos(written, ticker):
    assert listing_of(*written).ticker == ticker


@pytest.mark.parametrize("text", ["Symbol,Shares\nLON:BA,100", "Symbol,Shares,Price,Currency\nBA,100,12.10,GBP"])
def test_londons_listing_is_not_taken_for_the_american_one(text):
    book = ending_at(A=100, BA=210, London=1210)
    book = dpd.Book({name: replace(one, currency="USD") for name, one in book.items()})
    london = replace(book.pop("London"), currency="GBp")
    listed = read(f"{text}\nA,10\n")
    assert list(dpd.portfolio(book, listed).weights.index) == ["A"]
    assert list(lacking_tickers(book, listed).values()) == ["BA.L"]
    held = dpd.portfolio(book | {"BA.L": london}, listed, base="GBP")
    assert held.weights["BA.L"] * held.capital == pytest.approx(1210)


def test_a_price_far_from_its_series_is_warned_of_and_one_in_another_currency_is_not():
    book = ending_at(A=100)
    assert codes(dpd.portfolio(book, read("Symbol,Shares,Price\nA,10,35\n"))) == ["prices_disagree"]
    book["A"] = replace(book["A"], currency="USD")
    assert not dpd.portfolio(book, read("Symbol,Shares,Price,Currency\nA,10,12300,JPY\n")).warnings
    elsewhere = read("Symbol,Shares,Price,Currency,Exchange\nA,10,12300,JPY,Tokyo\n")
    assert not dpd.portfolio(book, elsewhere).missing


def test_cash_in_a_currency_without_rates_is_warned_of():
    held = dpd.portfolio(ending_at(A=100), read("Symbol,Value (USD)\nA,900\nCLP cash,100\n"))
    assert held.weights.to_dict() == {"A": 0.9} and codes(held) == ["foreign_cash"]
