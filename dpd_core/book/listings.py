"""A symbol as a vendor writes it → its market, and Yahoo's ticker. A bare ticker there is the listing in the US."""

import re
from itertools import pairwise
from typing import NamedTuple

from dpd_core.book.currencies import whole_unit


class Market(NamedTuple):
    suffix: str  # Yahoo's.
    currency: str


# Yahoo's suffix; the currency; Bloomberg's codes; other endings, as Reuters' and Stooq's; prefixes, MICs and names.
_MARKETS = """
    -   USD | US UN UW UQ UA UP UR UF | US N O OQ K | NYSE NASDAQ NYSEARCA ARCA AMEX NYSEAMERICAN BATS CBOE OTC OTCMKTS
              MUTF NMS NYQ NSDQ NDQ NSY XNYS XNAS ARCX XASE NEW_YORK
    L   GBP | LN | UK | LON LSE LSEETF XLON LONDON
    PA  EUR | FP | FR | EPA PAR SBF XPAR PARIS
    DE  EUR | GY GR | | ETR XETR XETRA XET IBIS GER DEUTSCHE
    F   EUR | GF | | FRA FWB XFRA FRANKFURT
    AS  EUR | NA | NL | AMS AEB EAM XAMS AMSTERDAM
    BR  EUR | BB | | EBR BRU XBRU BRUSSELS
    LS  EUR | PL | PT | ELI LIS XLIS LISBON
    MI  EUR | IM | IT | BIT MIL BVME XMIL MTAA MILAN ITALIANA
    MC  EUR | SM SQ | ES | BME MAD XMAD MADRID
    VI  EUR | AV | | VIE XWBO VIENNA WIENER
    HE  EUR | FH | FI | HEL OMXHEX XHEL HELSINKI
    IR  EUR | ID | I | ISE XDUB DUBLIN IRISH
    SW  CHF | SW SE VX | S CH VX | SWX SIX VTX EBS XSWX XVTX SWISS
    ST  SEK | SS | SE | STO SFB OMXSTO XSTO STOCKHOLM
    CO  DKK | DC | DK | CPH OMXCOP XCSE COPENHAGEN
    OL  NOK | NO | NO | OSL XOSL OSLO
    WA  PLN | PW | PL | WSE GPW XWAR WARSAW
    IS  TRY | TI | | IST BIST XIST ISTANBUL
    TA  ILS | IT | | TLV TASE XTAE TEL_AVIV
    JO  ZAR | SJ | J | JSE XJSE JOHANNESBURG
    TO  CAD | CN CT | | TSE TSX XTSE TORONTO
    V   CAD | CV | | CVE TSXV XTSX
    MX  MXN | MM | | BMV XMEX MEXICANA
    SA  BRL | BZ BS | | BVMF BMFBOVESPA B3 BOVESPA
    T   JPY | JP JT | JP | TYO TSEJ XTKS TOKYO
    HK  HKD | HK | | HKG HKEX SEHK XHKG HONG_KONG
    SS  CNY | CG C1 | SH | SHA SSE XSHG SHANGHAI
    SZ  CNY | CS C2 | | SHE SZSE XSHE SHENZHEN
    KS  KRW | KS KP | | KRX XKRX KOREA
    TW  TWD | TT | | TPE TWSE XTAI TAIWAN
    SI  SGD | SP | | SGX XSES SINGAPORE
    NS  INR | IN IS | | NSE XNSE
    BO  INR | IB | | BOM BSE XBOM
    AX  AUD | AU AT | AU | ASX XASX
    NZ  NZD | NZ | | NZE NZX XNZE
"""


def _markets_by(part: int) -> dict[str, Market]:
    """Each word in one part of the table's rows, with its market."""
    found: dict[str, Market] = {}
    for row in re.split(r"\n(?= {4}\S)", _MARKETS.strip()):
        parts = row.split("|")
        suffix, currency = parts[0].split()
        for word in parts[part].split():
            found.setdefault(word, Market(suffix.strip("-"), currency))
    return found


_BY_SUFFIX_OR_CURRENCY = _markets_by(0)
_BY_CODE = _markets_by(1)
_BY_ENDING = _markets_by(2) | {one.suffix: one for one in _BY_CODE.values() if one.suffix}
_BY_NAME = _markets_by(3)
# The euro has many markets, and brokers price American shares in it too.
_BY_CURRENCY = {code: market for code, market in _BY_SUFFIX_OR_CURRENCY.items() if code == market.currency != "EUR"}


class Listing(NamedTuple):
    symbol: str
    ticker: str | None  # Yahoo's, or None if that cannot be told.
    market: Market | None  # If it is stated.


def _named(exchange: str) -> Market | None:
    """By its last word that is known: Nasdaq Stockholm is Stockholm."""
    words = re.findall(r"[A-Z\d]+", exchange.upper())
    names = [*words, *map("_".join, pairwise(words))]
    known = [_BY_NAME[name] for name in names if name in _BY_NAME]
    return known[-1] if known else _BY_CODE.get(exchange.upper())


def _split(symbol: str) -> tuple[str, Market | None, bool]:
    """The ticker, its market, and whether a market is named at all."""
    before, colon, after = (part.strip() for part in symbol.partition(":"))
    if colon:
        is_suffix = before not in _BY_NAME and _named(after) is not None
        return (before, _named(after), True) if is_suffix else (after, _named(before), True)
    if (coded := re.fullmatch(r"(.+) ([A-Z][A-Z\d])( EQUITY)?", symbol)) and (coded[3] or coded[2] in _BY_CODE):
        return coded[1], _BY_CODE.get(coded[2]), True
    ticker, _, ending = symbol.rpartition(".")
    if ticker and ending in _BY_ENDING:
        return ticker, _BY_ENDING[ending], True
    return symbol, None, False


def listing_of(symbol: str, exchange: str = "", currency: str | None = None) -> Listing:
    """`exchange` and `currency` are those that a list gives beside it."""
    ticker, market, is_named = _split(symbol.strip().upper())
    if not is_named:
        market = _named(exchange)
    if market == _BY_NAME["TSE"] and ticker.isdigit():
        market = _BY_NAME["TOKYO"]
    # Yahoo writes a class of share as BRK-B, and London's BA. as BA.L.
    ticker = re.sub(r"[./ ]([ABC])$", r"-\1", ticker.rstrip("./*"))
    if (is_named and not market) or not re.fullmatch(r"\^?[A-Z\d][A-Z\d.=&-]{0,13}", ticker):
        return Listing(symbol, None, market)
    is_plain = re.fullmatch(r"[A-Z\d&]{1,11}(-[ABC])?", ticker)
    at = market or (_BY_CURRENCY.get(whole_unit(currency or "")) if is_plain else None)
    if not at or not at.suffix:
        return Listing(symbol, ticker, market)
    return Listing(symbol, f"{ticker.zfill(4) if at.suffix == 'HK' else ticker}.{at.suffix}", market)
