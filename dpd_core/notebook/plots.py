"""What `.plot()` gives: the dashboard's charts, each as one figure.

Those charts compare an EOPE with an EDPE. One estimate is drawn by giving it both parts and keeping one.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import plotly.graph_objects as go
from plotly.subplots import make_subplots

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.tuning import score_curves
from dpd_core.book.attribution import Contributions
from dpd_core.book.stress import Stress
from dpd_core.charts import posterior, risk, series, theme
from dpd_core.charts.book import MOST_LINES, book_chart, contributions_chart, correlations_chart, stress_chart
from dpd_core.charts.regimes import regimes_chart
from dpd_core.charts.units import in_units
from dpd_core.data import Book, ReturnsData, frequency
from dpd_core.data.units import Units
from dpd_core.errors import SettingsError, issue_warnings
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.posterior import Fit
from dpd_core.risk.backtesting import Backtest
from dpd_core.risk.forecasting import run_forecast
from dpd_core.risk.scores import CRITERIA
from dpd_core.risk.selection import Selection
from dpd_core.text import listing, quoted
from dpd_core.validation import check_choice

FIT_KINDS = ("volatility", "forecast", "risk", "news", "qq", "regimes", "posterior", "trace", "rank")
SCORES = CRITERIA | {"violation_rate": "VaR violation rate"}
_PER_ROW, _ROW_HEIGHT = 3, 240


def _finished(figure: go.Figure, units: Units = Units.PERCENT) -> go.Figure:
    """A page lends its charts a background, and a notebook does not. The copy also checks later changes to it."""
    return go.Figure(in_units(figure, units)).update_layout(template="plotly_white")


def _grid(figures: Sequence[go.Figure]) -> go.Figure:
    rows, named = -(-len(figures) // _PER_ROW), set()
    grid = make_subplots(rows, min(_PER_ROW, len(figures)), vertical_spacing=0.3 / rows)
    for number, figure in enumerate(figures):
        cell = {"row": number // _PER_ROW + 1, "col": number % _PER_ROW + 1}
        for trace in figure.data:
            grid.add_trace(trace.update(showlegend=trace.name not in named), **cell)
            named.add(trace.name)
        grid.update_xaxes(figure.layout.xaxis, **cell).update_yaxes(figure.layout.yaxis, **cell)
    return grid.update_layout(
        height=rows * _ROW_HEIGHT + 40, legend=figures[0].layout.legend, margin={"t": 40, "r": 10}
    )


def _recast(figure: go.Figure, labels: dict[str, str], keep_ending: bool = False) -> go.Figure:
    """Give the traces of each part, "EOPE" or "EDPE", its label, and drop those of a part that has none."""
    kept = []
    for trace in figure.data:
        part = next((part for part in ("EOPE", "EDPE") if part in trace.name), None)
        if part in labels:
            name = labels[part] + trace.name.partition(part)[2] * keep_ending
            kept.append(trace.update(name=name, legendgroup=name))
        elif part is None:
            kept.append(trace)
    figure.data = kept
    return figure


def _cast(fit: Any, against: Any) -> tuple[tuple[Any, Any], dict[str, str]]:
    """Who plays the EOPE and who the EDPE, and the labels of the parts that are shown."""
    if against is None:
        return (fit, fit), {"EDPE" if fit.gamma else "EOPE": fit.label}
    if not isinstance(against, Fitted) or not against.returns.index.equals(fit.returns.index):
        raise SettingsError("against must be a fit of the same periods. Fit the same returns, or use its apply.")
    pair: tuple[Any, Any] = (against, fit) if against.gamma <= fit.gamma else (fit, against)
    specs = [one.settings.spec.label for one in pair]
    labels = [one.label + f", {spec}" * (specs[0] != specs[1]) for one, spec in zip(pair, specs, strict=True)]
    return pair, {"EOPE": labels[0], "EDPE": labels[1] + " (2)" * (labels[0] == labels[1])}


def _chains(fit: Fitted, chart: Callable[[Fit, str], go.Figure]) -> go.Figure:
    if not isinstance(fit, Fit) or fit.settings.engine != "nutpie":
        raise SettingsError('Only a fit with engine="nutpie" has chains to draw. For this one, check converged.')
    return _grid([chart(fit, name) for name in fit.settings.spec.names])


def plot_fit(
    fit: Fitted, kind: str, against: Fitted | None, horizon: int, level: float, side: str, quantiles: str | None
) -> go.Figure:
    check_choice("kind", kind, FIT_KINDS)
    (pair, labels), rule = _cast(fit, against), fit.rule(level, side, quantiles)
    parts = dict(zip((EOPE, EDPE), pair, strict=True))
    if kind in ("trace", "rank"):
        return _finished(_chains(fit, posterior.trace_chart if kind == "trace" else posterior.rank_chart))
    if kind == "posterior":
        if not all(isinstance(one, Fit) for one in pair):
            raise SettingsError("A point estimate has no posterior to draw. Use fit in place of mdpde.")
        return _finished(_grid([_recast(chart, labels) for chart in posterior.posterior_charts(*pair)]))
    if kind in ("forecast", "risk"):
        tables = {one: run_forecast(one, horizon, one.rule(level, side, quantiles)) for one in set(pair)}
        ahead = {part: tables[one] for part, one in parts.items()}
        issue_warnings(dict.fromkeys(warning for table in ahead.values() for warning in table.attrs["warnings"]))
        unit = frequency(fit.returns.index).unit
        figure = risk.fan_chart(parts, ahead) if kind == "forecast" else risk.horizon_chart(ahead, rule, unit)
    elif kind == "news":
        figure = risk.news_chart(parts, 0.0)
    elif kind == "regimes":
        if not fit.has_regimes:
            raise SettingsError('This model has only one regime. Fit with model="switching" to draw two.')
        figure = regimes_chart(*pair)
    else:
        figure = series.volatility_chart(*pair) if kind == "volatility" else posterior.qq_chart(*pair)
    return _finished(_recast(figure, labels, keep_ending=kind == "risk"), fit.history.units)


def plot_backtest(test: Backtest, kind: str, gamma: float) -> go.Figure:
    check_choice("kind", kind, ("var", *SCORES))
    if kind != "var":
        scores = test.table[kind].sort_index()
        trace = theme.line(scores.index, scores, SCORES[kind], theme.EDPE, mode="lines+markers")
        return _finished(theme.figure([trace], theme.axis("γ"), theme.axis(SCORES[kind]), showlegend=False))
    daily = {EDPE if one else EOPE: test.daily[one] for one in (0.0, gamma) if one in test.tracks}
    return _finished(risk.var_chart(daily, gamma, test.rule), test.units)


def plot_selection(choice: Selection, kind: str | None) -> go.Figure:
    kind = choice.criterion if kind is None else kind
    check_choice("kind", kind, ("var", *SCORES))
    if kind == "var":
        return _finished(
            risk.var_chart(
                {EOPE: choice.reference, EDPE: choice.test.daily[choice.gamma]}, choice.gamma, choice.test.rule
            ),
            choice.test.units,
        )
    curves = score_curves(EDPE, choice.test.daily, choice.reference, choice.test.rule.level)
    chart = risk.score_chart(curves, kind, None, {risk.VALIDATED: choice.gamma})
    return _finished(chart, choice.test.units).update_layout(showlegend=True, height=340, margin={"t": 30})


def plot_data(data: ReturnsData) -> go.Figure:
    parts = {"Price": data.prices, "Return (%)": data.returns}
    panels = [
        ([theme.series(values, title, theme.GREY, 1, showlegend=False)], theme.axis(title))
        for title, values in parts.items()
        if values is not None
    ]
    return _finished(theme.stacked(panels, theme.time_axis(data.returns.index), 330), data.units)


def plot_book(book: Book, names: Iterable[str] | None) -> go.Figure:
    shown = list(book)[:MOST_LINES] if names is None else [names] if isinstance(names, str) else list(names)
    if not shown:
        raise SettingsError("There is no series to draw. Name at least one that the book has.")
    if unknown := [name for name in shown if name not in book]:
        raise SettingsError(f"The book has no series {quoted(unknown[0])}. Choose from {listing(list(book))}.")
    is_cut = names is None and len(shown) < len(book)
    note = f"The first {len(shown)} of {len(book):,} series. Pass names for others." * is_cut
    return _finished(book_chart(book, shown, note))


def plot_contributions(parts: Contributions, kind: str) -> go.Figure:
    return _finished(contributions_chart(parts) if kind == "es" else correlations_chart(parts))


def plot_stress(stress: Stress) -> go.Figure:
    return _finished(stress_chart(stress))
