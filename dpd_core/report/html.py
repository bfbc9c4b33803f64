"""The report: one HTML file that needs no network."""

import platform
from dataclasses import asdict
from datetime import date
from importlib.metadata import version
from pathlib import Path

import jinja2
import pandas as pd
import plotly.graph_objects as go
import plotly.io
from markupsafe import Markup
from plotly.offline import get_plotlyjs

import dpd_core
from dpd_core.analysis.fits import forecast_rule
from dpd_core.analysis.full import Analysis
from dpd_core.charts import posterior, risk, series
from dpd_core.data import ReturnsData, frequency, suitability
from dpd_core.report import sentences, tables
from dpd_core.report.snippet import snippet
from dpd_core.report.wording import for_readers

_LIBRARIES = ("pymc", "nutpie", "numba", "numpy", "scipy", "pandas", "arch")


def _chart(figure: go.Figure) -> Markup:
    light = go.Figure(figure).update_layout(template="plotly_white")
    config = {"displaylogo": False, "responsive": True}
    return Markup(
        plotly.io.to_html(light, config, full_html=False, include_plotlyjs=False, default_height=figure.layout.height)
    )


def _table(table: pd.DataFrame) -> Markup:
    return Markup(tables.readable(table).reset_index().to_html(index=False, border=0, escape=True))


def render(data: ReturnsData, source: str, analysis: Analysis) -> str:
    """`source` is the Python that gives the part of `data` that was analysed."""
    request, selection, forecasts = analysis.request, analysis.selection, analysis.forecasts
    returns = analysis.history.returns
    rule, ahead_rule, checks = request.rule, forecast_rule(request), suitability(returns)
    leader, rival = analysis.latest[-1], next(iter(analysis.daily[2:]), None)
    regressors = analysis.history.regressors
    settings = {
        "gamma": request.gamma,
        **request.settings.options(),
        "EOPE innovations": request.ordinary.settings.spec.innovations,
        **asdict(request.schedule),
        "validation_size": request.validation_size,
        "criterion": request.criterion,
        **asdict(rule),
        "holding period": rule.horizon,
        "regressors": "none" if regressors is None else ", ".join(regressors),
        "horizon": request.horizon,
        "position": request.position,
    }
    versions = {"dpd-garch": dpd_core.__version__, "Python": platform.python_version()}
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    environment.filters.update(chart=_chart, table=_table, for_readers=for_readers)
    return environment.get_template("report.html").render(
        plotly=Markup(get_plotlyjs()),
        today=date.today().isoformat(),
        data=data,
        span=sentences.span(returns),
        request=request,
        warnings=analysis.warnings,
        recommended=None if rival is None else leader,
        checks=checks,
        data_chart=series.data_chart(returns, data.prices, request.schedule.test_size),
        comparison=sentences.comparison(*analysis.trained),
        volatility_chart=series.volatility_chart(*analysis.trained),
        estimates=tables.estimates(*analysis.trained, analysis.point),
        likelihood=sentences.likelihood(analysis.likelihood),
        posterior_charts=posterior.posterior_charts(*analysis.trained, analysis.point),
        sampling=tables.sampling(*analysis.trained),
        discounted=tables.most_discounted(analysis.trained[1]),
        selection=selection,
        score_charts=risk.score_charts(selection, rival),
        league=tables.league(selection.table, request.criterion),
        var_chart=risk.var_chart(analysis.daily[0], analysis.daily[1], request.gamma, rule, rival),
        verdicts=tables.verdicts(analysis.daily, rule.level),
        outlook=sentences.outlook(forecasts, ahead_rule, request.position),
        safeguards=sentences.safeguards(leader, forecasts[-1], ahead_rule),
        fan_chart=risk.fan_chart(analysis.latest, forecasts),
        next_period=tables.next_period(forecasts, ahead_rule, request.position),
        horizon_chart=risk.horizon_chart(forecasts, ahead_rule, frequency(returns.index).unit),
        holding=tables.holding(forecasts[-1], request.position),
        latest_sampling=tables.sampling(*analysis.latest),
        settings=settings,
        versions=versions | {name: version(name) for name in _LIBRARIES},
        snippet=snippet(source, request, leader.gamma),
    )
