"""The commands on one series: flags in, a record and its text out."""

from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from dpd_core.analysis.choice import choice
from dpd_core.analysis.fits import forecast_rule
from dpd_core.analysis.forecaster import EOPE, RECOMMENDED, Forecaster
from dpd_core.analysis.full import full_analysis
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import as_compared, leader, usual_rivals
from dpd_core.analysis.steps import run
from dpd_core.analysis.sweeping import sweep as run_sweep
from dpd_core.analysis.tuning import suggestion
from dpd_core.cli.forecast_output import change_notes, change_record, forecast_text
from dpd_core.cli.inputs import Series, read_series
from dpd_core.cli.output import Output, as_rows, as_text, paragraphs, progress_bar, save_csv
from dpd_core.cli.wording import flags_for, with_flags
from dpd_core.data.provenance import provenance
from dpd_core.digits import brief
from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.point import run_mdpde
from dpd_core.inference.posterior import Fit, run_fit
from dpd_core.inference.presets import PAPER, quantiles_under
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import MAX_HORIZON, RiskRule
from dpd_core.report import change, gamma_words, sentences
from dpd_core.report.export import netcdf
from dpd_core.report.regimes import regime_sentence
from dpd_core.report.tables import influential
from dpd_core.risk.change import var_change
from dpd_core.risk.earlier import refit_earlier
from dpd_core.risk.forecasting import run_forecast
from dpd_core.risk.remarks import wild_day_warnings
from dpd_core.text import count, place
from dpd_core.validation import AUTO, check_count, check_gamma_or_auto, check_number

_LIKELIHOOD = ("log_likelihood", "aic", "bic")
_CLIPPED_SHOWN = 10


def _options(arguments: Namespace) -> dict[str, Any]:
    return {option: getattr(arguments, option) for option in FIT_OPTIONS}


def _settings(arguments: Namespace) -> Settings:
    return Settings.from_options(**_options(arguments))


def _pair_settings(arguments: Namespace) -> Settings:
    return Settings.from_options(**as_compared(_options(arguments)))


def _suggestion(arguments: Namespace, series: Series, request: Request) -> tuple[float, str]:
    """The series' suggested γ, and the sentence that quotes it."""
    request.schedule.trim(series.history)  # Refuses a test window that leaves too little.
    found = run(suggestion(series.history, request.schedule.test_size, _pair_settings(arguments).spec))
    return found.gamma, gamma_words.suggested(found)


def _rule(arguments: Namespace) -> RiskRule:
    return RiskRule(arguments.level, arguments.side, quantiles_under(arguments.preset, arguments.quantiles))


def _request(arguments: Namespace, series: Series, **more: Any) -> Request:
    request = Request.of(
        len(series.history),
        arguments.test_size,
        arguments.validation_size,
        arguments.window,
        arguments.refit_every,
        settings=_settings(arguments),
        reference=arguments.reference,
        rule=_rule(arguments),
        criterion=arguments.criterion,
        gammas=arguments.gammas,
        default_gamma=arguments.default_gamma,
        **more,
    )
    try:
        return replace(request, rule=replace(request.rule, horizon=arguments.holding_period))
    except SettingsError as error:  # The library's word for it is the flag of a report's forecast.
        raise SettingsError(
            with_flags(error.message, flags_for(vars(arguments)) | {"horizon": "--holding-period"})
        ) from error


def _record(series: Series, settings: Settings) -> dict[str, Any]:
    """What every result says of how it was made. The settings are those used, not those asked for."""
    spec = settings.spec.fitted_to(series.history)
    used = settings.for_spec(spec).options() | {"regressors": list(spec.regressors)}
    return {"data": series.data.to_dict() | provenance(series.history), "settings": used}


def _of_rule(rule: RiskRule) -> dict[str, Any]:
    return {"level": rule.level, "side": rule.side, "quantiles": rule.quantiles}


def _of_request(request: Request) -> dict[str, Any]:
    schedule = request.schedule
    return _of_rule(request.rule) | {
        "holding_period": request.rule.horizon,
        "test_size": schedule.test_size,
        "validation_size": request.validation_size,
        "window": schedule.window,
        "refit_every": schedule.refit_every,
        "criterion": request.criterion,
        "gammas": list(request.gammas),
        "default_gamma": request.default_gamma,
        "reference": request.ordinary.settings.spec.innovations,
    }


def _dated(table: pd.DataFrame) -> pd.DataFrame:
    """Dates as text, which JSON and the console then show alike."""
    if isinstance(table.index, pd.DatetimeIndex):
        return table.set_axis(pd.Index(map(place, table.index), name="date"))
    return table.rename_axis("period")


def _fitted(arguments: Namespace) -> tuple[Series, Fit]:
    settings, series = _settings(arguments), read_series(arguments)
    with progress_bar("Fitting") as progress:
        return series, run_fit(series.history, arguments.gamma, settings, progress)


