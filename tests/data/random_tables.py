"""Known series, written in random layouts, languages, orders and number formats, among distracting columns."""

# ruff: noqa: E501
import csv
import io
import random
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from babel.dates import format_date

FIELDS = [
    "date",
    "ticker",
    "open",
    "high",
    "low",
    "close",
    "adjusted",
    "before",
    "change",
    "volume",
    "turnover",
    "bid",
    "ask",
]
# The reader has words for the first five. Of the others it knows none, or one or two by chance.
LANGUAGES = {
    "English": "Date,Symbol,Open,High,Low,Close,Adj Close,Prev Close,Change %,Volume,Turnover,Bid,Ask",
    "German": "Datum,WKN,Eröffnung,Hoch,Tief,Schluss,Schluss bereinigt,Vortag,Änderung %,Stück,Umsatz,Geld,Brief",
    "Spanish": "Fecha,Símbolo,Apertura,Máximo,Mínimo,Cierre,Cierre ajustado,Anterior,Var. %,Volumen,Efectivo,Compra,Venta",
    "Chinese": "日期,代码,开盘价,最高价,最低价,收盘价,复权收盘价,前收盘,涨跌幅,成交量,成交额,买价,卖价",
    "Terminal": "DATES,TICKER,PX_OPEN,PX_HIGH,PX_LOW,PX_LAST,ADJ_CLOSE,PREV_CLOSE,CHG_PCT,PX_VOLUME,TURNOVER,PX_BID,PX_ASK",
    "Swahili": "Tarehe,Kampuni,Kufungua,Juu,Chini,Kufunga,Sahihi,Jana,Badiliko,Idadi,Mauzo,Kununua,Kuuza",
    "Thai": "วันที่,หุ้น,เปิด,สูงสุด,ต่ำสุด,ปิด,ปรับแล้ว,ก่อนหน้า,เปลี่ยนแปลง,ปริมาณ,มูลค่า,เสนอซื้อ,เสนอขาย",
    "Estonian": "Kuupäev,Lühend,Avamine,Kõrgeim,Madalaim,Sulgemine,Korrigeeritud,Eelmine,Muutus,Kogus,Käive,Ost,Müük",
    "Invented": "",
}
# Many are also words for a field, a time or a label.
TICKERS = [
    "AAPL",
    "msft",
    "tm",
    "LOW",
    "V",
    "O",
    "DT",
    "COIN",
    "ALL",
    "OPEN",
    "MAX",
    "NAV",
    "DAY",
    "BID",
    "PX",
    "SON",
    "7203.T",
    "BRK-B",
    "EURUSD",
    "^GDAXI",
    "Gold",
    "qua",
]
DATE_FORMS = {"%Y-%m-%d": "year first", "%Y%m%d": "year first", "%d.%m.%Y": "day first", "%d-%b-%y": "day first"}
DATE_FORMS |= {"%m/%d/%Y": "month first", "%b %d, %Y": "month first"}
LAYOUTS = ("bars", "bars", "bars", "undated", "wide", "across", "fields", "levels", "long", "side by side", "sheets")
# Each with the layouts that it can occur in.
QUIRKS = {
    "month names": ("bars", "wide", "fields", "long"),
    "fiscal periods": ("bars", "long", "sheets"),
    "field in names": ("wide", "across", "side by side"),
    "side table": ("bars", "wide", "fields", "levels", "long", "side by side", "sheets"),
    "bare thousands": ("bars", "wide", "fields", "long"),
}
FIELD_FORMS = ["{}.Adjusted", "{} Trade Close", "{}(P)", "Close_{}", "{} PX_LAST", "{} Schlusskurs"]
SIDE_TABLE = [["Option", "Strike", "Price"], ["June call", 2700, 19], ["June put", 2650, 21], ["July call", 2800, 8]]


@dataclass
class Case:
    """`closes` are the series to find, by ticker. `answers` are those to the questions that may fairly be asked."""

    layout: str
    language: str
    quirk: str = ""
    content: bytes = b""
    closes: dict[str, pd.Series] = field(default_factory=dict)
    ranges: dict[str, pd.Series] = field(default_factory=dict)  # Of the series that have highs and lows.
    answers: dict[str, str] = field(default_factory=dict)
    widths: dict[str, int] = field(default_factory=dict)  # The number of columns on each sheet.
    remarks: set[int] = field(default_factory=set)  # The rows, from 1, that hold neither names nor data.


