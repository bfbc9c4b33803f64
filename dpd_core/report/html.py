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

from dpd_core.analysis.fits import forecast_rule
from dpd_core.analysis.forecaster import EDPE, RECOMMENDED
from dpd_core.analysis.full import Analysis
from dpd_core.analysis.roster import leader
from dpd_core.analysis.tuning import advised_by, score_curves
from dpd_core.charts import posterior, risk, series
from dpd_core.charts.regimes import regimes_chart
from dpd_core.charts.units import in_units
from dpd_core.data import ReturnsData, frequency, suitability
from dpd_core.report import sentences, tables
from dpd_core.report.cells import as_html
from dpd_core.report.regimes import regime_sentence
from dpd_core.report.snippet import snippet
from dpd_core.report.wording import for_readers
from dpd_core.version import version as own_version

_LIBRARIES = ("pymc", "nutpie", "numba", "numpy", "scipy", "pandas", "arch")


def _chart(figure: go.Figure) -> Markup:
    light = go.Figure(figure).update_layout(template="plotly_white")
    config = {"displaylogo": False, "responsive": True}
    return Markup(
        plotly.io.to_html(light, config, full_html=False, include_plotlyjs=False, default_height=figure.layout.height)
    )


def _table(table: pd.DataFrame) -> Markup:
    return Markup(as_html(table))


def filled(template: str, data: ReturnsData, **values: object) -> str:
    """A whole page, from one of this folder's templates. Every text is escaped."""
    environment = jinja2.Environment(loader=jinja2.FileSystemLoader(Path(__file__).parent), autoescape=True)
    environment.filters.update(
        chart=lambda figure: _chart(in_units(figure, data.units)),
        table=lambda table: _table(data.units.headed(table)),
        for_readers=for_readers,
    )
    shared = {"data": data, "plotly": Markup(get_plotlyjs()), "today": date.today().isoformat()}
    return environment.get_template(template).render(**shared, **values)


def render(data: ReturnsData, source: str, analysis: Analysis) -> str:
    """`source` is the Python that gives the part of `data` that was analysed."""
    request, selection, forecasts = analysis.request, analysis.selection, analysis.forecasts
    returns = analysis.history.returns
    rule, ahead_rule, checks = request.rule, forecast_rule(request), suitability(returns)
    head, unit, advised = leader(forecasts), frequency(returns.index).unit, advised_by(selection)
    gamma, others = analysis.latest[head].gamma, {name: analysis.daily[name] for name in analysis.rivals}
    curves = score_curves(EDPE, selection.test.daily, selection.reference, rule.level)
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
    versions = {"dpd-garch": own_version(), "Python": platform.python_version()}
    return filled(
        "report.html",
        data=data,
        span=sentences.span(returns),
        request=request,
        warnings=analysis.warnings,
        recommended=analysis.latest.get(RECOMMENDED),
        checks=checks,
        data_chart=series.data_chart(returns, data.prices, request.schedule.test_size),
        comparison=sentences.comparison(*analysis.pair),
        volatility_chart=series.volatility_chart(*analysis.pair),
        regimes=(regimes := regime_sentence(analysis.trained[EDPE])),
        regimes_chart=regimes and regimes_chart(*analysis.pair),
        estimates=tables.estimates(*analysis.pair, analysis.point),
        likelihood=sentences.likelihood(analysis.likelihood),
        posterior_charts=posterior.posterior_charts(*analysis.pair, analysis.point),
        sampling=tables.sampling(analysis.trained),
        discounted=tables.most_discounted(analysis.trained[EDPE]),
        advice=sentences.gamma_advice(EDPE, advised, request.gamma, request.criterion),
        held=sentences.var_verdict(head, gamma, analysis.daily[head], rule, unit),
        score_charts=risk.score_charts(curves, request.criterion, request.gamma, advised, others),
        league=tables.league(selection.table, request.criterion),
        var_chart=risk.var_chart(analysis.daily, request.gamma, rule),
        verdicts=tables.verdicts(analysis.daily, rule.level),
        outlook=sentences.outlook(forecasts, gamma, ahead_rule, request.position),
        safeguards=sentences.safeguards(analysis.latest[head], forecasts[head], ahead_rule),
        fan_chart=risk.fan_chart(analysis.latest, forecasts),
        next_period=tables.next_period(forecasts, ahead_rule, request.position),
        horizon_chart=risk.horizon_chart(forecasts, ahead_rule, unit),
        holding=tables.holding(forecasts[head], request.position),
        latest_sampling=tables.sampling(analysis.latest),
        settings=settings,
        versions=versions | {name: version(name) for name in _LIBRARIES},
        snippet=snippet(source, request, gamma),
    )
