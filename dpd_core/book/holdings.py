"""`portfolio`: a book's history, repriced at today's weights."""

from collections.abc import Hashable
from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.book.by_holding import ByHolding
from dpd_core.book.calendars import Dating, lag_warnings, match_periods, one_unit
from dpd_core.book.cash import cash_series
from dpd_core.book.panel import Panel, build_panel, calendar_remarks, gap_warnings, without_frozen_prices
from dpd_core.book.prints import print_warnings
from dpd_core.book.valuation import value
from dpd_core.book.valued import Valuation
from dpd_core.data import Book, ReturnsData, as_book
from dpd_core.data.checks import unit_warnings
from dpd_core.data.option_help import BOOK_HELP
from dpd_core.data.options import PERCENT
from dpd_core.data.units import Units
from dpd_core.data.verdicts import REAL
from dpd_core.errors import DataError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.text import listing, place, quoted

NAME = "Portfolio"
_NO_CONVERSION = Finding(
    "not_converted", "Currencies are not converted: each holding's return is taken in the currency of its own prices."
)
_IMPLAUSIBLE_EXPOSURE = 10
_MOST_WARNINGS = 10


@dataclass(frozen=True, eq=False, repr=False)
class Portfolio(ReturnsData):
    """A ReturnsData that remembers its holdings, from `portfolio`. Its `currency` is the base, if there is one.

    Attributes:
        weights: Each holding's share of capital.
        parts: Each holding's weight × simple return, so a row sums to the portfolio's simple return.
        capital: None unless it, money or quantities were given.
        missing: The share of capital of each position that has no series, and is left out.
        currencies: The currency of each holding's prices, where it is known.
        by_holding: Internal: the holdings on one calendar.
    """

    weights: pd.Series = field(default_factory=pd.Series)
    parts: pd.DataFrame = field(default_factory=pd.DataFrame)
    capital: float | None = None
    missing: dict[str, float] = field(default_factory=dict)
    currencies: dict[str, str] = field(default_factory=dict)
    by_holding: ByHolding | None = None

    @property
    def holdings(self) -> ByHolding | None:
        """Internal: what its history carries. One asset held whole is forecast as that asset."""
        return None if list(self.weights) == [1] else self.by_holding

    @property
    def _has_sure_units(self) -> bool:
        """Each holding's were checked, unless it is the whole portfolio. Small weights rightly give small returns."""
        return list(self.weights) != [1] or super()._has_sure_units


def _refuse_ruin(parts: pd.DataFrame, total: pd.Series) -> None:
    if (ruined := ~(total > -1)).any():
        day = ruined.idxmax()
        worst = parts.loc[day].idxmin()
        raise DataError(
            f"At these weights the portfolio loses {-total[day]:.0%} of its capital at {place(day)}, most of it on "
            f"{quoted(worst)}, and a loss of everything has no log return. Check that day's prices, or hold less "
            "for the capital: a weight of 0.5 means half of it."
        )


def _at_most(found: list[Finding], what: str) -> list[Finding]:
    rest = len(found) - _MOST_WARNINGS
    if rest <= 0:
        return found
    more = Finding("more_warnings", f"The holdings have {rest:,} more {what}.", "The screen lists them.")
    return [*found[:_MOST_WARNINGS], more]


def _inherited(held: dict[str, ReturnsData]) -> list[Finding]:
    # A holding in other units would be lost in the sum, where no fit could notice it.
    units = {name: [] if one._has_sure_units else unit_warnings(one.returns) for name, one in held.items()}
    doubts = {name: (*units[name], *one.warnings) for name, one in held.items()}
    return _at_most([one.about(quoted(name)) for name, own in doubts.items() for one in own], "warnings")


def _exposure_remarks(shares: pd.Series) -> tuple[Finding, list[Finding]]:
    gross, cash = shares.abs().sum(), round(1 - shares.sum(), 12) + 0.0
    note = Finding(
        "exposure",
        f"Repriced each period at today's weights, with {gross:.1%} of capital at risk and {cash:.1%} in cash, which "
        "earns nothing.",
    )
    warning = Finding(
        "implausible_exposure",
        f"The positions come to {gross:,.0f} times the capital.",
        "A weight of 0.5 means half of it: give money as amounts, with the capital if they nearly cancel.",
    )
    return note, [warning] * bool(gross > _IMPLAUSIBLE_EXPOSURE)


def _comparable(
    held: dict[str, ReturnsData], valued: Valuation
) -> tuple[dict[str, ReturnsData], dict[str, Dating], list[Finding], list[Finding]]:
    """The holdings and foreign cash in the base currency, the periods that their dates stand for, and remarks."""
    unit = one_unit({name: data.returns.index for name, data in held.items()})
    moving = {name: without_frozen_prices(data) if len(held) > 1 else data for name, data in held.items()}
    openings = {name: pd.Index([]) if one.prices is None else one.prices.index[:1] for name, one in moving.items()}
    datings, notes, warnings = match_periods({n: Dating(one.returns, openings[n], unit) for n, one in moving.items()})
    if frozen := [name for name in held if moving[name] is not held[name]]:
        notes.append(
            Finding(
                "frozen_prices", f"Took long runs of one repeated price in {listing(frozen, 5)} for missing prices."
            )
        )
    if (exchange := valued.exchange) is None:
        return moving, datings, [*notes, _NO_CONVERSION], warnings
    shares = valued.weights
    by_size = {name: datings[name] for name in shares[list(held)].abs().sort_values(ascending=False).index}
    if cash := [name for name in shares.index if name not in held]:
        series, dating = cash_series(by_size)
        moving |= dict.fromkeys(cash, series)
        datings |= dict.fromkeys(cash, dating)
    codes = {name: valued.currencies[name] for name in shares.index}
    converted = exchange.convert({name: moving[name] for name in codes}, by_size | datings, codes)
    datings = {name: datings[name] for name in codes}
    return converted, datings, [*notes, *exchange.notes(codes)], [*warnings, *exchange.warnings]


