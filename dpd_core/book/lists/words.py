"""The headings and labels that only a list of holdings has. Tickers, dates and prices are the price reader's words."""

import re
from enum import Enum, auto
from functools import cache, lru_cache

from babel.numbers import get_currency_name

from dpd_core.book.currencies import CHOICES, is_currency, whole_unit
from dpd_core.data.files.cells.vocabulary import Role, fold, role_of, words_of


class Field(Enum):
    """What a column holds. A heading that fits several takes the first that its cells allow."""

    DATE = auto()
    STRIKE = auto()
    MULTIPLIER = auto()
    WEIGHT = auto()
    FACE = auto()
    NOTIONAL = auto()
    VALUE = auto()
    PRICE = auto()
    QUANTITY = auto()
    EXCHANGE = auto()
    ACCOUNT = auto()
    SYMBOL = auto()


def _any(pattern: str) -> re.Pattern[str]:
    return re.compile(rf"\b(?:{fold(pattern)})\b")


_AS_OF = r"as (of|at)|stichtag|(report\w*|valuation|snapshot|statement|holdings?|position) date|month end"
# Within a field, an earlier pattern makes the better column.
_HEADINGS = {
    Field.DATE: [_AS_OF],
    Field.STRIKE: [r"strike|basispreis|exercise price"],
    Field.MULTIPLIER: [r"mult|multipl\w+|contract size|point value|kontraktgrosse"],
    Field.WEIGHT: [
        r"weight\w*|wgt|wt|\w*gewicht\w*|poids|ponderation|ponderacion|peso|weging|vikt|allocation|(depot)?anteil|andel|"
        r"比率|权重|权数",
        r"(pct|percent\w*) (of )?(the )?(acc\w+|port\w+|(net |total )?assets?|nav|total|funds?|holdings?|depot|"
        r"market value|actif\w*)|(account|portfolio|holding|depot) (pct|percent\w*)|^(pct|percent\w*|share)$",
    ],
    Field.FACE: [r"face|par(?! (action|part|titre))|nominal\w*|nennwert|principal"],
    Field.NOTIONAL: [r"exposure|notional|contract value"],
    Field.VALUE: [
        r"(market|mkt|current|position|total|ending|closing) ?val(ue)?|mv|(markt|kurs|depot|gesamt|positions)wert|"
        r"cur val|net liq|marktwaarde|marknadsvarde|markedsv\w+|controvalore|valorisation|評価額|市值",
        r"(?<!net asset )value(?! per)|\w*wert|valeur(?! liquidative)|valore?|waarde|varde|verdi|wartosc",
        r"amount|betrag|montant|import[eo]|bedrag|balance|money",
    ],
    Field.PRICE: [r"quotazione|ltp|mark|value per|net asset value|valeur liquidative|現在値"],
    Field.QUANTITY: [
        r"quantity|qty|shares|units|contracts|stuck\w*|stk|anzahl|menge|bestand|quantite|qte|cantidad|titulos|"
        r"quantita|quantidade|aantal|antall?|volym|ilosc|\w*数量",
        r"positions?|holdings?|nombre|number of",
    ],
    Field.EXCHANGE: [r"exchange|exch|mic|venue|^market$|borse\w*|handelsplatz|bourse|marknad|bolsa|beurs"],
    Field.ACCOUNT: [r"^(account|acct|konto|compte|cuenta|conto|portfolio|depot|broker)( (name|number|no|id|nr))?$"],
    Field.SYMBOL: [
        r"\w*ticker|symbool|kortnamn|\w*kurzel|epic|tidm|mnemo\w*",
        r"code|codigo|codice|identifier|instrument",
        r"^(isin|cusip|sedol|wkn|valor)",
        r"security|stock|asset|holdings?|positions?|produ[ck]t|produit|wertpapier|titre|titolo|valeur|activo",
        r"name|description|company|bezeichnung|nom|libelle|nombre|nome|naam|namn",
    ],
}
_PATTERNS = {field: [_any(pattern) for pattern in patterns] for field, patterns in _HEADINGS.items()}
_SHARED = {Role.DATE: Field.DATE, Role.MONTH: Field.DATE, Role.YEAR: Field.DATE, Role.TICKER: Field.SYMBOL}
_SHARED |= {Role.CLOSE: Field.PRICE, Role.PRICE: Field.PRICE}
BY_CODE = 2  # Up to this rank, a symbol's column holds codes and not names.
AMOUNT = 2  # The rank of a value that may as well be a payment.
# A heading with one of these is about something other than what is held now.
BESIDE_THE_POINT = _any(
    r"cost|book|gains?|loss|change|chng|chg|pn ?l|p l|profit|unreali[sz]ed|day|days|today|yield|accrued|benchmark|"
    r"active|target|purchase\w*|buy|bought|paid|entry|acqui\w+|invested|beginning|start\w*|initial|avg|average|prior|"
    r"previous|open\w*|outstanding|income|dividends?|einstand\w*|kauf\w+|gewinn\w*|achat|revient|plus|latente|carico|"
    r"compra|class|type|field|fund (name|number)|rate|fx|holding period|"
    r"category|underlying|trade price"
)
AS_OF = _any(_AS_OF)
ANOTHER_DATE = _any(r"trade|settle\w*|matur\w+|expir\w+|ex|pay\w*|price|quote|kurs\w+|fallig\w*|echeance|added")
TRADE_HEADING = _any(r"transa\w+|action|commissions?|proceeds|order|ausfuhrung\w*|buchung\w*|opera[tcz]ione?")
CURRENT_HEADING = _any(r"(current|market|mkt|last) (price|value)|unreali[sz]ed")
LEDGER_TITLE = _any(
    r"(trades|transa\w+s|transaktionen|orders|activity|umsatze|mouvements|operaciones|movimenti|dividends|fees|"
    r"interest|deposits|withdrawals|accruals|watch ?list|(closed|sold) (positions|lots))$"
)
_SIDES = r"side|direction|long short|buy sell|[bl] s|richtung|seite|sens"
SURE_SIDE_HEADING = _any(_SIDES)
SIDE_HEADING = _any(rf"{_SIDES}|action|position|type")
# Taxes call a lot long or short, and analysts call a share a buy or a sell.
NO_SIDE_HEADING = _any(r"term|period|duration|maturity|horizon|rating|recommend\w*|analysts?|consensus|empfehlung")
CASH = _any(
    r"^(\w{3} |total |net |core )?(cash|liquidit\w+|barbestand|barmittel|bargeld|kasse|guthaben|kontostand|"
    r"verrechnungskonto|especes|tresorerie|efectivo|liquidez|contanti|geldrekening|likvid\w*|pending activity|"
    r"other net assets|net other assets|現金|现金)|money market|sweep"
)
_SUM = r"(sub ?|grand )?total[es]?|totaal|totalt|sum|summe|summa|\w+summe|gesamt\w*|insgesamt|合計|合计"
_NET = r"net assets?( value)?|nav|net liquidation\w*"
TOTAL = _any(rf"^(\w+ ){{0,3}}({_SUM})$|^({_SUM}|{_NET})")
WHOLE = _any(rf"^(({_SUM}|net|account|portfolio|market|value|assets|liquidation|positions|holdings|all|generale?) ?)+$")
WHOLE_VALUE = _any(r"^(total|net)( \w+){0,2} (value|assets)$|^(depot|gesamt)wert$|^ending value$")
FOREX = _any(r"^(forex|fx|currency|currencies)$")
REST = _any(r"others?|rest|sonstige\w*|autres?|otros")
LOT = _any(r"^(tax )?lot( \d+)?$")
OPTION_CLASS = _any(r"^((equity|index|stock|future|futures|and|on|long|short) )*(opt|fop|option(s|en)?|puts?|calls?)"
                     r"( options?)?$")  # fmt: skip
