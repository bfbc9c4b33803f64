"""What column names mean, in the languages that vendors and spreadsheets write them in."""

import re
import unicodedata
from collections.abc import Iterable
from enum import Enum, auto
from functools import lru_cache


class Role(Enum):
    NOT_A_SERIES = auto()
    RETURN = auto()
    CHANGE = auto()
    OPEN_HIGH_LOW = auto()
    ADJUSTED = auto()
    CLOSE = auto()
    QUOTE = auto()
    PRICE = auto()
    TICKER = auto()
    DATE = auto()
    TIME = auto()
    YEAR = auto()
    MONTH = auto()
    DAY = auto()
    ROW_NUMBER = auto()


PRICE_ROLES = (Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.OPEN_HIGH_LOW)
CALENDAR_ROLES = (Role.DATE, Role.TIME, Role.YEAR, Role.MONTH, Role.DAY)
LABEL_ROLES = (Role.TICKER, Role.ROW_NUMBER, *CALENDAR_ROLES)

_BAR_WORDS = {
    "open": """open opening eröffnung eröffn eröffnungskurs erster ouverture ouv apertura abertura otwarcie açılış
        откр открытие открытия 开盘 開盤 始値 시가""",
    "high": """high hoch tageshoch haut máximo máxima massimo najwyższy hoog högsta yüksek макс максимум 最高 高値
        고가""",
    "low": "low tief tagestief bas mínimo mínima najniższy laag lägsta düşük мин минимум 最低 安値 저가",
}
_BAR_NAMES = {"o": "open", "h": "high", "max": "high", "l": "low", "min": "low"}
# Words that count anywhere in a name. The first role that matches wins, so that "Adj Volume" is no
# price and "Open Price" no close. An underscore joins the words of a phrase.
_WORDS = {
    Role.NOT_A_SERIES: """volume volumes vol tickvol volumefrom volumeto volumen volumi wolumen volym volum
        umsatz stück stücke hacim obrót objem объем обсяг όγκος khối_lượng turnover trades tradecount count
        demand quantity qty quantidade shares shrout market_cap marketcap capitalization open_interest openint
        dividend dividends splits split capital_gains factor ratio to_book price_earnings coefficient pre prev previous
        vortag veille anterior 成交 出来高 売買高 거래량 거래대금 市值 换手 前收 昨收 الحجم""",
    Role.RETURN: """return returns ret retx rets logret logreturn logreturns rendite renditen rendement
        rendements rendimiento rentabilidad retorno retornos rendimento zwrot zwrotu getiri avkastning
        доходность 收益率 報酬率 涨跌幅 漲跌幅 収益率 騰落率 수익률 등락률""",
    Role.CHANGE: """change chg diff difference variation variación variação variazione veränderung änderung
        zmiana изм изменение fark 涨跌 漲跌 前日比 変化率 대비 변동""",
    Role.OPEN_HIGH_LOW: " ".join(_BAR_WORDS.values()),
    Role.ADJUSTED: """adj adjusted adjclose closeadj ajustado ajustada ajusté ajustée bereinigt bereinigter
        angepasst angepasster aggiustata aggiustato rettificato rettificata skorygowane düzeltilmiş
        скорректированная 复权 復權 调整 調整 수정""",
    Role.CLOSE: """close closing closeprice schluss schlusskurs schlusspreis clôture fermeture cierre
        fechamento fecho chiusura zamknięcie zamknięcia slot slotkoers stängning stängningskurs slutkurs
        sluttkurs lukkekurs päätöskurssi kapanış závěr záró închidere закрытие закрытия закр закриття
        κλείσιμο penutupan đóng_cửa 收盘 收盤 收市 終値 종가 إغلاق الإغلاق סגירה""",
    Role.QUOTE: "bid ask offer geld brief geldkurs briefkurs 买价 卖价",
    Role.PRICE: """price prices last prc px settle settlement nav rrp lmp zuletzt letzter kurs preis dernier
        cours prix último precio preço cotação cotización prezzo ostatnio cena laatste koers senaste şimdi
        curs quota son fiyat цена курс ціна τιμή terakhir harga 价格 價格 最新价 净值 価格 基準価額 가격 현재가""",
    Role.TICKER: """ticker symbol symbole símbolo simbolo isin cusip sedol permno gvkey ric secid tic wkn
        тикер 代码 代碼 コード 종목코드""",
    Role.DATE: """date dates datetime timestamp datum fecha dato tarih tanggal ngày päivämäärä pvm tradedate
        trddt trdmnt datadate caldt unix epoch дата ημερομηνία 日期 日付 年月日 날짜 일자 التاريخ تاريخ תאריך""",
    Role.TIME: "time zeit uhrzeit heure hora czas godzina tijd saat время 时间 時間 時刻 시간",
}
# Words that count only as the whole name.
_NAMES = {
    Role.DATE: "data dt ts period période periodo week quarter",
    Role.TIME: "hhmm hhmmss hms tm tod",
    Role.YEAR: "year yr jahr année año ano anno rok год 年",
    Role.MONTH: "month monat mois mes mese miesiąc месяц 月",
    Role.DAY: "day tag jour día giorno dzień день 日",
    Role.TICKER: "stkcd code stock asset security instrument series coin pair stock_id asset_id series_id",
    Role.ROW_NUMBER: "id no nr n row rownames row_names obs observation unnamed_0 sr_no s_no",
    Role.PRICE: "mid",
    Role.NOT_A_SERIES: """v amount size per rv rv5 rv10 rk bv medrv realized_variance realised_variance
        realized_volatility realised_volatility""",
    Role.OPEN_HIGH_LOW: "o h l max min",
}
SPELLINGS = frozenset(" ".join(_WORDS.values()).split())
_PERCENT = re.compile(r"%|percent|prozent|pourcent|porcent|procent|процент", re.IGNORECASE)
# Scripts that put no spaces between words.
_UNSPACED = re.compile(r"[\u1100-\u11ff\u3040-\u9fff\uac00-\ud7af]")
_WORD_BREAK = re.compile(
    rf"(?<=[a-z])(?=[A-Z])|(?<=[A-Za-z])(?={_UNSPACED.pattern})|(?<={_UNSPACED.pattern})(?=[A-Za-z])"
)
_PLAIN_LETTERS = str.maketrans("łıøđ", "liod")