def market(dates, rng, common=0.0):
    """One asset's fields. Each day is a walk of 14 steps, of which the first is the night.

    `common` are steps that it shares with other assets.
    """
    size, n = rng.choice([0.004, 0.012, 0.03]), len(dates)
    days = size * np.exp(0.3 * rng.standard_normal((n + 1, 1)))
    noise = (rng.standard_normal((n + 1, 14)) + common) / np.sqrt(1 + np.var(common))
    steps = days * noise * np.r_[rng.choice([0.05, 0.3, 0.5]), np.full(13, 0.26)]
    path = (rng.choice([30, 100, 2500]) * np.exp(rng.normal(0, 0.1) + steps.cumsum())).reshape(n + 1, 14)
    close, before, path = path[1:, -1], path[:-1, -1], path[1:]
    traded = path[:, : rng.choice([14, 14, 14, 13])]  # A settlement price may lie outside the range.
    volume = rng.lognormal(12, 0.5, n).round()
    half = close * size * rng.uniform(0.01, 0.05, n) + 0.01
    paid = np.cumprod(np.where(np.arange(n) % 40 == 39, 0.985, 1.0))
    fields = {"open": path[:, 0], "high": traded.max(axis=1), "low": traded.min(axis=1), "close": close}
    fields |= {"adjusted": close * paid[-1] / paid, "before": before, "change": 100 * (close / before - 1)}
    fields |= {"volume": volume, "turnover": (volume * close).round(), "bid": close - half, "ask": close + half}
    fields |= {
        "mean": traded.mean(axis=1),
        "beta": 1 + np.cumsum(rng.normal(0, 0.004, n)),
        "average": pd.Series(close).rolling(20, min_periods=1).mean().to_numpy(),
        "dividend": np.where(np.arange(n) % 40 == 39, 0.5, 0),
        "number": np.arange(n) + 1.0,
    }
    return pd.DataFrame(fields, dates)


