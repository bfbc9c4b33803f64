"""Lists of holdings as funds and brokers export them."""

import io
import json

import pandas as pd
import pytest

import dpd_core as dpd
from tests.book.markets import book_of, prices

pytestmark = pytest.mark.filterwarnings("ignore::dpd_core.errors.DpdWarning")

# Each holds A at 50% and B at -20%.
LISTS = {
    "fractions": "symbol,weight\nA,0.5\nB,-0.2\n",
    "no headings": "A,50%\nB,-20%\n",
    "percent in the heading": "Ticker\tWeight (%)\nA\t50\nB\t-20\n",
    "german": "Depotübersicht;;;;\nStand: 29.12.2017;;;;\n\n"
    "Bezeichnung;Kürzel;Stück;Einstandswert;Kurs;Kurswert in EUR\n"
    "Acme AG;A;100;1.000,00;50,00;5.000,00\nBolt SE;B;-40;7,00;50,00;2.000,00-\nLiquidität;;;;;7.000,00\n"
    "Gesamtwert;;;;;10.000,00\n",
    "french": "Libellé;Code;Quantité;Cours;Valorisation;+/- value latente\nAcme;A;100;50,00 €;5 000,00 €;12,00 €\n"
    "Bolt;B;-40;50,00 €;-2 000,00 €;3,00 €\nEspèces;;;;7 000,00 €;\n",
    "an unknown language": "Tunnus;Kpl;Hinta;Arvo\nA;100;50,5;5050\nB;-40;50,5;-2020\nEUR;7070;1;7070\n"
    "Yhteensä;;;10100\n",
    "accounts and brackets": 'Account 1\nSymbol,Quantity,Price,Market Value,% of Account\nA,60,$50.00,"$3,000.00",60%\n'
    'Cash & Cash Investments,--,--,"$2,000.00",40%\nAccount Total,--,--,"$5,000.00",--\n\nAccount 2\n'
    'Symbol,Quantity,Price,Market Value,% of Account\nA,40,$50.00,"$2,000.00",40%\n'
    'B,-40,$50.00,"($2,000.00)",-40%\nSPAXX**,--,--,"$5,000.00",100%\nAccount Total,--,--,"$5,000.00",--\n',
    "trades below": "Account Number,Investment Name,Symbol,Shares,Share Price,Total Value\n"
    "1,Acme Total Stock Market,A,100,50,5000\n1,Bolt Cash Cows,B,-40,50,-2000\n"
    "1,Federal Money Market,VMFXX,7000,1,7000\n"
    "\n\nAccount Number,Trade Date,Transaction Type,Symbol,Shares,Share Price,Net Amount\n"
    "1,2017-12-01,Buy,A,10,50,-500\n1,2017-12-04,Sell,C,10,50,500\n",
    "a side": "Ticker,Side,Exposure\nA,Long,5000\nB,Short,2000\nCash,,7000\n",
    "the largest holdings of a fund": "Fund X\n\nName,Ticker,Market Value,% of Net Assets\nAcme,A,500,50.0\n"
    "Bolt,B,-200,-20.0\n\nPast returns say nothing of those to come.\n",
    "sections with lots": "Statement,Header,Field Name,Field Value\nStatement,Data,Year,2017\n"
    "Open Positions,Header,DataDiscriminator,Currency,Symbol,Quantity,Cost Price,Close Price,Value\n"
    "Open Positions,Data,Summary,USD,A,100,40,50,5000\nOpen Positions,Data,Lot,USD,A,100,40,50,5000\n"
    "Open Positions,Data,Summary,USD,B,-40,40,50,-2000\nOpen Positions,Data,Summary,USD,USD,7000,1,1,7000\n"
    "Open Positions,Total,,USD,,,,,10000\nTrades,Header,Currency,Symbol,Date/Time,Quantity,Proceeds\n"
    "Trades,Data,USD,A,2017-12-01,10,-500\n",
    "two dates": "Date,Ticker,Weight\n2017-11-30,A,0.1\n2017-11-30,B,0.1\n2017-12-29,A,0.5\n2017-12-29,B,-0.2\n",
    "the fund's own ticker": "Fund Ticker,Holding Ticker,Weight\nQQQ,A,50%\nQQQ,B,-20%\nQQQ,-CASH-,70%\n",
    "a cash account": "Symbol,Value,Type\nA,500,Cash\nB,-200,Cash\nCORE**,700,Cash\n",
    "a summary above": "Account,Net Account Value,Total Gain\nBrokerage,1000,5\n\nSymbol,Quantity,Value $\n"
    "A,5,500\nB,-2,-200\nCASH,,700\n",
    "joined words": "Symbol,PositionValue,PercentOfNAV\nA,500,50\nB,-200,-20\n",
    "basis points": "Ticker,Weight (bps)\nA,5000\nB,-2000\n",
    "lots that are still held": "Symbol,Trade Date,Market Value\nA,2017-01-03,200\nA,2017-02-03,300\n"
    "B,2017-03-03,-200\nCash,,700\n",
    "lots named by their dates": "Symbol,Quantity,Value\nA,10,500\n2016-03-01,4,200\n2017-04-03,6,300\nB,-4,-200\n"
    "2017-05-02,-4,-200\nCash,,700\n",
    "lots that only the total tells from their position": "Symbol,Value\nA,500\nA,200\nA,300\nB,-200\nCash,700\n"
    "Total,1000\n",
    "accounts that add up by chance": "Account,Symbol,Value\n1,A,250\n2,A,100\n3,A,150\n3,B,-200\n3,Cash,700\n",
    "groups in capitals above their rows": "Holding,Value\nTotal,1000\nSTOCKS,300\nA,500\nB,-200\nCash,700\n",
    "a title for the shorts": "Symbol,Value\nLong positions,\nA,500\nShort positions,\nB,200\nCash,700\n",
    "a column for the shorts": "Symbol,Long Value,Short Value\nA,500,\nB,0,200\nCash,700,\n",
    "cash above the table": "Total cash:,700\nTotal value:,1000\n\nCode,Units,Value\nA,5,500\nB,-2,-200\nTotals,,300\n",
    "cash by its currency's name": "Name,Ticker,CUSIP,Weight\nAcme,A,1,50\nBolt,B,2,-20\nUS DOLLAR,-,999USDZ92,70\n",
    "a spreadsheet's sum without the sides": "Symbol,Side,Value\nA,Long,500\nB,Short,200\nCash,,700\nTotal,,1400\n",
    "a spreadsheet's sum with the total in it": "Symbol,Value\n**A**,500\nB,-200\nCash,700\nTotal,1000\nTotal,2000\n",
    "amounts above trades": "Symbol,Amount\nA,500\nB,-200\nCash,700\n\n"
    "Date,Action,Symbol,Quantity\n2018-01-02,Buy,C,5\n",
    "two years": "Year,Ticker,Value\n2023,A,5\n2023,B,5\n2024,A,500\n2024,B,-200\n2024,Cash,700\n",
    "sold": "Symbol,Side,Value\nA,Buy,500\nB,Sell,200\nCash,,700\n",
    "ratings and tax terms": "Symbol,Rating,Term,Value\nA,Sell,Short,500\nB,Buy,Long,-200\nCash,,,700\n",
    "the first of February": "Date,Symbol,Weight\n31/01/2018,A,0.1\n31/01/2018,C,0.1\n01/02/2018,A,0.5\n"
    "01/02/2018,B,-0.2\n",
    "a table for each month": "Holdings at 28 Feb 2018\nSymbol,Weight\nA,50%\nB,-20%\n\n"
    "Holdings at 31 Jan 2018\nSymbol,Weight\nA,70%\nB,30%\n",
    "a column for each month": "Symbol,2018-02-28,2018-01-31\nA,50%,70%\nB,-20%,30%\n",
    "symbols across": "Date,A,B\n2018-01-31,70%,30%\n2018-02-28,50%,-20%\n",
    "weights by name": '{"A": 0.5, "B": -0.2, "Cash": 0.7}',
    "records by name": '{"A": {"value": 500}, "B": {"value": -200}, "Cash": {"value": 700}}',
    "records in an answer": '{"account": "X", "positions": [{"symbol": "A", "weight": 0.5}, '
    '{"symbol": "B", "weight": -0.2}]}',
    "two values": "Symbol,Shares,Price,Value 1,Value 2\nA,5,100,450,500\nB,-2,100,-300,-200\nCash,,,700,700\n",
    "a future with no market value": "Ticker,Asset Class,Market Value,Notional Value\nA,Equity,500,500\n"
    "B,Futures,0,-200\nUSD,Cash,500,500\n",
    "a future at its notional value": "Symbol,Class,Quantity,Mult,Price,Value\nA,STK,5,1,100,500\n"
    "B,FUT,-1,2,100,-200\nCash,,,,,500\n",
    "vendors' symbols": "Security,Weight\nA US Equity,0.5\nNYSE:B,-0.2\n",
}


