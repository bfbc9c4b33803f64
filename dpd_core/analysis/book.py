"""The screen, a step a row, and a portfolio's risk."""

from dataclasses import dataclass

import pandas as pd

from dpd_core.analysis.steps import Effort, Step
from dpd_core.arrays import Array
from dpd_core.book.attribution import Contributions, attribute
from dpd_core.book.by_holding import ByHolding
from dpd_core.book.days import find_days
from dpd_core.book.holdings import Portfolio
from dpd_core.book.rows import Row, Screening, forecast_doubts, screen_row
from dpd_core.book.screening import fittable
from dpd_core.book.table import screen_table
from dpd_core.data import Book, History, as_history
from dpd_core.findings import Finding
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.inference.posterior import checked_fit
from dpd_core.progress import Progress, part_of
from dpd_core.risk.forecasting import run_forecast

HOLDING_PERIOD = 10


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

    def table(self, rows: list[Row | None], suggestions: list[Suggestion | None]) -> pd.DataFrame:
        """From the results of `steps` and each series' suggestion, with None for those that have not arrived."""
        whole = [row.suggesting(one.gamma) if row and one else row for row, one in zip(rows, suggestions, strict=True)]
        return screen_table(self.book, dict(zip(self.histories, whole, strict=True)), self.days)


@dataclass(frozen=True, eq=False)
class Risk:
    """A portfolio's next period. It keeps no fit, whose history would bring along every holding's."""

    parts: Contributions
    doubts: tuple[Finding, ...]  # Of the fit.
    method: str
    first: pd.Series  # The forecast's first row.
    longer: pd.Series  # Its row for `HOLDING_PERIOD`.
    notes: tuple[Finding, ...]  # What else it assumed.
    has_questions: bool  # Whether a holding's wild day is still open.
    covariance: Array  # Of the holdings' moves, for a what-if.


def portfolio_risk(portfolio: Portfolio, screening: Screening) -> Step[Risk]:
    """From the fit that the screen would make of it."""
    arguments = as_history(portfolio), portfolio.by_holding, screening
    return Step("Fitting the portfolio", _risk, arguments, Effort.FIT)


def _risk(history: History, holdings: ByHolding, screening: Screening, progress: Progress) -> Risk:
    # First, since the holdings' fits take most of the time.
    outlook = holdings.outlook(history, screening.gamma, progress=part_of(progress, 0, 0.9))
    fit = checked_fit(history, screening.gamma, screening.settings, part_of(progress, 0.9, 0.1))
    ahead = run_forecast(fit, HOLDING_PERIOD, screening.rule)
    parts = attribute(holdings, fit, ahead, screening.rule)
    doubts, notes = tuple(forecast_doubts(fit)), tuple(ahead.attrs["notes"])
    return Risk(
        parts, doubts, fit.settings.spec.label, first=ahead.iloc[0], longer=ahead.iloc[-1], notes=notes,
        has_questions=bool(outlook.questions), covariance=outlook.lasting_covariance,
    )  # fmt: skip