class Writer:
    def __init__(self, seed):
        self.pick, self.rng = random.Random(seed), np.random.default_rng(seed)
        pick = self.pick
        self.case = Case(pick.choice(LAYOUTS), pick.choice(list(LANGUAGES)))
        self.vary = random.Random(f"quirks {seed}")  # Apart from `pick`, so that a new quirk changes no seed's prices.
        quirks = [quirk for quirk, layouts in QUIRKS.items() if self.case.layout in layouts]
        self.case.quirk = self.vary.choice(["", "", *quirks])
        invented = [
            "".join(pick.choice("bdgkmrtz") + pick.choice("aeiou") for _ in range(3)) for _ in range(len(FIELDS) + 5)
        ]
        names = LANGUAGES[self.case.language].split(",") if self.case.language != "Invented" else invented
        odd = (
            ("VWAP", "ADJ_BETA", "SMA 20", "Dividends", "No")
            if self.case.language in ("English", "Terminal")
            else invented[-5:]
        )
        self.names = dict(zip(FIELDS, names, strict=False))
        self.names |= dict(zip(("mean", "beta", "average", "dividend", "number"), odd, strict=True))
        self.mark, self.date_form = pick.choice(".,"), pick.choice(list(DATE_FORMS))
        self.thousands = pick.choice(["", "", " ", "," if self.mark == "." else "."])
        self.step = pick.choice([1, 1, -1])
        self.dates = pd.bdate_range(
            f"{pick.randint(1995, 2022)}-0{pick.randint(1, 9)}-01", periods=pick.randint(110, 220)
        )
        self.date_names = [self.names["date"]]
        if self.case.quirk == "month names":
            self.dates = pd.date_range(end=self.dates[0], periods=len(self.dates), freq="MS")
            self.date_names = self.vary.sample(["kausi", "aasta"], 2)
            self.month_form = self.vary.choice(["LLL", "LLLL"])
            self.locale = self.vary.choice(["en", "es", "de", "fr", "pl", "ru", "tr", "fi", "et", "ja"])
        if self.case.quirk == "bare thousands":
            self.mark = "."
            self.thousands = ","
        count = 1 if self.case.layout in ("bars", "undated") else pick.randint(2, 4)
        self.places = pick.choice([2, 2, 3, 4])
        common = pick.choice([0, 1, 2]) * self.rng.standard_normal((len(self.dates) + 1, 14))
        self.assets = {name: self.asset(common) for name in pick.sample(TICKERS, count)}
        self.fields = self.some_fields()
        if self.case.quirk == "fiscal periods":
            self.add_fiscal_periods()
        self.series = "adjusted" if "adjusted" in self.fields else "close"
        self.case.closes = {ticker: asset[self.series].dropna() for ticker, asset in self.assets.items()}
        if "high" in self.fields:
            self.case.ranges = {name: 100 * np.log(one["high"] / one["low"]) for name, one in self.assets.items()}
        self.case.answers = {"date_order": DATE_FORMS[self.date_form], "kind": "prices"}
        self.case.answers |= {"decimal": "point" if self.mark == "." else "comma", "column": self.names[self.series]}

    def asset(self, common):
        """Some begin late, and some miss a few days."""
        fields = market(self.dates, self.rng, common).round(self.places)
        if self.case.layout not in ("undated", "side by side"):
            fields.iloc[self.pick.choice([[], [], [], list(range(30)), [17, 18, 60]])] = np.nan
        return fields

    def add_fiscal_periods(self):
        later = self.dates + pd.DateOffset(months=self.vary.randint(0, 11))
        periods = {"fy": later.year, "fper": later.month, "wd": later.dayofweek + 1, "sic": 2834}
        self.names |= {name: name for name in periods}
        self.fields = [*self.vary.sample(list(periods), 3), *self.fields]
        self.assets = {ticker: asset.assign(**periods) for ticker, asset in self.assets.items()}

    def some_fields(self):
        pick, layout = self.pick, self.case.layout
        if layout in ("wide", "across", "side by side"):
            return ["close"]
        fields = ["close", *pick.choice([["open", "high", "low"]] * 4 + [["high", "low"], ["open"], ["bid", "ask"]])]
        extra = ["volume", "turnover", "change", "adjusted", "before"]
        extra += ["mean", "beta", "average", "dividend", "number"] * (layout not in ("fields", "levels"))
        fields += pick.sample(extra, pick.randint(0, 4))
        if layout == "undated" and "change" not in fields:
            fields.append("change")  # Else nothing need show the order.
        return pick.sample(fields, len(fields)) if pick.random() < 0.5 else sorted(fields, key=list(self.names).index)

    def numbers(self, values):
        if self.case.layout == "sheets":
            return list(values)
        marks, places = {ord(","): self.thousands, ord("."): self.mark}, self.places * bool((values % 1).any())
        missing = self.pick.choice(["", "NA", "-"])
        return [missing if np.isnan(one) else f"{one:,.{places}f}".translate(marks) for one in values]

    def date_cells(self, dates):
        if self.case.quirk != "month names":
            return [list(dates.strftime(self.date_form))]
        cells = {"kausi": [format_date(day, self.month_form, self.locale) for day in dates], "aasta": list(dates.year)}
        return [cells[name] for name in self.date_names]

    def body(self, asset, is_dated=True):
        asset = asset[:: self.step]
        columns = self.date_cells(asset.index) * is_dated + [self.numbers(asset[f]) for f in asset]
        return [list(row) for row in zip(*columns, strict=True)]

    def rows(self, asset):
        """The rows of names, and those of data."""
        layout, date, own = self.case.layout, self.names["date"], [self.names[one] for one in self.fields]
        if layout in ("bars", "sheets", "undated"):
            return [self.date_names * (layout != "undated") + own], self.body(asset[self.fields], layout != "undated")
        if layout == "long":
            at = len(self.date_names)
            rows = [
                [*row[:at], name, *row[at:]] for name, one in self.assets.items() for row in self.body(one[self.fields])
            ]
            by_date = [rows[k] for k in np.arange(len(rows)).reshape(len(self.assets), -1).T.ravel()]
            return [[*self.date_names, self.names["ticker"], *own]], self.pick.choice([rows, by_date])
        single = self.vary.choice(FIELD_FORMS) if self.case.quirk == "field in names" else "{0}"
        if layout == "side by side":
            parts = []
            for ticker, close in self.case.closes.items():
                self.case.closes[ticker] = close = close.drop(self.pick.sample(list(close.index), 5))
                parts.append(self.body(close.to_frame()))
            rows = [[cell for part in row for cell in part] for row in zip(*parts, strict=True)]
            return [[name for ticker in self.assets for name in (date, single.format(ticker))]], rows
        table = pd.concat({ticker: one[self.fields] for ticker, one in self.assets.items()}, axis=1)
        pairs = [(ticker, self.names[one]) for ticker, one in table]
        if layout == "levels":
            return [["", *(pair[0] for pair in pairs)], [date, *(pair[1] for pair in pairs)]], self.body(table)
        form = self.pick.choice(["{0} {1}", "{1}_{0}", "{0}.{1}"]) if layout == "fields" else single
        names, rows = [*self.date_names, *(form.format(*pair) for pair in pairs)], self.body(table)
        if layout == "across":
            names, *rows = (list(row) for row in zip(names, *rows, strict=True))
        return [names], rows

    def page(self, asset):
        names, rows = self.rows(asset)
        if self.case.quirk == "month names" and self.vary.random() < 0.5:
            rows.sort(key=lambda row: row[self.date_names.index("kausi")])
        if self.case.quirk == "side table":
            table = self.with_side_table([*names, *rows], len(names) - 1)
            names = table[: len(names)]
            rows = table[len(names) :]
        titles = self.pick.choice(
            [[], [], [["Market history"], []], [["Exported", "2024-05-01"], ["Source: a desk"], []]]
        )
        footer = self.pick.choice([[], [], [[], ["Figures may be revised"]]])
        self.case.remarks = {number for number, row in enumerate(titles, 1) if row}
        page = [*titles, *names, *rows, *footer]
        self.case.remarks |= {len(page)} if footer else set()
        return page, len(rows[0]) - (self.case.quirk == "side table")  # The blank column is not accounted for.

    def with_side_table(self, table, header_row):
        side = [["", "", ""]] * len(table)
        top = header_row + self.vary.choice([0, 0, 3])
        side[top : top + len(SIDE_TABLE)] = SIDE_TABLE
        left, right = (side, table) if self.vary.random() < 0.5 else (table, side)
        return [[*one, "", *other] for one, other in zip(left, right, strict=True)]

    def unquoted(self, page):
        """Lines with bare commas in their numbers, which some programs pad to one length."""
        lines = [[f'"{cell}"' if ", " in cell else cell for cell in row] for row in page]
        commas = [sum(cell.count(",") for cell in row if '"' not in cell) + len(row) for row in lines]
        most = self.vary.choice([0, max(commas)])
        return "\n".join(",".join(row) + "," * (most - own) for row, own in zip(lines, commas, strict=True))

    def write(self):
        case, first = self.case, next(iter(self.assets.values()))
        if case.layout == "sheets":
            with pd.ExcelWriter(buffer := io.BytesIO(), engine="openpyxl") as book:
                pd.DataFrame([["About this file"]]).to_excel(book, sheet_name="Notes", header=False, index=False)
                for ticker, asset in self.assets.items():
                    page, case.widths[ticker] = self.page(asset)
                    pd.DataFrame(map(dict, map(enumerate, page))).to_excel(
                        book, sheet_name=ticker, header=False, index=False
                    )
            case.content, case.remarks = buffer.getvalue(), set()
            return case
        page, width = self.page(first)
        case.widths = {"": width}
        if case.layout == "across":
            case.widths = {"": len(self.assets) + 1}
        csv.writer(text := io.StringIO(), delimiter=self.pick.choice(",;\t|")).writerows(page)
        written = self.unquoted(page) if case.quirk == "bare thousands" else text.getvalue()
        case.content = written.encode(self.pick.choice(["utf-8", "utf-8-sig", "utf-16"]))
        return case


def random_case(seed):
    return Writer(seed).write()
