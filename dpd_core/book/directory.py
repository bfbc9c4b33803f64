"""Which of a book's series a symbol stands for."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from dpd_core.book.currencies import whole_unit
from dpd_core.book.listings import Listing, listing_of

_FILE_ENDING = re.compile(r"\.(csv|tsv|txt|xlsx?|parquet|json)$", re.I)


def _spelling(text: str) -> str:
    """BRK.B, BRK-B and brk b are one symbol, and a file's ending is no part of it."""
    return re.sub(r"[\W_]+", "", _FILE_ENDING.sub("", text.casefold()))


def _bare(text: str) -> str:
    """Without a folder's prefix or a vendor's marks: stock_BA, NYSE:BA, BA US Equity, BA.L."""
    text = _FILE_ENDING.sub("", text.strip())
    text = re.sub(r"^(?:[a-z]+_|[A-Za-z]+:)(?=[A-Z\d])", "", text)
    # A lone A, B or C after the point is a class of share, not an exchange.
    return _spelling(re.sub(r"(?: [A-Z]{2}(?: (?i:equity))?|\.(?:[A-Za-z]{2}|[D-Z]))$", "", text))


class Directory:
    """Finds a list's symbols among the names of series. A book's series may also state their currencies."""

    def __init__(self, names: Iterable[str]) -> None:
        series = names if isinstance(names, Mapping) else {}
        self._currencies = {name: getattr(data, "currency", None) for name, data in series.items()}
        self._listings = {name: listing_of(_FILE_ENDING.sub("", name)) for name in names}
        self._spelt: dict[str, list[str]] = defaultdict(list)
        self._bare: dict[str, list[str]] = defaultdict(list)
        self._at_yahoo: dict[str | None, list[str]] = defaultdict(list)
        for name, listing in self._listings.items():
            self._spelt[_spelling(name)].append(name)
            self._bare[_bare(name)].append(name)
            self._at_yahoo[listing.ticker].append(name)
            column = str(getattr(series.get(name), "column", name))
            if name in column and name != column:  # As KITE is cut from KITE.Adjusted.
                self._spelt[_spelling(column)].append(name)

    def _is_another_listing(self, name: str, listing: Listing) -> bool:
        """London's BA is not the BA that Yahoo prices in dollars."""
        own = self._listings[name].market
        if own and listing.market:
            return own != listing.market
        currency = self._currencies.get(name)
        return bool(listing.market and currency and whole_unit(currency) != listing.market.currency)

    def find(self, listing: Listing, other_names: Sequence[str] = ()) -> tuple[list[str], bool]:
        """The series that it may be, and whether their names differ from its own by more than spelling."""
        symbol = listing.symbol
        at_yahoo = self._at_yahoo.get(listing.ticker, []) if listing.ticker else []
        # A bare symbol may have its market in another column, and then Yahoo's suffix says more than its name.
        tried = [(at_yahoo, symbol not in at_yahoo)] if "." in (listing.ticker or "") else []
        tried.append(([symbol] * (symbol in self._listings), False))
        tried += [(self._spelt.get(_spelling(text), []), False) for text in (symbol, *other_names)]
        # Marks come off one side only: SAN.MC is not SAN.PA.
        tried += [(at_yahoo, True), (self._spelt.get(_bare(symbol), []), True)]
        tried.append((self._bare.get(_spelling(symbol), []), True))
        for names, is_loose in tried:
            found = [name for name in names if not self._is_another_listing(name, listing)]
            if found:
                return ([symbol] if symbol in found else found), is_loose
        return [], True
