"""Python that reproduces an analysis. User text enters it only through `repr`."""

from typing import Any

from dpd_core.analysis.request import Request
from dpd_core.inference.settings import Settings


def call(function: str, *positional: Any, **keywords: Any) -> str:
    arguments = [*map(repr, positional), *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}({', '.join(arguments)})"


def history_code(data: str, rows: slice | None = None) -> str:
    """From an expression that gives a `ReturnsData` or a Series."""
    return f"dpd.as_history({data})" + (f"[{rows.start}:{rows.stop}]" if rows else "")


def _changed(settings: Settings) -> dict[str, Any]:
    defaults = Settings().options()
    return {name: value for name, value in settings.options().items() if value != defaults[name] or name == "seed"}


def snippet(source: str, request: Request) -> str:
    """`source` is an expression that gives the series as a History."""
    rule, schedule = request.rule, request.schedule
    return f"""import dpd_core as dpd

history = {source}
returns = history.returns  # In percent. The history holds them with all else that was read.
robust = {call("dict", **_changed(request.settings))}
ordinary = {call("dict", **_changed(request.ordinary.settings))}
risk = {call("dict", level=rule.level, side=rule.side, quantiles=rule.quantiles)}
plan = {call("dict", test_size=schedule.test_size, window=schedule.window, refit_every=schedule.refit_every)}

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
tests = dpd.backtest(history, [{request.gamma!r}], **plan, **risk, **robust).coverage({request.gamma!r})
print(choice, tests, sep="\\n")

# Forecast: from fits to the whole series
eope_ahead = dpd.forecast(dpd.fit(history, gamma=0, **ordinary), {request.horizon}, **risk)
edpe_ahead = dpd.forecast(dpd.fit(history, gamma={request.gamma!r}, **robust), {request.horizon}, **risk)
print(eope_ahead, edpe_ahead, sep="\\n")
"""
