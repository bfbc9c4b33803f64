"""Known books, written in random layouts. `python -m tests.book.random_lists 5000` reports how they are read."""

import csv
import io
import sys
import warnings
from collections import Counter
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

import dpd_core as dpd
from dpd_core.book.valuation import value

RIGHT = "right"
RIGHT_WITH_A_DOUBT = "right, with a warning"
ASKED = "asked"
WRONG_WITH_A_DOUBT = "another book, with a warning"
REFUSED = "refused"
WRONG = "another book, in silence"
DOUBTS = {"positions_disagree", "positions_doubtful", "unknown_side", "prices_disagree", "unsized_positions"}

COMPANIES = {
    "ACME": "Acme Tools", "BOLT": "Bolt Motors", "AMD": "Amber Devices", "COP": "Copper Oil", "ALL": "Allied Cover",
    "BND": "Band Media", "NAV": "Navy Trucks", "SUM": "Summit Stone", "TTL": "Total Energy Partners", "F": "Fern Mills",
    "LONG": "Long Island Power", "PUT": "Putney Homes", "CASH": "Cashel Bank", "FUTR": "Future Press",
    "KITE.L": "Kite Labs", "BRK-B": "Brook Class B", "WREN": "Wren Foods", "OTTR": "Otter Water",
}  # fmt: skip
SECTORS = ["Technology", "Consumer goods", "Energy", "Health care"]
PER_DOLLAR = {"USD": 1.0, "EUR": 0.88, "GBP": 0.77, "GBX": 77.0, "JPY": 110.0}
HEADINGS = {
    "symbol": ["Symbol", "Ticker", "Kürzel", "Code", "Símbolo"],
    "name": ["Description", "Name", "Bezeichnung", "Libellé", "Nombre"],
    "quantity": ["Quantity", "Shares", "Stück", "Quantité", "Cantidad"],
    "price": ["Price", "Last Price", "Kurs", "Cours", "Precio"],
    "value": ["Market Value", "Value", "Kurswert", "Valorisation", "Importe"],
    "weight": ["Weight", "% of Net Assets", "Gewicht", "Poids", "Peso"],
    "currency": ["Currency", "Ccy", "Währung", "Devise", "Divisa"],
    "date": ["Date", "As Of", "Datum", "Date", "Fecha"],
    "cost": ["Cost Basis", "Beginning Value", "Einstandswert", "Prix de revient", "Coste"],
    "bought": ["Date Acquired", "Open Date", "Kaufdatum", "Date d'achat", "Fecha de compra"],
    "total": ["Total", "Grand Total", "Summe", "Total général", "Total"],
    "cash": ["Cash", "Cash & Equivalents", "Liquidität", "Espèces", "Efectivo"],
}
PLAIN = {"side": "Side", "class": "Asset Class", "multiplier": "Multiplier", "level": "Level", "rating": "Rating"}
PLAIN |= {"term": "Holding Period"}
NUMBERS = ("quantity", "price", "value", "weight", "cost", "multiplier")
SIDES = [("Long", "Short"), ("Buy", "Sell"), ("L", "S"), ("LONG", "SHORT SELL"), ("", "Short")]
DATE_FORMS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%Y%m%d", "%d %b %Y"]


@dataclass
class Holding:
    symbol: str
    name: str
    quantity: float
    price: float
    currency: str = "USD"
    kind: str = "Equity"
    multiplier: float = 1.0

    @property
    def local(self):
        return self.quantity * self.price * self.multiplier

    @property
    def dollars(self):
        return self.local / PER_DOLLAR[self.currency]

    @property
    def worth(self):
        return 0.0 if self.kind == "Future" else self.dollars


@dataclass
class Case:
    content: bytes
    weights: dict
    prices: dict
    currencies: dict
    layout: dict = field(default_factory=dict)