@pytest.fixture(scope="module")
def book():
    return book_of(prices(300))


@pytest.mark.parametrize("layout", LISTS)
def test_each_layout_gives_the_weights_and_accounts_for_every_row(book, layout):
    positions = dpd.read_positions(LISTS[layout].encode("cp1252" if layout == "german" else "utf-8"))
    held = dpd.portfolio(book, positions)
    assert held.weights.to_dict() == pytest.approx({"A": 0.5, "B": -0.2}) and not held.missing
    assert not positions.warnings
    if positions.rows.index.name == "row" and not LISTS[layout].startswith("{"):
        assert len(positions.rows) == sum(bool(line.strip(";")) for line in LISTS[layout].splitlines())
    assert positions.rows["use"].str.match("holding|cash|headings|left out: ").all()


def test_a_workbook_and_a_frame_store_percentages_as_fractions(book):
    table = pd.DataFrame({"Ticker": ["A", "B", "Cash"], "Weight (%)": [0.5, -0.2, 0.7]})
    table.to_excel(workbook := io.BytesIO(), index=False)
    for source in (table, table.set_index("Ticker"), workbook):
        assert dpd.read_positions(source).weights.to_dict() == {"A": 0.5, "B": -0.2}


def test_quantities_are_valued_at_the_last_price(book):
    held = dpd.portfolio(book, dpd.read_positions(b"Symbol,Shares\na,100\nB,-20\nCash,5000\n"))
    values = pd.Series({"A": 100 * book["A"].prices.iloc[-1], "B": -20 * book["B"].prices.iloc[-1]})
    assert held.capital == pytest.approx(values.sum() + 5000)
    assert held.weights.to_dict() == pytest.approx((values / held.capital).to_dict())