def _of_fit(result: Fit) -> dict[str, Any]:
    clipped = as_rows(_dated(result.clipped.to_frame("return")))
    return {"gamma": result.gamma, "converged": result.converged, "divergences": result.divergences, "clipped": clipped}


def _heading(series: Series, result: Fit) -> str:
    return f"{result.label}: {result.settings.spec.label}, {len(result.returns):,} returns of {series.data.column}"


def _convergence(result: Fit) -> str:
    verdict = "Converged" if result.converged else "Did not converge"
    detail = f"{result.draws.ess.min():,.0f} effective draws"
    if result.settings.engine == "nutpie":
        detail += f", R-hat at most {result.draws.r_hat.max():.3f}, {count(result.divergences, 'divergence')}"
    return f"{verdict} ({result.settings.engine}): {detail}."


def _clipping(result: Fit) -> str:
    if not len(result.clipped):
        return ""
    largest, sign = result.clipped.abs().nlargest(_CLIPPED_SHOWN).index, result.history.units.sign
    days = ", ".join(f"{sentences.when(day)} ({brief(result.clipped[day], signed=True)}{sign})" for day in largest)
    return f"Clipped {len(result.clipped):,} of {len(result.returns):,} returns, the largest first: {days}."


def fit(arguments: Namespace) -> Output:
    if arguments.regimes and not _settings(arguments).spec.recursion.regime_names:
        raise SettingsError("--regimes needs a model that has some. Add --model switching.")
    series, result = _fitted(arguments)
    summary, derived = result.summary.rename_axis("parameter"), result.derived.rename_axis("quantity")
    save_csv(arguments.csv, summary)
    if arguments.regimes:
        save_csv(arguments.regimes, _dated(result.regimes))
    if arguments.posterior:
        Path(arguments.posterior).write_bytes(netcdf(result))
    point = None if result.gamma else run_mdpde(series.history, 0.0, result.settings.spec)
    warnings = list(result.warnings)
    if point and not point.converged:
        cause = "The search for the maximum likelihood stopped short, so AIC and BIC are rough."
        warnings.append(Finding("not_converged", cause, "Try a simpler model."))
    record = _record(series, result.settings) | _of_fit(result)
    record |= {"rows": as_rows(summary), "derived": as_rows(derived)}
    record["regimes"] = result.regimes.iloc[-1].to_dict() if result.has_regimes else None
    record |= {name: point and getattr(point, name) for name in _LIKELIHOOD}
    likelihood = sentences.likelihood(point) if point else ""
    checks = _convergence(result), _clipping(result), likelihood, regime_sentence(result)
    tables = as_text(summary.dropna(axis=1, how="all")), as_text(derived)
    text = paragraphs(_heading(series, result), *tables, "\n".join(filter(None, checks)), *series.notes)
    return Output(record, text, warnings, series.notes)


def _thin_tail(result: Fit, rule: RiskRule) -> str:
    """For those who did not choose it."""
    if result.settings.preset or rule.quantiles != "model":
        return ""
    return "Without a preset, the VaR and ES tend to understate the tail. For risk, add --preset recommended."


def forecast(arguments: Namespace) -> Output:
    rule, position = _rule(arguments), check_number("position", arguments.position, 0, 1e15)
    check_count("horizon", arguments.horizon, 1, MAX_HORIZON)
    series, result = _fitted(arguments)
    with progress_bar("Simulating") as progress:
        ahead = run_forecast(result, arguments.horizon, rule, arguments.next_return, progress)
    moved = None
    if arguments.next_return is None:
        with progress_bar("Fitting the close before") as progress:
            moved = var_change(refit_earlier(result, progress), result, rule)
    table = _dated(ahead.assign(var_money=position * ahead["var_share"], es_money=position * ahead["es_share"]))
    save_csv(arguments.csv, table)
    warnings = [*result.warnings, *ahead.attrs["warnings"], *wild_day_warnings(result, ahead.iloc[0])]
    record = _record(series, result.settings)
    record |= _of_fit(result) | _of_rule(rule) | {"horizon": arguments.horizon, "position": position}
    record |= {"next_return": arguments.next_return, "rows": as_rows(table), "notes": ahead.attrs["notes"]}
    question = ahead.attrs["question"]
    record["question"] = question and question | {"day": place(question["day"])}
    record["change"] = change_record(moved)
    notes = list(dict.fromkeys([*series.notes, *ahead.attrs["notes"]]))
    checks = "\n".join(filter(None, (_convergence(result), _clipping(result), _thin_tail(result, rule))))
    account = change.account(moved, rule.label) if moved else ""
    shown = forecast_text(table, rule, position, series.history.units, arguments.next_return)
    text = paragraphs(_heading(series, result), shown, account, checks, *notes)
    return Output(record, text, warnings, [*notes, *change_notes(moved)])


