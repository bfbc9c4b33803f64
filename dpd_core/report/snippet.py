"""Python that reproduces an analysis. User text enters it only through `repr`."""

from dataclasses import asdict
from typing import Any

from dpd_core.analysis.recommended import DEFAULT_GAMMA, recommended_settings
from dpd_core.analysis.request import Request
from dpd_core.inference.settings import Settings


def call(function: str, *positional: Any, **keywords: Any) -> str:
    arguments = [*map(repr, positional), *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}({', '.join(arguments)})"


def history_code(data: str, rows: slice | None = None, regressors: str = "") -> str:
    """From an expression that gives a `ReturnsData` or a Series, and one that gives its regressors."""
    arguments = f"{data}, regressors={regressors}" if regressors else data
    return f"dpd.as_history({arguments})" + (f"[{rows.start}:{rows.stop}]" if rows else "")


def _changed(settings: Settings) -> dict[str, Any]:
    """The options that the preset would not give. The prior is taken first, since the start follows it."""
    kept: dict[str, Any] = {"preset": settings.preset} if settings.preset else {}
    if settings.prior != Settings.from_options(**kept).prior:
        kept["prior"] = settings.prior
    defaults = Settings.from_options(**kept).options()
    return kept | {
        name: value for name, value in settings.options().items() if value != defaults[name] or name == "seed"
    }


def _recommended(request: Request, gamma: float) -> str:
    if (settings := recommended_settings(request)) is None:
        return ""
    return f"""
# The recommended forecaster, at the gamma that its rule chose before the test window
recommended = {call("dict", **_changed(settings))}
side = {call("dict", level=request.rule.level, side=request.rule.side)}
recommended_test = dpd.backtest(history, [{gamma!r}], **plan, **side, **recommended)
recommended_ahead = dpd.forecast(dpd.fit(history, gamma={gamma!r}, **recommended), {request.horizon}, **side)
print(recommended_test, recommended_ahead, sep="\\n")
"""


def snippet(source: str, request: Request, recommended_gamma: float = DEFAULT_GAMMA) -> str:
    """`source` is an expression that gives the series as a History."""
    rule, schedule = request.rule, request.schedule
    plan = asdict(schedule) | ({"horizon": rule.horizon} if rule.horizon > 1 else {})
    return f"""import dpd_core as dpd

history = {source}
returns = history.returns  # In percent. The history holds them with all else that was read.
robust = {call("dict", **_changed(request.settings))}
ordinary = {call("dict", **_changed(request.ordinary.settings))}
risk = {call("dict", level=rule.level, side=rule.side, quantiles=rule.quantiles)}
plan = {call("dict", **plan)}
{_recommended(request, recommended_gamma)}
# Compare: both fits, on the training part
training = history[:-{schedule.test_size}]
eope = dpd.fit(training, gamma=0, **ordinary)
edpe = dpd.fit(training, gamma={request.gamma!r}, **robust)
print(eope, edpe, sep="\\n")

# Backtest: the choice of gamma, then the VaR tests at the slider's gamma
choice = dpd.choose_gamma(
    history, {list(request.gammas)!r}, validation_size={request.validation_size},
    criterion={request.criterion!r}, reference={request.reference!r}, **plan, **risk, **robust,
)
edpe_test = dpd.backtest(history, [{request.gamma!r}], **plan, **risk, **robust)
tests = edpe_test.coverage({request.gamma!r})
print(choice, tests, sep="\\n")

# Forecast: from fits to the whole series
eope_ahead = dpd.forecast(dpd.fit(history, gamma=0, **ordinary), {request.horizon}, **risk)
edpe_ahead = dpd.forecast(dpd.fit(history, gamma={request.gamma!r}, **robust), {request.horizon}, **risk)
print(eope_ahead, edpe_ahead, sep="\\n")
"""
