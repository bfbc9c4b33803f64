"""A portfolio's report: its risk, who is to blame, its stress, and everything that these rest on."""

from dpd_core.analysis.book import Risk
from dpd_core.book.holdings import Portfolio
from dpd_core.book.positions import Positions
from dpd_core.book.rows import Screening
from dpd_core.book.stress import Stress
from dpd_core.charts.book import contributions_chart, correlations_chart
from dpd_core.data import Book
from dpd_core.report import book as wording
from dpd_core.report.html import filled
from dpd_core.report.sentences import span


def render(
    book: Book, positions: Positions | None, portfolio: Portfolio, found: Risk, screening: Screening, stress: Stress
) -> str:
    risk = found.parts
    series = [name for name in portfolio.weights.index if name in book]  # Cash has none.
    return filled(
        "portfolio.html",
        portfolio.name,
        portfolio,
        span=span(portfolio.returns),
        answer=wording.risk_answer(portfolio, risk, screening.rule),
        warnings=dict.fromkeys([*portfolio.warnings, *found.doubts, *risk.warnings]),
        contributions_chart=contributions_chart(risk),
        totals=wording.totals(portfolio, found, screening.rule),
        holdings=wording.holdings(portfolio, risk),
        holdings_key=wording.HOLDINGS_KEY,
        correlations_chart=correlations_chart(risk) if len(risk.table) > 1 else None,
        stress=stress.sentence,
        what_if=None if stress.moves is None else wording.what_if(stress.moves),
        worst=wording.worst(portfolio, stress.worst),
        assumptions=wording.assumptions(portfolio, found, screening),
        sources=wording.sources(portfolio),
        readings={name: book[name].notes for name in series if book[name].notes},
        positions=positions,
    )
