"""Prices in several currencies → returns in one."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.calendars import PERIODS, Dating
from dpd_core.book.currencies import checked_code, parts_in, whole_unit
from dpd_core.book.rate_gaps import Filling, filling, is_missing, known_moves, last_known
from dpd_core.book.rates import FORM, Given, are_official, checked_rate, cross_rate, given_rates, shipped_rates
from dpd_core.data import ReturnsData
from dpd_core.errors import DataError
from dpd_core.findings import Code, Finding
from dpd_core.phrases import Phrase, Term
from dpd_core.text import count, listing, place, quoted

_SAME_RATE = 0.03  # Two sources' rates for one day are closer than this, in logs.
_ECB = "the ECB's reference rates"
_PEERS = ("USD", "EUR", "JPY", "GBP", "CHF")
_MOST_HOLDINGS_AS_PEERS = 20
_DOWNLOAD = Term("Give rates=download_rates()", "download_rates", True, plain="Download the latest rates")


def _is_fixed(rate: pd.Series) -> bool:
    return bool(rate.nunique() == 1)


def _times(rate: pd.Series, other: pd.Series) -> pd.Series:
    """On the dates that both have, unless one is a fixed rate."""
    if _is_fixed(rate):
        return other * rate.iloc[0]
    return rate * other.iloc[0] if _is_fixed(other) else (rate * other).dropna()


def _closing_times(dating: Dating, rate: pd.Series) -> pd.DatetimeIndex:
    """The last moment whose rate was known at each of its prices."""
    dates = dating.closing_dates()
    if dating.unit == "day" or dating.unit in PERIODS:
        return dates.normalize() + pd.Timedelta(days=1, seconds=-1)
    return dates - pd.Timedelta(days=int(rate.index.is_normalized))  # A day's rate is not known during it.


def _price_keys(dating: Dating) -> np.ndarray:
    return np.r_[dating.keys[0] if dating.opening_key is None else dating.opening_key, dating.keys]


@dataclass
class Exchange:
    """Converts to one base, and keeps what it has to say about that."""

    base: str
    given: Given
    downloaded: pd.DataFrame | None = None
    sources: dict[str, str] = field(default_factory=dict)
    bridged: list[str] = field(default_factory=list)
    warnings: list[Finding] = field(default_factory=list)
    _rates: dict[str, pd.Series] = field(default_factory=dict)

    @classmethod
    def of(cls, base: str, rates: Any) -> "Exchange":
        base = whole_unit(checked_code(base))
        return cls(base, {}, rates) if are_official(rates) else cls(base, given_rates(rates))

    @property
    def official(self) -> pd.DataFrame:
        """The ECB's table, which is read only if something is converted."""
        return shipped_rates() if self.downloaded is None else self.downloaded

    def _pair(self, currency: str, base: str) -> pd.Series | None:
        for pair, power in (((base, currency), 1), ((currency, base), -1)):
            if pair in self.given:
                return checked_rate("".join(pair), self.given[pair]) ** power
        return None

    def _through_a_third(self, currency: str) -> pd.Series | None:
        """As Yahoo quotes all against the dollar. The step from there to the base may be the ECB's."""
        for third in [code for pair in self.given if currency in pair for code in pair if code != currency]:
            first = self._pair(currency, third)
            second = self._pair(third, self.base)
            second = cross_rate(self.official, third, self.base) if second is None else second
            if first is not None and second is not None:
                return _times(first, second)
        return None

    def _own_rate(self, currency: str) -> pd.Series | None:
        if (direct := self._pair(currency, self.base)) is not None:
            return direct
        if (currency,) not in self.given:
            return self._through_a_third(currency)
        rate = checked_rate(currency, self.given[currency,])
        if (self.base,) in self.given:
            rate = _times(rate, 1 / checked_rate(self.base, self.given[self.base,]))
        # One name does not say which way a rate is quoted, but the ECB's for the same days does.
        if (official := cross_rate(self.official, currency, self.base)) is not None:
            as_given, inverted = (np.log(rate**power / official).abs().median() for power in (1, -1))
            if inverted < min(_SAME_RATE, as_given / 2):
                self.sources[currency] = "your rates, inverted since they then match the ECB's"
                return 1 / rate
        return rate

    def _rate(self, currency: str) -> pd.Series:
        """Units of the currency for one of the base."""
        if currency not in self._rates:
            own = self._own_rate(currency)
            if (rate := cross_rate(self.official, currency, self.base) if own is None else own) is None or rate.empty:
                raise DataError(f"There is no rate between {currency} and {self.base}. Give your own as rates. {FORM}")
            self.sources.setdefault(currency, _ECB if own is None else "your rates")
            self._rates[currency] = rate
        return self._rates[currency]

    def has_rate(self, currency: str) -> bool:
        return self._own_rate(currency) is not None or cross_rate(self.official, currency, self.base) is not None

    def worth(self, code: str, dates: pd.DatetimeIndex) -> Array:
        """What one unit is worth in the base, at the last rate known on each date."""
        if whole_unit(code) == self.base:
            return np.full(len(dates), 1 / parts_in(code))
        return 1 / parts_in(code) / last_known(self._rate(whole_unit(code)), dates)

    def _peers(self, currency: str, datings: list[Dating], keys: np.ndarray, dates: pd.DatetimeIndex) -> Array:
        """What may explain a rate's moves: the largest holdings, and the main currencies."""
        columns = [pd.Series(one.returns.to_numpy() / 100, one.keys) for one in datings[:_MOST_HOLDINGS_AS_PEERS]]
        peers = [one[~one.index.duplicated()].reindex(keys[1:]).to_numpy() for one in columns if one.any()]
        for code in _PEERS:
            rate = cross_rate(self.official, code, self.base)
            if rate is not None and code not in (currency, self.base):
                peers.append(known_moves(rate, dates))
        return np.array(peers).reshape(-1, len(keys) - 1).T

    def _warn(self, code: Code, currency: str, fact: str, days: np.ndarray, found: Filling, may_be_old: bool) -> None:
        if not days.any():
            return
        is_estimated = found.is_estimated[days].any()
        how = "filled in as a stale holding's are" if is_estimated else "filled in from the ECB's"
        if is_estimated and not found.shifts.any():
            how = "given one rate, which leaves out the currency's risk"
        cause = f"The rates for {currency} {fact.format(count(int(days.sum()), 'period'))}. Those periods are {how}."
        if may_be_old and is_estimated and self.official.iloc[-1].get(currency, 0) > 0:
            self.warnings.append(Finding(code, cause, Phrase(_DOWNLOAD, "."), action="Download the latest rates"))
        else:
            self.warnings.append(Finding(code, cause, "Give rates that cover the prices."))

    def _remark(self, currency: str, found: Filling, dates: pd.DatetimeIndex) -> None:
        start, end = self._rate(currency).index[[0, -1]]
        is_lacking = found.is_bridged | found.is_estimated
        is_within = (dates >= start) & (dates <= end)
        ending = f"end on {place(end)}, {{}} before the prices do"
        starting = f"start on {place(start)}, {{}} after the prices do"
        self._warn("rates_end", currency, ending, is_lacking & (dates > end), found, may_be_old=True)
        self._warn("rates_end", currency, starting, is_lacking & (dates < start), found, may_be_old=False)
        gap = found.is_estimated & is_within
        if gap.any():
            first, last = map(place, dates[gap][[0, -1]].normalize())
            self._warn("rates_missing", currency, f"lack {{}} from {first} to {last}", gap, found, may_be_old=False)
        if (found.is_bridged & is_within).any():
            self.bridged.append(currency)

    def _shifts(self, currency: str, own: list[Dating], datings: list[Dating]) -> pd.Series:
        """By period, for all that is held in a currency, so that a hedge in it stays one."""
        rate = self._rate(currency)
        distinct = {(len(one.keys), one.keys.tobytes(), one.opening_key): one for one in own}.values()
        times = pd.concat(pd.Series(_closing_times(one, rate), _price_keys(one)) for one in distinct)
        times = times.groupby(level=0).max().cummax()
        dates = pd.DatetimeIndex(times)
        is_lacking = is_missing(rate, dates)
        if not is_lacking.any() or _is_fixed(rate):
            return pd.Series(0.0, times.index)
        peers = self._peers(currency, datings, times.index.to_numpy(), dates)
        official = None if self.sources[currency] == _ECB else cross_rate(self.official, currency, self.base)
        found = filling(rate, is_lacking, official, peers, dates)
        self._remark(currency, found, dates)
        return pd.Series(found.shifts, times.index)

    def convert(
        self, series: Mapping[str, ReturnsData], datings: Mapping[str, Dating], codes: Mapping[str, str | None]
    ) -> dict[str, ReturnsData]:
        """Ranges stay as they are: a fit scales them to the returns. `datings` has the largest holdings first."""
        converted = dict(series)
        foreign = {name: code for name, code in codes.items() if code and whole_unit(code) != self.base}
        for name, code in foreign.items():
            if datings[name].unit == "undated":
                raise DataError(f"{quoted(name)} has no dates, so it cannot be converted from {code}. Give it dates.")
        for currency in dict.fromkeys(map(whole_unit, foreign.values())):
            names = [name for name, code in foreign.items() if whole_unit(code) == currency]
            shifts = self._shifts(currency, [datings[name] for name in names], list(datings.values()))
            for name in names:
                worth = self.worth(foreign[name], _closing_times(datings[name], self._rate(currency)))
                worth = worth / np.exp(shifts.loc[_price_keys(datings[name])].to_numpy())
                converted[name] = self._at(series[name], worth)
        return converted

    def _at(self, data: ReturnsData, worth: Array) -> ReturnsData:
        prices = None if data.prices is None else data.prices * worth
        moves = pd.Series(100 * np.diff(np.log(worth)), data.returns.index, name=data.returns.name)
        as_read = None if data.as_read is None else data.as_read.reindex(moves.index) + moves
        return replace(data, returns=data.returns + moves, as_read=as_read, prices=prices, currency=self.base)

    def notes(self, currencies: Mapping[str, str | None]) -> list[Finding]:
        notes = []
        for currency, source in self.sources.items():
            names = [name for name, code in currencies.items() if code and whole_unit(code) == currency]
            notes.append(f"Converted {listing(names, 5) or 'money'} from {currency} to {self.base} at {source}.")
        if self.bridged:
            notes.append(f"Between your rates for {', '.join(self.bridged)}, took the moves of the ECB's.")
        if _ECB in self.sources.values():
            notes.append("The ECB's rates are set at about 14:10 in Frankfurt, not at each market's close.")
        if unknown := [name for name, code in currencies.items() if code is None]:
            notes.append(f"Took the prices of {listing(unknown, 5)} to be in {self.base}, as no currency is stated.")
        return [Finding("currency", note) for note in notes or [f"All prices are in {self.base}."]]
