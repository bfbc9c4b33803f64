"""`stress`: the worst that today's weights would have met, and what follows from a move that the user supposes."""

import math
import numbers
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.book.by_holding import ByHolding
from dpd_core.book.directory import Directory
from dpd_core.book.holdings import Portfolio
from dpd_core.book.listings import listing_of
from dpd_core.data import frequency
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import SettingsError, issue_warnings
from dpd_core.findings import Finding
from dpd_core.helptext import explained
from dpd_core.progress import Progress, no_progress
from dpd_core.text import count, listing, quoted
from dpd_core.validation import USUAL_GAMMA, check_count, check_gamma

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_A_YEAR = {"day": 252, "week": 52, "month": 12, "quarter": 4, "year": 1}
_TWINS = 0.02  # The least eigenvalue of the moved holdings' correlation, so that twins moved apart imply no wild rest.


@dataclass(frozen=True, eq=False, repr=False)
class Stress(Displayed):
    """From `stress`. Moves are simple returns in percent, negative for a loss.

    Attributes:
        worst: The worst spans of each length, which do not overlap: the `span`, the dates of its `first` and `last`
            return, the portfolio's `move`, that in `money` if there is a capital, the `holding` that lost most, and the
            share of the exposure whose prices were `filled` in.
        moves: With shocks, a row a holding: its `weight`, its `move`, whether that was `given`, and its `part` in the
            portfolio's move. Otherwise None.
        move: With shocks, the portfolio's expected move. Otherwise None.
        money: That in money, if there is a capital.
        table: `moves` with shocks, and otherwise `worst`.
        warnings: Reasons for doubt.
    """

    worst: pd.DataFrame
    moves: pd.DataFrame | None = None
    capital: float | None = None
    warnings: tuple[Finding, ...] = ()

    def __repr__(self) -> str:
        return f"{self.sentence}\n{self.table.to_string(float_format='{:.4g}'.format, max_rows=30)}"

    @property
    def table(self) -> pd.DataFrame:
        return self.worst if self.moves is None else self.moves

    @property
    def move(self) -> float | None:
        return None if self.moves is None else float(self.moves["part"].sum())

    @property
    def money(self) -> float | None:
        return self.capital * self.move / 100 if self.capital and self.move is not None else None

    @property
    def sentence(self) -> str:
        """The answer in words."""
        if self.moves is None:
            firsts = self.worst.groupby("span", sort=False)["move"].min()
            spans = ", ".join(f"{move:+.3g}% in its worst {span}" for span, move in firsts.items())
            return f"At today's weights the portfolio would have moved {spans}."
        given = self.moves.loc[self.moves["given"], "move"]
        shocks = ", ".join(f"{name} moves {move:+.3g}%" for name, move in given.iloc[:4].items())
        rest = f" and {len(given) - 4:,} more as given" * (len(given) > 4)
        money = "" if self.money is None else f" ({self.money:+,.0f})"
        return f"If {shocks}{rest}, the portfolio is expected to move {self.move:+.3g}%{money}."

    def plot(self) -> "Figure":
        """Each holding's move under the shocks, or without them the worst spans, as a plotly figure."""
        return notebook().plot_stress(self)


def _spans(index: pd.Index) -> dict[str, int]:
    """The three shortest, in periods."""
    own = frequency(index)
    if own.unit == "day":
        week = round(own.periods_per_year / 52)
        return {"day": 1, "week": week, "month": round(own.periods_per_year / 12)}
    lengths = {name: round(own.periods_per_year / times) for name, times in _A_YEAR.items()}
    if not isinstance(index, pd.DatetimeIndex):
        return {count(length, "period"): length for length in (1, 5, 21)}
    longer = [(name, length) for name, length in lengths.items() if length > 1]
    return dict([(own.unit, 1), *longer][: 3 if own.unit in _A_YEAR else 4])