def _pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def _layout(rng):
    sizes = _pick(
        rng, "quantity price value", "quantity price value", "quantity price value weight", "value", "value weight",
        "quantity value", "weight", "quantity price", "quantity",
    ).split()  # fmt: skip
    has_value = "value" in sizes
    is_priced = "price" in sizes
    can_sum = has_value or sizes == ["weight"]
    return {
        "sizes": sizes,
        "names": _pick(rng, ["symbol"], ["symbol", "name"], ["symbol", "name"], ["name"]),
        "language": rng.integers(5),
        "is_round": rng.random() < 0.4,
        "comma": rng.random() < 0.3,
        "short": _pick(rng, None, None, "minus", "brackets", "side", "side"),
        "lots": _pick(rng, None, None, None, "alone", "dated", "blank", "marked", "repeated"),
        "groups": _pick(rng, None, None, "above", "below", "blank") if can_sum else None,
        "total": _pick(rng, None, "last", "last", "first", "every column") if can_sum else None,
        "history": _pick(rng, None, None, None, None, None, "column", "titles"),
        "money": _pick(rng, None, None, None, "own", "base") if has_value or is_priced else None,
        "special": _pick(rng, None, None, None, "Bond", "Future", "Put") if is_priced else None,
        "extras": [one for one in ("cost", "rating", "term") if rng.random() < 0.2],
        "other": _pick(rng, None, None, None, "trades", "dividends", "sectors", "largest", "summary"),
        "cash": rng.random() < 0.5,
    }


def _book(rng, layout):
    holdings = []
    for symbol in rng.choice(list(COMPANIES), rng.integers(2, 9), replace=False):
        currency = _pick(rng, "USD", "EUR", "GBX", "JPY") if layout["money"] and holdings else "USD"
        if layout["is_round"]:
            quantity = 10.0 * rng.integers(2, 8)
            price = 50.0 * rng.integers(1, 5)
        else:
            quantity = float(rng.integers(20, 900))
            price = round(rng.uniform(5, 400), 2)
        price *= 100 if currency in ("GBX", "JPY") else 1
        holdings.append(Holding(str(symbol), COMPANIES[symbol], quantity, price, currency))
    if layout["short"]:
        smallest = min(holdings, key=lambda one: one.dollars)
        smallest.quantity = -smallest.quantity / 2
    first = holdings[0]
    special = {
        "Bond": Holding("T2030", "Treasury 2030", 1000.0 * rng.integers(1, 40), 97.5, "USD", "Bond", 0.01),
        "Future": Holding("ESH", "Index March", _pick(rng, -2.0, 1.0), 3000.25, "USD", "Future", 50),
        "Put": Holding(first.symbol, first.name, 2.0, 4.35, "USD", "Put", 100),
    }
    return [*holdings, special[layout["special"]]] if layout["special"] else holdings