def test_a_symbol_with_no_series_is_named_with_its_share(book):
    text = b"Symbol,Price,Value\nA,1.5,600\nZZZ,2.5,250\nA 01/19/2018 170 C,3.5,150\nB,--,n/a\n"
    held = dpd.portfolio(book, dpd.read_positions(text))
    assert held.weights.to_dict() == {"A": 0.6} and held.missing == {"ZZZ": 0.25, "A 01/19/2018 170 C": 0.15}
    assert "'ZZZ' (25.0% of the book)" in " ".join(held.warnings) and "Left out 'B'" in " ".join(held.warnings)


def test_a_symbol_is_not_taken_for_another_listing_or_one_of_two(book):
    names = {"stock_A": book["A"], "SAN.PA": book["B"], "X.L": book["C"], "X.DE": book["C"]}
    held = dpd.portfolio(names, dpd.read_positions(b"Symbol,Weight\nA,0.5\nSAN.MC,0.3\nX,0.2\n"))
    assert held.weights.to_dict() == {"stock_A": 0.5} and list(held.missing) == ["SAN.MC", "X"]


@pytest.mark.parametrize(
    "text",
    [
        "Symbol,Currency,Quantity,Price,Value\nA,USD,10,120,1200\nB,EUR,10,100,1000\n",
        "Symbol,Currency,Quantity,Price,Value (EUR)\nA,USD,10,120,1000\nB,EUR,10,100,1000\n",
        "Symbol,Currency,Quantity,Price,Value,Weight\nA,USD,10,120,1200,50%\nB,EUR,10,100,1000,50%\n",
        "Symbol,Value\nA,$1200\nB,€1000\n",
    ],
)
def test_values_in_several_currencies_are_brought_to_the_base(book, text):
    held = dpd.portfolio(book, dpd.read_positions(text.encode()), base="EUR", rates={"USD": 1.2})
    assert list(held.weights) == pytest.approx([0.5, 0.5]) and held.capital == pytest.approx(2000)
    assert held.currencies == {"A": "USD", "B": "EUR"}