RIGHT_HEADING = _any(r"put call|call put|[pc] [pc]|right|option")
OPTION_NAME = re.compile(r"\d{6}[CP]\d|\d.*\d.* [CP]$|\d\d [CP] ?\d|^(?=.*\b(?i:put|call)s?\b)(?=(.*\d){4})")
FUTURE_CLASS = _any(r"^(\w+ ){0,2}(fut|futures?|cfds?|swaps?|terminkontrakte?)( contracts?)?$")
FUTURE_NAME = re.compile(r"=F$|^/[A-Z]|^(?=.*\b(?i:fut|futures?|e-?mini)\b).*\d\d")  # With its date.
BOND_CLASS = _any(
    r"^(\w+ )?(bonds?|bills?|notes?|gilts?|treasur\w+|fixed income|anleihen?|renten?|obligations?|bonos?)$"
)
BOND_NAME = re.compile(r"\d[.,]\d+ ?%.*\d\d|\d%.*\b20\d\d\b")  # A coupon, and then when it falls due.
FUND = _any(r"etf|etc|fund|fonds|ucits")
_SCALES = {_any(r"000 ?000s?|millions?|mn|mm|mio"): 1e6, _any(r"000s?|thousands?|tsd"): 1e3}
_SIGNS = {"€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "₩": "KRW", "C$": "CAD", "CA$": "CAD", "A$": "AUD"}
_SIGNS |= {"AU$": "AUD", "HK$": "HKD", "R$": "BRL", "NZ$": "NZD", "S$": "SGD", "US$": "USD", "zł": "PLN"}
_SIGNS |= {"pence": "GBp", "(p)": "GBp"}

SHORT = frozenset({"short", "shrt", "leerverkauf", "courte", "corto", "corta"})
LONG = frozenset({"long", "longue", "largo", "larga"})
SELL = frozenset({"sell", "sold", "sld", "verkauf", "vente", "venta", "vendita"})
BUY = frozenset({"buy", "bought", "bot", "kauf", "achat", "compra", "acquisto"})
BESIDE_A_SIDE = frozenset(
    {"to", "open", "sale", "position", "positions", "sales", "margin", "stock", "stocks", "securities"}
)


@lru_cache(maxsize=16_384)
def words(text: str) -> str:
    """As the price reader has them, but with % as a word."""
    return words_of(text[:200].replace("%", " pct "))


@lru_cache(maxsize=16_384)
def fields(heading: str) -> dict[Field, int]:
    """Each field that a heading may name, with its rank."""
    text = words(heading)
    if BESIDE_THE_POINT.search(text):
        return {}
    shared = _SHARED.get(role_of(heading) or Role.NOT_A_SERIES)
    found = {}
    for field in Field:
        ranks = [rank for rank, pattern in enumerate(_PATTERNS[field]) if pattern.search(text)]
        if ranks or field == shared:
            found[field] = ranks[0] if ranks else 0
    return found


def says(pattern: re.Pattern[str], text: str) -> bool:
    return pattern.search(words(text)) is not None


def scale(heading: str) -> float:
    """Of money that is given in thousands or millions."""
    return next((size for pattern, size in _SCALES.items() if says(pattern, heading)), 1.0)


@lru_cache(maxsize=16_384)
def currency_in(text: str) -> str | None:
    """That of a heading such as "Value (EUR)", or of an amount such as "€1.200". A bare $ could be one of many."""
    codes = [code for code in re.findall(r"(?<![A-Za-z])[A-Z]{2}[A-Zpc](?![A-Za-z])", text) if is_currency(code)]
    sign = re.search(r"[A-Z]{1,2}\$|[€£¥₹₩]|zł|pence|\(p\)", text)
    return codes[0] if codes else _SIGNS.get(sign[0]) if sign else None


@cache
def _currencies_by_name() -> dict[str, str]:
    names = {words(get_currency_name(code, locale="en")): code for code in CHOICES if code == whole_unit(code)}
    return names | {"pound sterling": "GBP", "u s dollar": "USD"}


def currency_named(text: str) -> str | None:
    """That which is called so, as by "US Dollars"."""
    return _currencies_by_name().get(words(text).removesuffix("s"))


def is_cash(text: str) -> bool:
    return says(CASH, text) or bool(re.fullmatch(r"\w+\*\*", text))


def looks_like_a_symbol(text: str) -> bool:
    return bool(re.fullmatch(r"(?=.*[A-Z])[A-Z\d^/][A-Z\d.=/:-]{0,15}( [A-Z]{1,2}){0,2}( Equity)?", text))


def is_a_symbol(text: str) -> bool:
    """Also one that is typed in lower case, or is a number, as Tokyo's are."""
    return looks_like_a_symbol(text.upper() if text.islower() else text) or text.isdigit()