class _Writer:
    def __init__(self, rng, layout):
        self.rng = rng
        self.layout = layout
        self.words = {key: names[layout["language"]] for key, names in HEADINGS.items()} | PLAIN
        self.sides = _pick(rng, *SIDES)
        self.date_form = _pick(rng, *DATE_FORMS)
        self.weight_unit = _pick(rng, 1, 100, "%")
        wanted = {
            "side": layout["short"] == "side",
            "currency": layout["money"],
            "date": layout["history"] == "column",
            "class": layout["special"],
            "multiplier": layout["special"] in ("Future", "Put"),
            "level": layout["lots"] == "marked",
            "bought": layout["lots"] in ("alone", "blank"),
        }
        others = [*layout["sizes"], *layout["extras"], *(key for key in wanted if wanted[key])]
        self.columns = [*layout["names"], *rng.permutation(others)]
        self.label = layout["names"][0]

    def money(self, holding):
        """As its row gives it."""
        if self.layout["money"] != "own":
            return holding.worth
        return 0.0 if holding.kind == "Future" else holding.local / (100 if holding.currency == "GBX" else 1)

    def row(self, holding, capital):
        row = {"symbol": holding.symbol, "name": holding.name, "currency": holding.currency, "class": holding.kind}
        row |= {"quantity": holding.quantity, "price": holding.price, "value": self.money(holding)}
        row |= {"weight": holding.worth / capital, "cost": abs(holding.local) * self.rng.uniform(0.5, 0.9)}
        row |= {"multiplier": holding.multiplier, "side": self.sides[int(holding.quantity < 0)], "level": "Summary"}
        return row | {"rating": _pick(self.rng, "Buy", "Sell", "Hold"), "term": _pick(self.rng, "Long", "Short")}

    def with_lots(self, holding, capital):
        kind = self.layout["lots"]
        position = self.row(holding, capital)
        if not kind or holding.kind != "Equity":
            return [position]
        shares = _pick(self.rng, [1.0], [0.4, 0.6], [0.5, 0.5], [0.2, 0.3, 0.5])
        lots = [self.row(replace(holding, quantity=holding.quantity * share), capital) for share in shares]
        for lot in lots:
            day = (pd.Timestamp("2015-01-05") + pd.Timedelta(days=int(self.rng.integers(900)))).strftime("%m/%d/%Y")
            lot |= {"bought": day, "level": "Lot"}
            lot |= {"dated": {"symbol": "", "name": "", self.label: day}, "blank": {"symbol": "", "name": ""}}.get(
                kind, {}
            )
        return lots if kind == "alone" else [position, *lots]

    def sum_of(self, holdings, capital, label, is_converted=False):
        total = sum(one.worth if is_converted else self.money(one) for one in holdings)
        return {self.label: label, "value": total, "weight": sum(one.worth for one in holdings) / capital, "is_sum": 1}

    def rows(self, holdings, cash):
        capital = sum(one.worth for one in holdings) + cash
        cuts = min(len(holdings), self.rng.integers(2, 4)) if self.layout["groups"] else 1
        rows = []
        for sector, group in zip(SECTORS, np.array_split(holdings, cuts), strict=False):
            own = [row for holding in group for row in self.with_lots(holding, capital)]
            label = {"above": sector, "below": f"{self.words['total']} {sector}", "blank": ""}.get(
                self.layout["groups"]
            )
            subtotal = [] if label is None else [self.sum_of(group, capital, label, True)]
            rows += [*subtotal, *own] if self.layout["groups"] == "above" else [*own, *subtotal]
        everything = [*holdings, Holding("", "", cash, 1)]
        if cash:
            row = {self.label: self.words["cash"], "currency": "USD", "value": cash, "weight": cash / capital}
            rows.append(row | ({} if "value" in self.columns else {"quantity": cash}))
        total = self.sum_of(everything, capital, self.words["total"], True)
        if self.layout["total"] == "every column":
            total |= {key: sum(getattr(one, key) for one in holdings) for key in ("quantity", "price")}
        return {None: rows, "first": [total, *rows]}.get(self.layout["total"], [*rows, total])

    def cell(self, row, column):
        number = row.get(column, "")
        if column not in NUMBERS or number == "":
            return number
        if self.layout["short"] == "side" and not row.get("is_sum"):
            number = abs(number)
        text = f"{abs(number):,.2f}"
        if column == "weight":
            text = f"{abs(number):.6f}" if self.weight_unit == 1 else f"{100 * abs(number):.4f}"
            text += "%" * (self.weight_unit == "%")
        if self.layout["comma"]:
            text = text.translate(str.maketrans(",.", ".,"))
        if number >= 0:
            return text
        return f"({text})" if self.layout["short"] == "brackets" else f"-{text}"

    def lines(self, rows, day=None):
        dated = {"date": day.strftime(self.date_form)} if day else {}
        return [[self.cell(row | dated, column) for column in self.columns] for row in rows]

    @property
    def headings(self):
        return [self.words[column] for column in self.columns]

    def other_table(self, holdings, cash):
        def shown(number):
            return self.cell({"value": number, "is_sum": 1}, "value")

        names = [one.symbol if self.label == "symbol" else one.name for one in holdings]
        capital = sum(one.worth for one in holdings) + cash
        equities = [(name, one) for name, one in zip(names, holdings, strict=True) if one.kind == "Equity"]
        trades = [["2017-12-04", _pick(self.rng, "Buy", "Sell"), name, "5", shown(750)] for name in names]
        largest = [[name, shown(self.money(one))] for name, one in equities[:2]]
        sectors = [["Technology", shown(0.6 * capital)], ["Energy", shown(0.4 * capital)]]
        return {
            "trades": [["Trade Date", "Action", "Symbol", "Quantity", "Amount"], *trades],
            "dividends": [["Pay Date", "Symbol", "Amount"], *(["2017-11-15", name, shown(12.5)] for name in names)],
            "sectors": [["Sector", "Market Value"], *sectors],
            "largest": [["Largest holdings"], ["Holding", "Amount"], *largest],
            "summary": [["Account", "Net Account Value"], ["Brokerage", shown(capital)]],
        }.get(self.layout["other"], [])


