"""A result as HTML: a title, a line about it, its tables and its warnings. Every text is escaped.

Rows and columns keep the names that they have in Python, so that what is seen can be typed.
"""

from collections.abc import Sequence
from functools import singledispatch
from itertools import islice
from typing import NamedTuple

import jinja2
import pandas as pd
from markupsafe import Markup

from dpd_core.analysis.sweeping import Sweep
from dpd_core.book.attribution import Contributions
from dpd_core.book.holdings import Portfolio
from dpd_core.book.positions import Positions
from dpd_core.book.stress import Stress
from dpd_core.data import Book, ReturnsData
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit
from dpd_core.report.cells import readable
from dpd_core.report.gamma_words import suggested
from dpd_core.report.sentences import span, when
from dpd_core.risk.backtesting import Backtest
from dpd_core.risk.selection import Selection
from dpd_core.text import count

_MOST_ROWS, _MOST_REMARKS = 30, 12
# The classes stop MathJax from reading the text between two dollar signs. Colours are left to the notebook's theme.
_TEMPLATE = jinja2.Template(
    """<div class="tex2jax_ignore mathjax_ignore">
<p><strong>{{ card.title }}</strong><br>{{ card.line }}</p>
{% for table in tables %}
<div style="overflow-x: auto; white-space: nowrap; margin: 0.6em 0">{{ table }}</div>{% endfor %}
{% for note in notes %}<p style="opacity: 0.75; margin: 0.3em 0">{{ note }}</p>{% endfor %}
{% for warning in warnings %}<p style="border-left: 3px solid #C9A400; padding-left: 0.6em; margin: 0.5em 0">
<strong>Warning:</strong> {{ warning }}</p>{% endfor %}
</div>""",
    autoescape=True,
)


class Card(NamedTuple):
    title: str
    line: str
    tables: Sequence[pd.DataFrame]
    warnings: Sequence[str]
    notes: Sequence[str] = ()


def _first(remarks: Sequence[str]) -> list[str]:
    left = len(remarks) - _MOST_REMARKS
    return [*remarks[:_MOST_REMARKS], *[f"There are {left:,} more."] * (left > 0)]


def as_html(result: object) -> str:
    card = _card(result)
    tables = [Markup(readable(table).to_html(border=0, escape=True)) for table in card.tables if len(table)]
    return _TEMPLATE.render(card=card, tables=tables, notes=_first(card.notes), warnings=_first(card.warnings))


@singledispatch
def _card(result: object) -> Card:
    raise NotImplementedError(f"{type(result).__name__} has no card.")


def _estimate(result: Fit | PointEstimate, more: str, *tables: pd.DataFrame) -> Card:
    line = f"{span(result.returns)}. {'Converged' if result.converged else 'Not converged'}. {more}"
    # Importance sampling has no R-hat, and long memory no half-life.
    filled = [table.dropna(how="all").dropna(how="all", axis=1) for table in tables]
    title = f"{result.label}: {result.settings.spec.label}"
    return Card(title, line, filled, result.warnings, result.history.settled_notes)


@_card.register
def _posterior(fit: Fit) -> Card:
    return _estimate(fit, "The intervals are at 95%.", fit.summary, fit.derived)


@_card.register
def _point(point: PointEstimate) -> Card:
    if point.log_likelihood is None:
        return _estimate(point, "", point.summary)
    criteria = f"Log likelihood {point.log_likelihood:,.1f}, AIC {point.aic:,.1f}, BIC {point.bic:,.1f}."
    return _estimate(point, criteria, point.summary)


@_card.register
def _backtest(test: Backtest) -> Card:
    rule = test.rule
    title = f"Backtest: {rule.label}, {rule.side}, {rule.quantiles} quantiles"
    return Card(title, f"{span(test.returns)}. Lower scores are better.", [test.table], test.warnings)


@_card.register
def _selection(choice: Selection) -> Card:
    return Card(f"Choice of γ: {choice.gamma:g}", choice.sentence, [choice.table], choice.warnings)


@_card.register
def _sweep(over: Sweep) -> Card:
    line = suggested(over.suggestion)
    return Card(f"What γ changes: {over.plan.robust.spec.label}", line, [over.table], over.warnings)


def _outline(data: ReturnsData) -> dict[str, object]:
    returns = data.returns
    ends = dict(zip(("first", "last"), map(when, [*returns.index[:1], *returns.index[-1:]]), strict=False))
    sizes = {"sd (%)": returns.std(), "worst (%)": returns.min(), "best (%)": returns.max()}
    return {"returns": f"{len(returns):,}", **ends, **sizes, "ranges": "no" if data.ranges is None else "yes"}


@_card.register
def _series(data: ReturnsData) -> Card:
    tables = [data.units.headed(pd.DataFrame([_outline(data)], [data.column]))]
    line = f"Percent log returns, from {data.kind}." if data.units.sign else "Changes, in the file's own units."
    notes = [note for note in data.notes if note not in data.warnings] + data.settled_notes
    if isinstance(data, Portfolio):
        tables.append(data.weights.iloc[:_MOST_ROWS].to_frame())
        line = f"Percent log returns of {count(len(data.weights), 'holding')}. {_cut(len(data.weights))}"
    return Card(data.name or str(data.column), line, tables, data.warnings, notes)


def _cut(rows: int) -> str:
    return f"The first {_MOST_ROWS} are shown." * (rows > _MOST_ROWS)


@_card.register
def _book(book: Book) -> Card:
    rows = {name: _outline(data) for name, data in islice(book.items(), _MOST_ROWS)}
    warnings = [f"Left out {name}: {problem}" for name, problem in book.problems.items()]
    warnings += [f"{name}: {warning}" for name, data in book.items() for warning in data.warnings]
    table = pd.DataFrame(rows.values(), list(rows))
    return Card(f"Book of {len(book):,} series", f"Percent log returns. {_cut(len(book))}", [table], warnings)


@_card.register
def _contributions(parts: Contributions) -> Card:
    line = (
        f"Volatility {parts.volatility:.4g}%, VaR {parts.var:.4g}% and ES {parts.es:.4g}%, after diversification saves "
        f"{parts.diversification:.4g}. {_cut(len(parts.table))}"
    )
    return Card("Contributions to next period's ES", line, [parts.table.iloc[:_MOST_ROWS]], parts.warnings)


@_card.register
def _positions(positions: Positions) -> Card:
    sizes = positions.sizes.to_frame()
    line = f"{count(len(sizes), 'holding')}, as {positions.kind}. {positions.reconciliation} {_cut(len(sizes))}"
    return Card(positions.name, line, [sizes.iloc[:_MOST_ROWS]], positions.warnings, positions.notes)


@_card.register
def _stress(stress: Stress) -> Card:
    line = f"{stress.sentence} {_cut(len(stress.table))}"
    return Card("Stress", line, [stress.table.iloc[:_MOST_ROWS]], stress.warnings)