def fold(text: str) -> str:
    """Lower case without accents, which exports drop as often as they keep."""
    if text.isascii():
        return text.lower()
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_PLAIN_LETTERS)


@lru_cache(maxsize=16_384)
def words_of(name: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold(_WORD_BREAK.sub(" ", name))))


def _pattern(words: str) -> re.Pattern[str]:
    phrases = [words_of(word) for word in words.split()]
    return re.compile("|".join(p if _UNSPACED.search(p) else rf"\b{p}\b" for p in phrases))


_PATTERNS = {role: _pattern(words) for role, words in _WORDS.items()}
_WHOLE_NAMES = {words_of(name): role for role, names in _NAMES.items() for name in names.split()}


_BAR_PATTERNS = {field: _pattern(words) for field, words in _BAR_WORDS.items()}
_FIELDS = (*PRICE_ROLES, Role.QUOTE, Role.RETURN, Role.CHANGE, Role.NOT_A_SERIES)
_FIELD_WORDS = re.compile(
    "|".join(_PATTERNS[role].pattern for role in _FIELDS) + r"|^\d |\b(?:pct|log|daily|trade)\b|[价價量额]"
)
# Databases run a field's abbreviation together with a word for price, as in Opnprc, PXLAST or ASKHI.
_SHORT_FIELDS = {
    "previous": "pre(?:v|vious)?(?:close|clos|cls|cl)",
    "open": "open(?:ing)?|opn|op",
    "high": "high(?:est)?|hgh|hi",
    "low": "low(?:est)?|lw|lo",
    "close": "closing|close|clos|clse|cls|cl",
    "last": "last|lst",
    "adj": "adj(?:close|cls|cl)?",
}
_PRICE = "(?:price|pric|prc|pri|pr|px|index|idx|value|val|level|rate)"
_RUN_TOGETHER = {
    field: re.compile(rf"\b(?:(?:{short})(?: ?{_PRICE})+|(?:{_PRICE}|(?P<side>bid|ask)) ?(?:{short}))\b")
    for field, short in _SHORT_FIELDS.items()
}
# The names of Compustat, CSMAR and CRSP that no rule explains.
_CODES = {
    **{"prcod": "open", "prchd": "high", "prcld": "low", "prccd": "close"},
    **{"prchm": "high", "prclm": "low", "prccm": "close", "askhi": "high", "bidlo": "low"},
    **{f"{period}ret{kind}": "return" for period in "dwm" for kind in ("wd", "nd")},
}
# Datastream's, which follow the asset in brackets, perhaps with a currency: U:KITE(RI)~E.
_DATATYPES = {
    **{"P": "close", "P#S": "close", "P#T": "close", "PI": "close", "UP": "price", "RI": "adj close"},
    **{"PO": "open", "PH": "high", "PL": "low", "VO": "volume", "MV": "market cap"},
}


