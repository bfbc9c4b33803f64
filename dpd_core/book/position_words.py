"""What the headings and labels in a list of holdings mean, in the languages that brokers commonly export."""

import re
import unicodedata

SYMBOL, WEIGHT, VALUE, QUANTITY, PRICE, DATE, TRADE = "symbol", "weight", "value", "quantity", "price", "date", "trade"

# Patterns for whole words of a heading. Within a role, an earlier pattern makes the better column.
_HEADINGS = {
    TRADE: [
        r"transa\w+|trades?|settle\w*|buy|sell|action|commissions?|proceeds|order|kauf verkauf|ausfuhrung\w*|"
        r"buchung\w*|operation|operacion|operazione|date time"
    ],
    DATE: [r"date|datum|fecha|data|as of|stichtag"],
    WEIGHT: [
        r"weight\w*|wgt|wt|\w*gewicht\w*|poids|ponderation|ponderacion|peso|weging|vikt|allocation|(depot)?anteil|andel|"
        r"比率|权重|权数",
        r"(pct|percent\w*) (of )?(the )?(acc\w+|port\w+|(net |total )?assets?|nav|total|funds?|holdings?|depot|"
        r"market value|actif\w*)|(account|portfolio|holding|depot) (pct|percent\w*)|^(pct|percent\w*|share)$",
    ],
    PRICE: [r"(?<!value )(price|last|close|closing|kurs|cours|precio|prezzo|preco|koers|quotazione)(?! value)"],
    VALUE: [
        r"(market|mkt|current|position|total) ?val(ue)?|mv|(markt|kurs|depot|gesamt|positions)wert|marktwaarde|"
        r"marknadsvarde|markedsv\w+|controvalore|valorisation|評価額|市值",
        r"value|\w*wert|valeur|valore?|waarde|varde|verdi|wartosc",
        r"amount|betrag|montant|import[eo]|bedrag|exposure|notional|balance|money",
    ],
    QUANTITY: [
        r"quantity|qty|shares|units|stuck\w*|stk|anzahl|menge|bestand|quantite|qte|cantidad|titulos|quantita|"
        r"quantidade|aantal|antall?|ilosc|数量",
        r"positions?|holdings?|nominale?|nombre|number of",
    ],
    SYMBOL: [
        r"\w*ticker|symbo?le?|symbool|simbolo|\w*kurzel|epic|tidm|ric|mnemo\w*|代码|コード",
        r"code|codigo|codice|identifier|instrument",
        r"isin|cusip|sedol|wkn|valor",
        r"security|stock|asset|holdings?|positions?|produ[ck]t|produit|wertpapier|titre|titolo|valeur|activo",
        r"name|description|company|bezeichnung|nom|libelle|nombre|nome|naam|namn",
    ],
}
# A heading with one of these is about something other than what is held now.
_BESIDE_THE_POINT = (
    r"cost|book|gains?|loss|change|chng|chg|pn ?l|p l|profit|unreali[sz]ed|day|days|today|yield|accrued|benchmark|"
    r"active|target|purchase|avg|average|prior|previous|open|face|par|outstanding|income|dividends?|einstand\w*|"
    r"kauf(kurs|wert|preis)|gewinn\w*|achat|revient|plus|latente|carico|compra|class|type|field|"
    r"(account|fund) (name|number)"
)
_CASH = (
    r"^(\w{3} |total |net |core )?(cash|liquidit\w+|barbestand|barmittel|bargeld|kasse|guthaben|kontostand|"
    r"verrechnungskonto|especes|tresorerie|efectivo|liquidez|contanti|geldrekening|likvid\w*|pending activity|"
    r"other net assets|net other assets|現金|现金)\b|\bmoney market\b|\bsweep\b"
)
_SUM = r"((sub|grand )?total[es]?|totaal|totalt|sum|summe|summa|\w+summe|gesamt\w*|insgesamt|合計|合计)"
_TOTAL = rf"^(\w+ ){{0,3}}{_SUM}$|^{_SUM}\b(?! (sa|se|energies)\b)|^(net assets?( value)?|nav|net liquidation\w*)\b"
_TRADES_TITLE = r"\b(trades|transa\w+s|transaktionen|orders|activity|umsatze|mouvements|operaciones|movimenti)$"
_SCALES = {r"000 ?000s?|millions?|mn|mm|mio": 1e6, r"000s?|thousands?|tsd": 1e3}
SHORT = frozenset({"short", "s", "leerverkauf", "courte", "corto"})
LONG = frozenset({"long", "l", "longue", "largo"})
DEALS = frozenset({"buy", "sell", "bought", "sold", "kauf", "verkauf", "achat", "vente", "compra", "venta"})
SIGNS = {"€": "EUR", "£": "GBP", "¥": "JPY", "₹": "INR", "₩": "KRW", "C$": "CAD", "CA$": "CAD", "A$": "AUD"}
SIGNS |= {"AU$": "AUD", "HK$": "HKD", "R$": "BRL", "NZ$": "NZD", "S$": "SGD", "US$": "USD", "zł": "PLN"}
SIGNS |= {"pence": "GBp"}


def words(text: str) -> str:
    """Lower case without accents or punctuation, with marketValue as two words and % as pct."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200]).replace("%", " pct ")
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", spaced.casefold()))
    return " ".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFC", plain)))


def roles(heading: str) -> dict[str, int]:
    """Each role that a heading may have, with its rank, from the likeliest on."""
    text, found = words(heading), {}
    is_beside = re.search(rf"\b({_BESIDE_THE_POINT})\b", text)
    for role, patterns in _HEADINGS.items():
        ranks = [rank for rank, pattern in enumerate(patterns) if re.search(rf"\b({pattern})\b", text)]
        if ranks and (role == TRADE or not is_beside):
            found[role] = ranks[0]
    return found


def scale(heading: str) -> float:
    """Of money that is given in thousands or millions."""
    return next((size for pattern, size in _SCALES.items() if re.search(rf"\b({pattern})\b", words(heading))), 1.0)


def is_cash(text: str) -> bool:
    return bool(re.search(_CASH, words(text))) or text.endswith("**")


def is_total(text: str) -> bool:
    return bool(re.search(_TOTAL, words(text)))


def names_trades(title: str) -> bool:
    return bool(re.search(_TRADES_TITLE, words(title)))


def looks_like_a_symbol(text: str) -> bool:
    return bool(re.fullmatch(r"(?=.*[A-Z])[A-Z\d^][A-Z\d.=/:-]{0,13}( [A-Z]{1,2}( Equity)?)?", text))