def sweep(arguments: Namespace) -> Output:
    check_gamma_or_auto(arguments.gamma)
    series, rule = read_series(arguments), _rule(arguments)
    with progress_bar("Sweeping") as progress:
        over = run_sweep(
            series.history, arguments.gammas, arguments.test_size, rule.level, rule.quantiles, side=rule.side,
            window=arguments.window, refit_every=arguments.refit_every, horizon=arguments.holding_period,
            progress=progress, **_options(arguments),
        )  # fmt: skip
    gamma = over.suggested if arguments.gamma == AUTO else arguments.gamma
    days = over.days(gamma)
    save_csv(arguments.csv, over.table)
    if arguments.output:
        replace(over, name=series.data.name).to_html(arguments.output)
    trials = over.trials
    nearest = min(trials.robust, key=lambda stop: abs(stop - gamma))
    verdict = gamma_words.verdict(nearest, trials.ordinary.daily, trials.robust[nearest].daily, trials.rule)
    record = _record(series, over.plan.robust) | _of_rule(rule)
    record |= {"holding_period": arguments.holding_period, **asdict(over.plan.schedule), "path": arguments.output}
    record |= {"gamma": gamma, "suggested_gamma": over.suggested, "verdict": verdict}
    record |= {"rows": as_rows(over.table), "days": as_rows(_dated(days))}
    blocks = (
        f"{trials.ordinary.fit.settings.spec.label}, {len(series.history):,} returns of {series.data.column}",
        f"{verdict}\n{gamma_words.suggested(over.suggestion)}",
        as_text(over.table),
        days.attrs["sentence"],
        as_text(series.history.units.headed(influential(days))) if len(days) else "",
        f"Wrote {arguments.output}." * bool(arguments.output),
    )
    return Output(record, paragraphs(*blocks, *series.notes), over.warnings, series.notes)


def backtest(arguments: Namespace) -> Output:
    series = read_series(arguments)
    request = _request(arguments, series)
    with progress_bar("Backtesting") as progress:
        selection = run(choice(series.history, request), progress)
    save_csv(arguments.csv, selection.table)
    tests = selection.test.coverage(selection.gamma)
    suggested, quoted = _suggestion(arguments, series, request)
    record = _record(series, request.settings) | _of_request(request)
    record |= {
        "rows": as_rows(selection.test.table),
        "suggested_gamma": suggested,
        "recommended_gamma": selection.gamma,
        "hindsight_gamma": selection.hindsight,
        "verdict": selection.sentence,
        "converged": selection.validation.converged and selection.test.converged,
        "forecasters": as_rows(selection.table),
        "coverage": as_rows(tests),
    }
    verdicts = [f"{name}: {verdict}" for name, verdict in tests["verdict"].items()]
    coverage = "\n".join([f"{request.rule.label} at γ = {selection.gamma:g}", *verdicts])
    evidence = f"As evidence: {selection.sentence}"
    text = paragraphs(quoted, evidence, as_text(selection.table), coverage, *series.notes)
    return Output(record, text, selection.warnings, series.notes)


def _as_reported(arguments: Namespace, asked: Request) -> Request:
    """As on the pages, the pair is never the recommended model: that is a forecaster beside it."""
    if arguments.preset is None:
        return replace(asked, rivals=usual_rivals(asked.settings))
    if arguments.preset == PAPER:
        return asked
    rival = Forecaster(RECOMMENDED, asked.gamma, asked.settings, asked.rule.quantiles)
    rule = replace(asked.rule, quantiles=quantiles_under(None, arguments.quantiles))
    return replace(asked, settings=_pair_settings(arguments), rule=rule, default_gamma=None, rivals=(rival,))


def report(arguments: Namespace) -> Output:
    from dpd_core.report.html import render

    series = read_series(arguments)
    pins = arguments.saved.desk.workspace.pinned if arguments.saved else ()
    asked = _request(arguments, series, horizon=arguments.horizon, position=arguments.position, pins=pins)
    suggested, quoted = _suggestion(arguments, series, asked)
    asked = replace(asked, gamma=suggested if arguments.gamma == AUTO else arguments.gamma)
    request = _as_reported(arguments, asked)
    with progress_bar("Analysing") as progress:
        analysis = run(full_analysis(series.history, request), progress)
    Path(arguments.output).write_text(render(series.data, series.code, analysis), encoding="utf-8")
    outlook = sentences.outlook(analysis.forecasts, request.gamma, forecast_rule(request), request.position)
    verdict = analysis.selection.sentence
    record = _record(series, asked.settings) | _of_request(asked)
    record |= {"gamma": request.gamma, "suggested_gamma": suggested}
    record |= {"horizon": request.horizon, "position": request.position}
    record |= {"path": arguments.output, "outlook": outlook, "verdict": verdict}
    moved = analysis.changes[leader(analysis.forecasts)]
    record |= {"change": change_record(moved), "ordinary_change": change_record(analysis.changes[EOPE])}
    account = change.account(moved, forecast_rule(request).label)
    text = f"{outlook}\n{account}\n{quoted}\n{sentences.evidence(analysis.selection)}\nWrote {arguments.output}."
    return Output(record, text, analysis.warnings, [*series.notes, *change_notes(moved)])