def worst_spans(held: Portfolio, holdings: ByHolding, most: int) -> pd.DataFrame:
    index, weights = held.returns.index, holdings.weights
    rows = holdings.rows(index)
    parts = np.expm1(holdings.mended(held).expected / 100) * weights
    logs = np.append(0, np.log1p(parts.sum(axis=1).clip(-1 + 1e-12)).cumsum())
    filled = ~holdings.panel.is_real[rows] @ np.abs(weights) / np.abs(weights).sum()
    found = []
    for span, length in _spans(index).items():
        moves = logs[length:] - logs[: max(len(logs) - length, 0)]
        for _ in range(most):
            if not len(moves) or moves[first := int(moves.argmin())] == np.inf:
                break
            within = slice(first, first + length)
            culprit = held.weights.index[parts[within].sum(axis=0).argmin()]
            move = 100 * math.expm1(moves[first])
            found.append((span, index[first], index[within][-1], move, culprit, filled[within].mean()))
            moves[max(first - length + 1, 0) : first + length] = np.inf
    table = pd.DataFrame(found, columns=["span", "first", "last", "move", "holding", "filled"])
    if held.capital:
        table.insert(4, "money", held.capital * table["move"] / 100)
    return table


def checked_shocks(shocks: Any, names: pd.Index) -> dict[str, float]:
    if not isinstance(shocks, Mapping | pd.Series):
        raise SettingsError("shocks must map holdings to moves in percent, such as {'BA': -20}.")
    directory, checked = Directory(names), {}
    for label, move in shocks.items():
        if len(found := directory.find(listing_of(str(label)))[0]) != 1:
            raise SettingsError(f"The portfolio does not hold {quoted(label)}. Choose from {listing(list(names))}.")
        if isinstance(move, bool) or not isinstance(move, numbers.Real) or not -100 <= float(move) < math.inf:
            raise SettingsError(f"{quoted(label)} is to move by {move!r}. Give a percentage from -100 up, such as -20.")
        checked[found[0]] = float(move)
    return checked


def what_if(weights: pd.Series, covariance: Array, shocks: Mapping[str, float]) -> pd.DataFrame:
    """The others' moves are their regression on those given. No price falls below zero."""
    given, sizes = weights.index.get_indexer(list(shocks)), np.array(list(shocks.values()))
    sigmas = np.sqrt(covariance.diagonal()) + 1e-12
    correlation = covariance / np.outer(sigmas, sigmas)
    spreads, axes = np.linalg.eigh(correlation[np.ix_(given, given)])
    pulls = axes @ (axes.T @ (sizes / sigmas[given]) / np.maximum(spreads, _TWINS))
    moves = np.maximum(sigmas * (correlation[:, given] @ pulls), -100)
    moves[given] = sizes
    columns = {"weight": weights, "move": moves, "given": weights.index.isin(shocks), "part": weights * moves}
    return pd.DataFrame(columns).rename_axis("series")


@explained()
def stress(
    portfolio: Portfolio,
    shocks: Any = None,
    *,
    gamma: float = USUAL_GAMMA,
    worst: int = 5,
    progress: Progress = no_progress,
) -> Stress:
    """The worst past days, weeks and months at today's weights, and what follows if some holdings move.

    Args:
        portfolio: The result of `portfolio`, or a window of it.
        shocks: Holding → the change of its price in percent, such as {"BA": -20}. The others are expected to move as
            today's volatilities and correlations imply, once markets that close first have caught up. Default: none.
        gamma: The γ of each holding's fit, from 0 to 1.
        worst: How many spans of each length to list, from 1 to 1,000.
        progress: Called with the share of work done, from 0 to 1. It may raise `Cancelled`. Default: no reports.
    """
    if not isinstance(portfolio, Portfolio) or (holdings := portfolio.by_holding) is None:
        raise SettingsError("stress takes the result of portfolio.")
    check_count("worst", worst, 1, 1000)
    moves, warnings, gamma = None, [], check_gamma(gamma)
    if shocks is not None and (given := checked_shocks(shocks, portfolio.weights.index)):
        covariance = holdings.outlook(portfolio, gamma, progress=progress).lasting_covariance
        moves = what_if(portfolio.weights, covariance, given)
        if 0 < max(map(abs, given.values())) < 1:
            cause = "Shocks are in percent, and these are under 1%."
            warnings.append(Finding("small_shocks", cause, "For a fall of a fifth, give -20."))
    issue_warnings(warnings)
    return Stress(worst_spans(portfolio, holdings, worst), moves, portfolio.capital, tuple(warnings))
