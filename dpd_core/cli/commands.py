"""The commands that score forecasts of one series: flags in, a record and its text out."""

from argparse import Namespace
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from dpd_core.analysis.choice import choice
from dpd_core.analysis.fits import forecast_rule
from dpd_core.analysis.forecaster import EOPE, RECOMMENDED, Forecaster
from dpd_core.analysis.full import full_analysis
from dpd_core.analysis.request import Request
from dpd_core.analysis.roster import as_compared, leader, usual_rivals
from dpd_core.analysis.steps import run
from dpd_core.analysis.sweeping import sweep as run_sweep
from dpd_core.analysis.tuning import suggestion
from dpd_core.cli.forecast_output import change_notes, change_record
from dpd_core.cli.inputs import Series, read_series
from dpd_core.cli.output import Output, as_rows, as_text, paragraphs, progress_bar, save_csv
from dpd_core.cli.records import dated, options_of, record_of, rule_of, rule_record, settings_of
from dpd_core.cli.wording import flags_for, with_flags
from dpd_core.errors import SettingsError
from dpd_core.inference.presets import PAPER, quantiles_under
from dpd_core.inference.settings import Settings
from dpd_core.report import change, gamma_words, sentences
from dpd_core.report.tables import influential
from dpd_core.validation import AUTO, check_gamma_or_auto


def _pair_settings(arguments: Namespace) -> Settings:
    return Settings.from_options(**as_compared(options_of(arguments)))


def _suggestion(arguments: Namespace, series: Series, request: Request) -> tuple[float, str]:
    """The series' suggested γ, and the sentence that quotes it."""
    request.schedule.trim(series.history)  # Refuses a test window that leaves too little.
    found = run(suggestion(series.history, request.schedule.test_size, _pair_settings(arguments).spec))
    return found.gamma, gamma_words.suggested(found)


def _request(arguments: Namespace, series: Series, **more: Any) -> Request:
    request = Request.of(
        len(series.history),
        arguments.test_size,
        arguments.validation_size,
        arguments.window,
        arguments.refit_every,
        settings=settings_of(arguments),
        reference=arguments.reference,
        rule=rule_of(arguments),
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


def _of_request(request: Request) -> dict[str, Any]:
    schedule = request.schedule
    return rule_record(request.rule) | {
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


def sweep(arguments: Namespace) -> Output:
    check_gamma_or_auto(arguments.gamma)
    series, rule = read_series(arguments), rule_of(arguments)
    with progress_bar("Sweeping") as progress:
        over = run_sweep(
            series.history, arguments.gammas, arguments.test_size, rule.level, rule.quantiles, side=rule.side,
            window=arguments.window, refit_every=arguments.refit_every, horizon=arguments.holding_period,
            progress=progress, **options_of(arguments),
        )  # fmt: skip
    gamma = over.suggested if arguments.gamma == AUTO else arguments.gamma
    days = over.days(gamma)
    save_csv(arguments.csv, over.table)
    if arguments.output:
        replace(over, name=series.data.name).to_html(arguments.output)
    trials = over.trials
    nearest = min(trials.robust, key=lambda stop: abs(stop - gamma))
    verdict = gamma_words.verdict(nearest, trials.ordinary.daily, trials.robust[nearest].daily, trials.rule)
    record = record_of(series.data, series.history, over.plan.robust) | rule_record(rule)
    record |= {"holding_period": arguments.holding_period, **asdict(over.plan.schedule), "path": arguments.output}
    record |= {"gamma": gamma, "suggested_gamma": over.suggested, "verdict": verdict}
    record |= {"rows": as_rows(over.table), "days": as_rows(dated(days))}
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
    record = record_of(series.data, series.history, request.settings) | _of_request(request)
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
    record = record_of(series.data, series.history, asked.settings) | _of_request(asked)
    record |= {"gamma": request.gamma, "suggested_gamma": suggested}
    record |= {"horizon": request.horizon, "position": request.position}
    record |= {"path": arguments.output, "outlook": outlook, "verdict": verdict}
    moved = analysis.changes[leader(analysis.forecasts)]
    record |= {"change": change_record(moved), "ordinary_change": change_record(analysis.changes[EOPE])}
    account = change.account(moved, forecast_rule(request).label)
    text = f"{outlook}\n{account}\n{quoted}\n{sentences.evidence(analysis.selection)}\nWrote {arguments.output}."
    return Output(record, text, analysis.warnings, [*series.notes, *change_notes(moved)])
