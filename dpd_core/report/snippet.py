"""Python that reproduces an analysis. User text enters it only through `repr`."""

import inspect
import re
from collections.abc import Hashable, Mapping
from dataclasses import asdict
from typing import Any

from dpd_core.analysis.forecaster import Forecaster
from dpd_core.analysis.pins import contenders
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import rivals
from dpd_core.data import History
from dpd_core.data.verdicts import as_text, parse_verdicts
from dpd_core.inference.fitting import mdpde
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.settings import Settings


def call(function: str, *positional: Any, **keywords: Any) -> str:
    arguments = [*map(repr, positional), *(f"{name}={value!r}" for name, value in keywords.items())]
    return f"{function}({', '.join(arguments)})"


def settle_code(settled: Mapping[Hashable, str]) -> str:
    """The call that gives a series these verdicts, or nothing if there are none."""
    return f".settle({parse_verdicts(as_text(settled))!r})" if settled else ""


def history_code(data: str, rows: slice | None = None, regressors: str = "", made: History | None = None) -> str:
    """From an expression that gives a `ReturnsData` or a Series, and one that gives its regressors.

    `made` is the whole history that the code should give, for its verdicts and whether its regressors are known ahead.
    """
    arguments = f"{data}, regressors={regressors}" if regressors else data
    code = f"dpd.as_history({arguments}{', known_ahead=True' * (made is not None and made.planned is not None)})"
    if made is not None:
        code += settle_code(made.settled)
    return code + (f"[{rows.start}:{rows.stop}]" if rows else "")


def changed_options(settings: Settings) -> dict[str, Any]:
    """The options that the preset would not give. The prior is taken first, since the start follows it."""
    kept: dict[str, Any] = {"preset": settings.preset} if settings.preset else {}
    if settings.prior != Settings.from_options(**kept).prior:
        kept["prior"] = settings.prior
    defaults = Settings.from_options(**kept).options()
    return kept | {
        name: value for name, value in settings.options().items() if value != defaults[name] or name == "seed"
    }


def _rival(forecaster: Forecaster, request: Request) -> str:
    name, gamma = re.sub(r"\W", "_", forecaster.name.lower()), forecaster.gamma
    return f"""
# The {forecaster.name.lower()} forecaster
{name} = {call("dict", **changed_options(forecaster.settings))}
side = {call("dict", level=request.rule.level, side=request.rule.side)}
{name}_test = dpd.backtest(history, [{gamma!r}], **plan, **side, **{name})
{name}_ahead = dpd.forecast(dpd.fit(history, gamma={gamma!r}, **{name}), {request.horizon}, **side, change=True)
print({name}_test, {name}_ahead, {name}_ahead.attrs["change"], sep="\\n")
"""


def _ranking(request: Request) -> str:
    rows = "".join(
        f"    {one.name!r}: ({one.gamma!r}, {call('dict', **changed_options(one.settings))}),\n"
        for one in contenders(request)
    )
    of_sampler = [name for name in FIT_OPTIONS if name not in inspect.signature(mdpde).parameters]
    return f"""
# Pinned models, ranked against the first. AIC and BIC are by maximum likelihood, which needs no sampler
pins = {{
{rows}}}
pin_tests = {{name: dpd.backtest(history, [gamma], **plan, **risk, **own) for name, (gamma, own) in pins.items()}}
first = next(iter(pins))
ranking = pin_tests.pop(first).rank(pin_tests, {request.criterion!r}, first)
of_sampler = {of_sampler!r}
for name, (_, own) in pins.items():
    point = dpd.mdpde(training, 0, **{{key: value for key, value in own.items() if key not in of_sampler}})
    ranking.loc[name, ["AIC", "BIC"]] = point.aic, point.bic
print(ranking)
"""


def snippet(source: str, request: Request) -> str:
    """`source` is an expression that gives the series as a History."""
    rule, schedule = request.rule, request.schedule
    plan = asdict(schedule) | ({"horizon": rule.horizon} if rule.horizon > 1 else {})
    swept = sorted({0.0, request.gamma})
    return f"""import dpd_core as dpd

history = {source}
returns = history.returns  # In percent. The history holds them with all else that was read.
robust = {call("dict", **changed_options(request.settings))}
ordinary = {call("dict", **changed_options(request.ordinary.settings))}
risk = {call("dict", level=rule.level, side=rule.side, quantiles=rule.quantiles)}
plan = {call("dict", **plan)}
{"".join(_rival(one, request) for one in rivals(request).values())}
# Compare: both fits, on the training part, then the test days at each gamma
training = history[:-{schedule.test_size}]
eope = dpd.fit(training, gamma=0, **ordinary)
edpe = dpd.fit(training, gamma={request.gamma!r}, **robust)
over = dpd.sweep(history, {swept!r}, **plan, **risk, **robust)
print(eope, edpe, over, sep="\\n")

# Backtest: validation's pick of gamma, then the VaR tests at the slider's gamma
choice = dpd.choose_gamma(
    history, {list(request.gammas)!r}, validation_size={request.validation_size},
    criterion={request.criterion!r}, reference={request.reference!r}, **plan, **risk, **robust,
)
edpe_test = dpd.backtest(history, [{request.gamma!r}], **plan, **risk, **robust)
tests = edpe_test.coverage({request.gamma!r})
print(choice, tests, sep="\\n")

# Forecast: from fits to the whole series
eope_ahead = dpd.forecast(dpd.fit(history, gamma=0, **ordinary), {request.horizon}, **risk, change=True)
edpe_ahead = dpd.forecast(dpd.fit(history, gamma={request.gamma!r}, **robust), {request.horizon}, **risk, change=True)
print(eope_ahead, eope_ahead.attrs["change"], edpe_ahead, edpe_ahead.attrs["change"], sep="\\n")
{_ranking(request) if request.pins else ""}"""