def _real_days(series: dict[str, ReturnsData], panel: Panel, parts: pd.DataFrame) -> list[Hashable]:
    """The periods in which most of the portfolio's move came from days that are settled as real."""
    by_real = np.zeros(len(parts))
    for at, one in enumerate(series.values()):
        if days := [day for day, verdict in one.settled.items() if verdict == REAL]:
            passed = np.append(0, one.returns.index.isin(days).cumsum())[panel.seen[:, at]]
            by_real += parts.iloc[:, at].to_numpy() * (np.diff(passed) > 0)
    total = parts.sum(axis=1).to_numpy()
    return list(parts.index[by_real * total > total**2 / 2])


def _repriced(book: Book, valued: Valuation) -> Portfolio:
    shares = valued.weights
    held = {name: book[name] for name in shares.index if name in book}
    if levels := [name for name, one in held.items() if one.units == Units.OWN]:
        raise DataError(
            f"A portfolio adds up returns on money, and there are none for {listing(levels)}, read as differences. "
            "Hold none of that, or load the prices of what you hold."
        )
    series, datings, notes, warnings = _comparable(held, valued)
    if len(series) == 1:  # Alone, it keeps every one of its dates.
        datings = {name: replace(one, unit="period") for name, one in datings.items()}
    panel = build_panel(series, datings, shares.to_numpy())
    warnings = [*warnings, *_at_most(print_warnings(panel, series), "prints, all earlier")]
    about = {
        "weights": shares,
        "capital": valued.capital,
        "missing": valued.missing,
        "currencies": {name: code for name in series if (code := valued.currencies[name])},
        "by_holding": ByHolding(panel, shares.to_numpy()),
    }
    if list(shares) == [1]:
        (name, asset), *_ = series.items()
        own = {item.name: getattr(asset, item.name) for item in fields(ReturnsData)}
        own["notes"] = (*valued.notes, *asset.notes, *notes * bool(valued.exchange))
        own["warnings"] = (*valued.warnings, *warnings, *asset.warnings)
        return Portfolio(**own, parts=np.expm1(asset.returns / 100).to_frame(name), **about)
    parts = pd.DataFrame(np.expm1(panel.returns / 100), panel.index, shares.index) * shares
    total = parts.sum(axis=1)
    _refuse_ruin(parts, total)
    (exposure, doubts), (aligned, misaligned) = _exposure_remarks(shares), calendar_remarks(panel)
    real = pd.DataFrame(np.where(panel.is_real, panel.moves, 0.0), columns=shares.index)
    lags = lag_warnings(real, panel.unit)
    warnings = [*valued.warnings, *gap_warnings(panel, parts.to_numpy()), *warnings, *misaligned, *lags, *doubts]
    settled = [note.about(quoted(name)) for name, one in held.items() for note in one.settled_notes]
    result = Portfolio((100 * np.log1p(total)).rename(NAME), NAME, PERCENT, name=NAME, parts=parts, **about)
    if len(series) == 1:  # Alone, it has the portfolio's highs and lows too.
        (asset,) = series.values()
        result = replace(result, **{name: values * shares.item() ** 2 for name, values in asset.measures.items()})
    if days := _real_days(series, panel, parts):
        result = result.settle(dict.fromkeys(days, REAL))
    return replace(
        result,
        notes=(*valued.notes, exposure, *aligned, *notes, *settled, *warnings),
        warnings=(*warnings, *_inherited(held)),
        currency=valued.base,
    )


def build_portfolio(
    book: Any,
    weights: Any = None,
    amounts: Any = None,
    capital: float | None = None,
    currencies: Any = None,
    base: str | None = None,
    rates: Any = None,
) -> Portfolio:
    book = as_book(book)
    return _repriced(book, value(book, weights, amounts, capital, currencies, base, rates))


@explained(BOOK_HELP)
def portfolio(
    book: Any,
    weights: Any = None,
    *,
    amounts: Any = None,
    capital: float | None = None,
    currencies: Any = None,
    base: str | None = None,
    rates: Any = None,
) -> Portfolio:
    """The book's history repriced at today's weights: 100 ln(1 + Σ weight × simple return) for each period.

    It runs to the latest date that any holding has. Gaps in a stale or young holding are filled from the others.

    Args:
        weights: Name → share of capital, negative for a short. The rest is cash, so they need not sum to 1. Cash in
            another currency goes by a name such as "USD cash". Or the result of `read_positions`. Default: from
            `amounts`.
        amounts: Name → money in the base currency, in place of weights. Default: none.
        capital: What the amounts are shares of. Default: their sum.
        currencies: Name → the currency of its prices, such as "USD", or "GBp" for pence; or one code for all.
            Default: what Yahoo or the list of positions states, and otherwise the base.
        base: The currency to convert to. Default: that of the list of positions, and otherwise no conversion.
        rates: A table, a dict of Series or a file, by date. A column named after a currency gives its units for one
            of the base; one named after a pair, such as EURUSD, is quoted as markets do. Default: the ECB's, as
            they were when installed. `download_rates` gives them to today.

    Returns:
        A ReturnsData, usable wherever returns are. Its `notes` list every assumption. Under the recommended preset it
        is forecast holding by holding.
    """
    result = build_portfolio(book, weights, amounts, capital, currencies, base, rates)
    issue_warnings(result.warnings)
    return result
