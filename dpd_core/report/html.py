"""The report: one HTML file that needs no network."""

import platform
from dataclasses import asdict
from datetime import date
from importlib.metadata import version

import plotly.graph_objects as go
import plotly.io
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from dpd_core.analysis.fits import forecast_rule
from dpd_core.analysis.forecaster import EDPE, EOPE, RECOMMENDED
from dpd_core.analysis.full import Analysis
from dpd_core.analysis.roster import leader
from dpd_core.analysis.tuning import score_curves
from dpd_core.charts import downloads, over_gamma, posterior, risk, series
from dpd_core.charts.regimes import regimes_chart
from dpd_core.charts.units import in_units
from dpd_core.data import History, ReturnsData, frequency, suitability
from dpd_core.data.provenance import age_sentence, data_digest
from dpd_core.data.units import Units
from dpd_core.report import answers, change, gamma_words, sentences, tables, templates
from dpd_core.report.cells import as_html
from dpd_core.report.regimes import regime_sentence
from dpd_core.report.snippet import snippet
from dpd_core.report.wording import for_readers
from dpd_core.risk.change import Change
from dpd_core.version import version as own_version

_LIBRARIES = ("pymc", "nutpie", "numba", "numpy", "scipy", "pandas", "arch")


def _chart(figure: go.Figure, name: str, units: Units) -> Markup:
    light = go.Figure(in_units(figure, units)).update_layout(template="plotly_white")
    config = downloads.named(light, name) | {"responsive": True}
    height = figure.layout.height or "100%"
    return Markup(plotly.io.to_html(light, config, full_html=False, include_plotlyjs=False, default_height=height))


def filled(template: str, name: str, used: History | ReturnsData, **values: object) -> str:
    """A whole page about the series with this name, from one of the templates. Every text is escaped."""
    units = used.units
    environment = templates.environment()
    environment.filters.update(
        chart=lambda figure: _chart(figure, name, units),
        table=lambda table: Markup(as_html(units.headed(table))),
        for_readers=for_readers,
    )
    made = f"Made on {date.today()} by dpd-garch {own_version()}, from data with the digest {data_digest(used)}."
    shared = {"name": name, "plotly": Markup(get_plotlyjs()), "provenance": f"{made} {age_sentence(used)}"}
    return environment.get_template(template).render(**shared, **values)


def render(data: ReturnsData, source: str, analysis: Analysis) -> str:
    """`source` is the Python that gives the part of `data` that was analysed."""
    request, selection, forecasts = analysis.request, analysis.selection, analysis.forecasts
    returns = analysis.history.returns
    rule, ahead_rule, checks = request.rule, forecast_rule(request), suitability(returns)
    head, unit, suggestion = leader(forecasts), frequency(returns.index).unit, analysis.suggestion
    others = {name: analysis.daily[name] for name in analysis.rivals}
    marked = {risk.SUGGESTED: suggestion.gamma, risk.VALIDATED: selection.gamma}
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
        data.name,
        analysis.history,
        data=data,
        span=sentences.span(returns),
        request=request,
        warnings=analysis.warnings,
        recommended=analysis.latest.get(RECOMMENDED),
        checks=checks,
        data_chart=series.data_chart(returns, data.prices, request.schedule.test_size),
        comparison=gamma_words.verdict(request.gamma, analysis.daily[EOPE], analysis.daily[EDPE], rule),
        volatility_chart=series.volatility_chart(*analysis.pair),
        regimes=(regimes := regime_sentence(analysis.trained[EDPE])),
        regimes_chart=regimes and regimes_chart(*analysis.pair),
        estimates=tables.estimates(*analysis.pair, analysis.point),
        likelihood=sentences.likelihood(analysis.likelihood),
        posterior_charts=posterior.posterior_charts(*analysis.pair, analysis.point),
        sampling=tables.sampling(analysis.trained),
        discounted=tables.most_discounted(analysis.trained[EDPE]),
        suggested=gamma_words.suggested(suggestion),
        suggestion_rule=gamma_words.SUGGESTION_RULE,
        suggestion_chart=None if suggestion.obstacle else over_gamma.suggestion_chart(suggestion),
        evidence=sentences.evidence(selection),
        held=answers.backtest(head, request.gamma, analysis.daily[head], rule, unit),
        score_charts=risk.score_charts(curves, request.criterion, request.gamma, marked, others),
        league=tables.league(selection.table, request.criterion),
        ranking=analysis.ranking,
        ranking_table=analysis.ranking and tables.league(analysis.ranking.table, request.criterion),
        ranking_key=sentences.ranked(request.criterion, request.schedule.test_size),
        var_chart=risk.var_chart(analysis.daily, request.gamma, rule),
        verdicts=tables.verdicts(analysis.daily, rule.level),
        outlook=answers.forecast(forecasts, analysis.changes, request.gamma, ahead_rule, request.position),
        change=change.table(analysis.changes, list(forecasts), ahead_rule.label),
        change_key=change.KEY if isinstance(analysis.changes[head], Change) else "",
        safeguards=sentences.safeguards(analysis.latest[head], forecasts[head], ahead_rule),
        fan_chart=risk.fan_chart(analysis.latest, forecasts),
        next_period=tables.next_period(forecasts, ahead_rule, request.position),
        horizon_chart=risk.horizon_chart(forecasts, ahead_rule, unit),
        holding=tables.holding(forecasts[head], request.position),
        latest_sampling=tables.sampling(analysis.latest),
        settings=settings,
        versions=versions | {name: version(name) for name in _LIBRARIES},
        snippet=snippet(source, request),
    )
