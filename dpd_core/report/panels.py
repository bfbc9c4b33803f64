"""The four panels of the comparison, as the Compare page and a sweep's own file both draw them.

A panel is a heading with its figures, a chart, and a note. `frames.py` packs what γ changes of them for the browser.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd
import plotly.graph_objects as go
from markupsafe import Markup

from dpd_core.analysis.forecaster import EDPE, EOPE
from dpd_core.analysis.trials import Trial
from dpd_core.analysis.tuning import Curves
from dpd_core.charts import comparison, risk, series, theme
from dpd_core.charts.theme import Span, Trace
from dpd_core.data import frequency
from dpd_core.digits import estimate, figure, fixed
from dpd_core.inference.posterior import Fit
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report import gamma_words
from dpd_core.risk.scores import CRITERIA, score
from dpd_core.text import count

PANELS = VOLATILITY, ESTIMATES, VAR, ERRORS = "volatility", "estimates", "var", "errors"
NOTES = {
    VOLATILITY: "Shading: 95% credible bands. Grey: the size of each return. Dots: the most discounted days.",
    ESTIMATES: "Posterior means, 95% intervals and densities, drawn to one height.",
    VAR: "Grey: the returns. A ring is a violation of the ordinary VaR, and a dot one of the robust VaR.",
    ERRORS: "Where the band covers the dashes, the gap is noise. MAE rewards low forecasts.",
}
KEY = Markup(
    '<p class="dpd-key"><span><b class="dpd-eope">━ Ordinary</b> EOPE, expected ordinary posterior estimator</span> '
    '<span><b class="dpd-edpe">━ Robust</b> EDPE, expected density power divergence posterior estimator</span></p>'
)
_MARGINS = {"l": 52, "r": 6, "t": 4, "b": 22, "pad": 2}
_NO_AXIS_MARGINS = {"l": 14, "r": 14, "t": 2, "b": 2, "pad": 0}
_DAY = 86_400_000  # Milliseconds.
_DATE_FORMATS = [
    {"dtickrange": [None, _DAY - 1], "value": "%e %b %H:%M"},
    {"dtickrange": [_DAY, 27 * _DAY], "value": "%e %b %y"},
]
# An estimate's axis holds all but these tails of the posteriors up to this γ. Later ones can be nearly as wide as the
# prior, and room for them would squeeze those on show.
_OTHER_TAILS = 0.05
_ROOMY_GAMMA = 0.5
_ORDINARY = Markup('<span class="dpd-unseen">ordinary </span>')
_ROBUST = Markup('<span class="dpd-unseen">robust </span>')


class Room(NamedTuple):
    """What the axes must hold, so that they stand still while γ moves."""

    volatility: Span | None = None
    estimates: dict[str, Span] | None = None
    var: Span | None = None

    @classmethod
    def of(cls, trials: Iterable[Trial], rule: RiskRule) -> "Room":
        trials = list(trials)
        narrow = [trial for trial in trials if trial.fit.gamma <= _ROOMY_GAMMA] or trials
        spans = [comparison.parameter_spans(trial.fit, _OTHER_TAILS) for trial in narrow]
        return cls(
            theme.union(series.log_span(trial.fit) for trial in trials),
            {name: theme.union(own[name] for own in spans) for name in spans[0]},
            theme.union(risk.var_span(trial.daily, rule) for trial in trials),
        )


def _both(ordinary: str, robust: str) -> Markup:
    shape = Markup('<b class="dpd-eope">{}{}</b> <b class="dpd-edpe">{}{}</b>')
    return shape.format(_ORDINARY, ordinary, _ROBUST, robust)


def _head(title: str, figures: str = "") -> Markup:
    return Markup('<div class="dpd-head"><h2>{}</h2><p>{}</p></div>').format(title, figures)


def _estimate(fit: Fit, name: str, style: str, whose: Markup) -> Markup:
    if name not in fit.summary.index:
        return Markup()
    mean, lower, upper = (fit.summary.at[name, column] for column in ("mean", "lower", "upper"))
    shape = Markup('<span><b class="{}">{}{}</b> <small>{} to {}</small></span>')
    middle = estimate(mean, upper - lower)
    # An end near zero would take more decimals than there is room for.
    decimals = len(middle.partition(".")[2])
    ends = (min(estimate(end, upper - lower), fixed(end, decimals), key=len) for end in (lower, upper))
    return shape.format(style, whose, middle, *ends)


@dataclass(frozen=True, eq=False)
class Comparison:
    """The pair at one γ. The test's parts are None until they have been computed."""

    ordinary: Fit
    robust: Fit
    rule: RiskRule
    daily: dict[str, pd.DataFrame] | None = None  # The EOPE's and the EDPE's.
    curves: Curves | None = None

    @property
    def gamma(self) -> float:
        return self.robust.gamma

    @property
    def sentence(self) -> str:
        if self.daily is None:
            return f"At γ = {self.gamma:g} both fits are ready, and their forecasts of the test days are on the way."
        return gamma_words.verdict(self.gamma, self.daily[EOPE], self.daily[EDPE], self.rule)

    def head(self, panel: str) -> Markup:
        if panel == VOLATILITY:
            return _head("Volatility", self._typical())
        if panel == ESTIMATES:
            shown, every = len(comparison.shown_parameters(self.robust)), len(self.robust.settings.spec.names)
            return _head("Estimates", f"{shown} of {every}; the tables have all" if shown < every else "")
        return self._var_head() if panel == VAR else _head("Forecast error over γ", self._errors())

    @property
    def numbers(self) -> Markup:
        """The estimates, in rows that stand beside their densities."""
        rows = Markup().join(map(self._row, comparison.shown_parameters(self.robust)))
        return Markup('<dl class="dpd-numbers">{}</dl>').format(rows)

    def _typical(self) -> Markup:
        sign, unit = self.robust.history.units.sign, frequency(self.robust.returns.index).unit
        medians = (f"{figure(fit.volatility.median())}{sign}" for fit in (self.ordinary, self.robust))
        return Markup("Typical {}: {}").format(unit, _both(*medians))

    def _row(self, name: str) -> Markup:
        ordinary = _estimate(self.ordinary, name, "dpd-eope", _ORDINARY)
        robust = _estimate(self.robust, name, "dpd-edpe", _ROBUST)
        return Markup("<div><dt>{}</dt><dd>{} {}</dd></div>").format(theme.symbol(name), ordinary, robust)

    def _var_head(self) -> Markup:
        if self.daily is None:
            return _head(self.rule.label)
        periods = len(self.daily[EOPE])
        unit = frequency(self.robust.returns.index).unit if self.rule.horizon == 1 else "holding period"
        side = ", short," * (self.rule.side == "short")
        counts = (f"{self.daily[name]['violated'].sum():,}" for name in (EOPE, EDPE))
        expected = f"{periods * (1 - self.rule.level):,.1f}"
        figures = Markup("Violations: {} against {} expected").format(_both(*counts), expected)
        return _head(f"{self.rule.label}{side} on {count(periods, f'test {unit}')}", figures)

    def _errors(self) -> Markup:
        if self.daily is None:
            return Markup()
        usual, own = self._scores[EOPE], self._scores[EDPE]
        return Markup(" ").join(
            Markup("<span>{} {}</span>").format(CRITERIA[name], _both(_error(usual[name]), _error(own[name])))
            for name in comparison.ERRORS
        )

    def chart(self, panel: str, room: Room, marks: Iterable[Trace] = ()) -> go.Figure | None:
        """None until it can be drawn. `marks` go on the volatility."""
        if panel == VOLATILITY:
            chart = series.volatility_chart(self.ordinary, self.robust, list(marks), room=room.volatility)
        elif panel == ESTIMATES:
            chart = comparison.estimates_chart(self.ordinary, self.robust, room.estimates or {})
        elif panel == VAR and self.daily is not None:
            chart = risk.var_chart(self.daily, self.gamma, self.rule, room.var)
        elif panel == ERRORS and self.daily is not None and self.curves is not None:
            chart = comparison.errors_chart(self.curves, self.gamma, self._scores[EDPE])
        else:
            return None
        # The page has one key for all four, and sets their height.
        chart.layout["showlegend"] = False
        chart.layout["height"] = None
        chart.layout["margin"] = _NO_AXIS_MARGINS if panel == ESTIMATES else _MARGINS
        chart.layout["meta"] = {**chart.layout.meta, "gamma": self.gamma}
        _fit_dates(chart)
        return chart

    @cached_property
    def _scores(self) -> dict[str, dict[str, float]]:
        return {name: score(days, self.rule.level) for name, days in (self.daily or {}).items()}

    def moving_traces(self) -> dict[str, list[Trace]]:
        """Of each chart, those that γ changes."""
        assert self.daily is not None and self.curves is not None
        return {
            VOLATILITY: series.robust_traces(self.robust),
            ESTIMATES: comparison.robust_densities(self.robust),
            VAR: risk.var_traces(EDPE, self.daily[EDPE], self.gamma, self.rule),
            ERRORS: comparison.gamma_marks(self.curves, self.gamma, self._scores[EDPE]),
        }


def _fit_dates(chart: go.Figure) -> None:
    """On one line, in a margin that leaves no room for the axis's title."""
    chart.layout.xaxis["automargin"] = False
    chart.layout.xaxis["title"] = {"text": ""}
    if chart.layout.xaxis.type == "date":
        chart.layout.xaxis["tickformatstops"] = _DATE_FORMATS
        chart.layout.xaxis["tickangle"] = 0


def _error(value: float) -> str:
    """Four digits from 10 up, where the fits often differ only in the last."""
    return figure(value, 4 if value >= 10 else 3)
