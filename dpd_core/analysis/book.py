"""The screen, a step a row, and a portfolio's risk."""

from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.fits import forecasts
from dpd_core.analysis.steps import Effort, Step
from dpd_core.book.attribution import Contributions, attribute
from dpd_core.book.days import find_days
from dpd_core.book.holdings import Portfolio
from dpd_core.book.rows import Row, Screening, checked_fit, forecast_doubts, screen_row
from dpd_core.book.screening import fittable
from dpd_core.book.table import screen_table
from dpd_core.data import Book, History, as_history
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule


@dataclass(frozen=True, eq=False)
class Watchlist:
    """A book made ready to screen. Making one passes over all its data, so keep it for as long as the book stands."""

    book: Book  # Series that no fit would take are among its problems.
    histories: dict[str, History]
    days: pd.DataFrame

    @classmethod
    def of(cls, book: Book) -> "Watchlist":
        usable = fittable(book)
        return cls(usable, {name: as_history(data) for name, data in usable.items()}, find_days(usable))

    def steps(self, screening: Screening) -> list[Step[Row]]:
        """Each depends on its own series alone, so adding or removing another refits nothing."""
        return [Step("Screening", screen_row, (one, screening), Effort.LONG) for one in self.histories.values()]

    def table(self, rows: list[Row | None]) -> pd.DataFrame:
        """From the results of `steps`, with None for those that have not arrived."""
        return screen_table(self.book, dict(zip(self.histories, rows, strict=True)), self.days)


def portfolio_fit(portfolio: Portfolio, screening: Screening) -> Step[Fit]:
    """The fit that the screen would make of it."""
    return Step("Fitting the portfolio", checked_fit, (as_history(portfolio), screening), Effort.FIT)


def portfolio_doubts(fit: Step[Fit]) -> Step[list[str]]:
    return Step("Checking the fit", forecast_doubts, (fit,))


def portfolio_risk(portfolio: Portfolio, fit: Step[Fit], rule: RiskRule) -> Step[Contributions]:
    """`fit` is any step that fits the portfolio or a window of it, such as the one that a forecast is made from."""
    # The parts are keyed by their values, as a history is.
    parts = History(portfolio.returns, regressors=portfolio.parts.reindex(portfolio.returns.index))
    arguments = parts, tuple(portfolio.weights), fit, *forecasts([fit], 1, rule), rule
    return Step("Sharing out the ES", _attribute, arguments)


def _attribute(
    parts: History, weights: tuple[float, ...], fit: Fit, forecast: pd.DataFrame, rule: RiskRule
) -> Contributions:
    assert parts.regressors is not None
    return attribute(parts.regressors, pd.Series(weights, parts.regressors.columns), fit, forecast, rule)