def _spelt_out(name: str) -> str:
    datatype = name.partition(")")[0][1:]
    if name.startswith("(") and datatype in _DATATYPES:
        return _DATATYPES[datatype]
    words = re.sub(r"^(?:dly|mth) ?(?=\w{3})", "", words_of(name[:200]))
    if words in _CODES:
        return _CODES[words]
    for field, pattern in _RUN_TOGETHER.items():
        words = pattern.sub(rf"\g<side> {field}", words).strip()
    return words


@lru_cache(maxsize=16_384)
def bar_field(name: str) -> str | None:
    """Which of open, high and low the column is."""
    if role_of(name) != Role.OPEN_HIGH_LOW:
        return None
    words = _spelt_out(name)
    return _BAR_NAMES.get(words) or next((field for field, p in _BAR_PATTERNS.items() if p.search(words)), None)


@lru_cache(maxsize=16_384)
def is_field(name: str) -> bool:
    """Whether the name is a field and nothing more, as "Adj Close" is, and "AAPL Close" and "ADJ_BETA" are not."""
    return role_of(name) in _FIELDS and all(map(role_of, _FIELD_WORDS.sub(" ", _spelt_out(name)).split()))


@lru_cache(maxsize=16_384)
def role_of(name: str) -> Role | None:
    words = _spelt_out(name)
    if words in _WHOLE_NAMES:
        return _WHOLE_NAMES[words]
    # A name pasted from a web page can drag its explanation along.
    if words.count(" ") > 4 and (lead := role_of(" ".join(words.split()[:2]))) in (Role.ADJUSTED, Role.CLOSE):
        return lead
    if re.search(r"\badj.*\b(close|price)|(close|price) adj", words):
        words = re.sub(r"\b(split|dividend)s?\b", "", words)  # they only say what was adjusted for
    found = [role for role, pattern in _PATTERNS.items() if pattern.search(words)]
    if Role.DATE in found or Role.TIME in found:
        # "Open time" and "Settlement date" hold no prices, unlike "Close (time-weighted)".
        timed = words.split()[-1] in ("time", "date", "timestamp") or words.startswith(("time", "date"))
        if timed and "series" not in words:
            return Role.DATE if Role.DATE in found else Role.TIME
    if found and found[0] == Role.CHANGE and says_percent(name):
        return Role.RETURN
    if found and found[0] == Role.ADJUSTED and re.search(r"\b(not|non|un) adj|不复权|除权", words):
        return Role.CLOSE
    return found[0] if found else None


def could_be_a_symbol(name: str) -> bool:
    """As LOW, NAV and V are, whatever else they mean."""
    return len(name) <= 3 and name.isascii() and not name.startswith("(")


def closing_field(labels: Iterable[str]) -> str | None:
    """The close, if the labels of rows or of sheets are one asset's fields and not tickers."""
    roles = {label: role_of(label) for label in list(dict.fromkeys(labels))[:20]}
    fields = [
        label for role in PRICE_ROLES[:3] for label in roles if roles[label] == role and not could_be_a_symbol(label)
    ]
    return fields[0] if fields and sum(map(bool, roles.values())) > len(roles) / 2 else None


def says_percent(name: str) -> bool:
    return _PERCENT.search(name) is not None or "pct" in words_of(name).split()