def test_what_headings_and_cells_say_of_units():
    assert dpd.read_positions(b"Ticker,Value\nIBM,500\nJPM,300\n").sizes.to_dict() == {"IBM": 500, "JPM": 300}
    assert dpd.read_positions(b"Ticker,Market Value ($000s)\nA,5\nB,3\n").sizes.sum() == 8000
    assert dpd.read_positions(b"Code,Units,Price (pence)\nBP,5,450\n").currencies == {"BP": "GBp"}
    listed = dpd.read_positions(b"Symbol;Local value;Totalwert CHF\nA;USD 6000.00;5'000.00\n")
    assert (listed.currencies, listed.base, listed.sizes["A"]) == ({"A": "USD"}, "CHF", 5000)


def test_numbers_of_no_stated_kind_are_asked_about():
    with pytest.raises(dpd.AmbiguousData) as question:
        dpd.read_positions(b"A,300\nB,500\n")
    assert question.value.option == "kind"
    assert dpd.read_positions(b"A,300\nB,500\n", kind="money").weights.to_dict() == {"A": 0.375, "B": 0.625}
    text = b"Symbol,Value,Delta\nA,1,3\nB,1,1\n"
    assert dpd.read_positions(text, "Delta", "money").weights.to_dict() == {"A": 0.75, "B": 0.25}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Trade Date,Action,Symbol,Quantity\n2020-01-02,Buy,A,10\n", "lists trades"),
        ("Date,Close\n2020-01-02,10\n2020-01-03,11\n", "No column holds|no holdings"),
        ("Dear all,\nnothing here\n", "no holdings"),
        ("Symbol,Weight\nA,100%\n\nSymbol,Weight\nB,100%\n", "several accounts"),
        ("Symbol,Weight\nX,60%\nY,40%\n", "None of the positions"),
    ],
)
def test_refusals_name_the_cause(book, text, message):
    with pytest.raises(dpd.DataError, match=message):
        dpd.portfolio(book, dpd.read_positions(text.encode()))


@pytest.mark.parametrize("folder", ["positions", "positions2"])
def test_the_reference_lists(shared, folder):
    files = {"AAPL": "close_AAPL", "JPM": "stock_JPM", "BA": "stock_BA"}
    book = dpd.read_many({symbol: shared / "panel" / f"{file}.csv" for symbol, file in files.items()})
    book = {symbol: data.window(None, "2017") for symbol, data in book.items()}
    values = pd.Series({"AAPL": 100, "JPM": 200, "BA": 10}) * [one.prices.iloc[-1] for one in book.values()]
    for file, right in json.loads((shared / folder / "expected.json").read_text()).items():
        right = right if isinstance(right, dict) else (values / values.sum()).to_dict()
        held = dpd.portfolio(book, dpd.read_positions(shared / folder / file))
        assert held.weights.to_dict() == pytest.approx({one: right[one] for one in book if one in right}, abs=1e-6), (
            file
        )
        assert held.missing == pytest.approx(right.get("missing", {})), file