def random_case(seed):
    rng = np.random.default_rng(seed)
    layout = _layout(rng)
    holdings = _book(rng, layout)
    cash = 0.0
    if layout["cash"]:
        cash = _pick(rng, 1000.0, round(rng.uniform(100, 9000), 2), round(sum(one.worth for one in holdings), 2))
    writer = _Writer(rng, layout)
    today = pd.Timestamp(_pick(rng, "2018-02-01", "2018-02-05", "2017-12-29"))
    dated = [(today, writer.rows(holdings, cash))]
    if layout["history"]:
        kept = holdings[: max(2, len(holdings) - 1)]
        earlier = [replace(one, quantity=one.quantity * 2, price=one.price * _pick(rng, 1, 0.9)) for one in kept]
        day = today - pd.Timedelta(days=_pick(rng, 1, 26, 91))
        dated.insert(rng.integers(2), (day, writer.rows(earlier, cash)))
    lines = [] if layout["history"] == "titles" else [writer.headings]
    for day, rows in dated:
        if layout["history"] == "titles":
            lines += [[], [f"Holdings at {day:%d %b %Y}"], writer.headings]
        lines += writer.lines(rows, day)
    other = writer.other_table(holdings, cash)
    lines = [*other, [], *lines] if rng.random() < 0.5 else [*lines, [], *other]
    text = io.StringIO()
    csv.writer(text, delimiter=";" if layout["comma"] else _pick(rng, ",", "\t")).writerows(lines)
    capital = sum(one.worth for one in holdings) + cash
    held = {one.symbol if writer.label == "symbol" else one.name: one for one in holdings if one.kind != "Put"}
    return Case(
        text.getvalue().encode(),
        {name: one.dollars / capital for name, one in held.items()},
        {name: one.price for name, one in held.items()},
        {name: one.currency for name, one in held.items()},
        layout,
    )


def _series(price):
    prices = pd.Series(price, pd.bdate_range(end="2018-02-05", periods=3), name="Close")
    return dpd.ReturnsData(0 * prices[1:], "Close", "prices", prices=prices)


def outcome(case):
    book = dpd.Book({name: _series(price) for name, price in case.prices.items()})
    rates = {f"USD{code}": rate for code, rate in PER_DOLLAR.items() if code not in ("USD", "GBX")}
    try:
        with warnings.catch_warnings(action="ignore"):
            positions = dpd.read_positions(case.content)
        valued = value(book, positions, None, None, None, "USD", rates)
    except dpd.AmbiguousData:
        return ASKED
    except dpd.DpdError:
        return REFUSED
    found = valued.weights.to_dict()
    is_right = all(abs(found.get(name, 0) - case.weights.get(name, 0)) < 1e-3 for name in {*found, *case.weights})
    if any(one.code in DOUBTS for one in valued.warnings):
        return RIGHT_WITH_A_DOUBT if is_right else WRONG_WITH_A_DOUBT
    return RIGHT if is_right else WRONG


def outcomes(seeds):
    return {seed: outcome(random_case(seed)) for seed in seeds}


if __name__ == "__main__":
    cases = int(sys.argv[1])
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    for name, number in Counter(outcomes(range(first, first + cases)).values()).most_common():
        print(f"{name}: {number} ({number / cases:.1%})")
