"""`dpd fit` and `dpd forecast`: flags in, a record and its text out."""

from argparse import Namespace
from typing import Any

from dpd_core.cli.forecast_output import change_notes, change_record, forecast_text
from dpd_core.cli.inputs import read_series
from dpd_core.cli.output import Output, as_rows, as_text, check_outputs, paragraphs, progress_bar, save_csv
from dpd_core.cli.parser import flag
from dpd_core.cli.records import dated, record_of, rule_of, rule_record, settings_of
from dpd_core.data import READ_OPTIONS, ReturnsData
from dpd_core.data.units import Units
from dpd_core.digits import brief
from dpd_core.errors import SettingsError
from dpd_core.findings import Finding
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.point import run_mdpde
from dpd_core.inference.posterior import Fit, run_fit
from dpd_core.inference.variables import OWN_MODEL
from dpd_core.models.risk_rule import MAX_HORIZON, RiskRule
from dpd_core.report import change, sentences
from dpd_core.report.regimes import regime_sentence
from dpd_core.risk.change import var_change
from dpd_core.risk.earlier import refit_earlier
from dpd_core.risk.forecasting import run_forecast
from dpd_core.risk.remarks import wild_day_warnings
from dpd_core.saved_fit.signature import is_saved_fit_at
from dpd_core.text import count, place
from dpd_core.validation import USUAL_GAMMA, check_count, check_number

_LIKELIHOOD = ("log_likelihood", "aic", "bic")
_CLIPPED_SHOWN = 10
_DECIDED_BY_A_FIT = ("gamma", *FIT_OPTIONS, *READ_OPTIONS, "first", "last", "regressors", "regressor_columns", "settle")


def _fitted(arguments: Namespace) -> tuple[ReturnsData, Fit]:
    settings = settings_of(arguments)
    series = read_series(arguments)
    gamma = USUAL_GAMMA if arguments.gamma is None else arguments.gamma
    with progress_bar("Fitting") as progress:
        return series.data, run_fit(series.history, gamma, settings, progress)


def _loaded(arguments: Namespace) -> tuple[ReturnsData, Fit]:
    from dpd_core.saved_fit.file import read_fit

    check_outputs(arguments, [arguments.file])
    result = read_fit(arguments.file)
    unused = [flag(name) for name in _DECIDED_BY_A_FIT if getattr(arguments, name) not in (None, "")]
    if unused:
        raise SettingsError(
            f"{arguments.file} is a saved fit, whose data and settings are fixed. Leave out {', '.join(unused)}, or "
            "give the file of prices instead."
        )
    history = result.history
    kind = "differences" if history.units == Units.OWN else "percent returns"
    parts = {"verdicts": history.verdicts, "as_read": history.as_read, "warnings": history.warnings, **history.measures}
    return ReturnsData(history.returns, history.returns.name or arguments.file, kind, **parts), result


def _of_fit(data: ReturnsData, result: Fit) -> dict[str, Any]:
    record = record_of(data, result.history, result.settings)
    record["settings"] |= OWN_MODEL if result.has_own_prior else {}
    clipped = as_rows(dated(result.clipped.to_frame("return")))
    checks = {"converged": result.converged, "divergences": result.divergences}
    return record | {"gamma": result.gamma, **checks, "clipped": clipped}


def _heading(data: ReturnsData, result: Fit) -> str:
    return f"{result.label}: {result.settings.spec.label}, {len(result.returns):,} returns of {data.column}"


def _convergence(result: Fit) -> str:
    verdict = "Converged" if result.converged else "Did not converge"
    detail = f"{result.draws.ess.min():,.0f} effective draws"
    if result.draws.source is None:
        detail += f", R-hat at most {result.draws.r_hat.max():.3f}, {count(result.divergences, 'divergence')}"
    return f"{verdict} ({'your own model' if result.has_own_prior else result.settings.engine}): {detail}."


def _clipping(result: Fit) -> str:
    if not len(result.clipped):
        return ""
    largest, sign = result.clipped.abs().nlargest(_CLIPPED_SHOWN).index, result.history.units.sign
    days = ", ".join(f"{sentences.when(day)} ({brief(result.clipped[day], signed=True)}{sign})" for day in largest)
    return f"Clipped {len(result.clipped):,} of {len(result.returns):,} returns, the largest first: {days}."


def fit(arguments: Namespace) -> Output:
    if arguments.regimes and not settings_of(arguments).spec.recursion.regime_names:
        raise SettingsError("--regimes needs a model that has some. Add --model switching.")
    data, result = _fitted(arguments)
    summary, derived = result.summary.rename_axis("parameter"), result.derived.rename_axis("quantity")
    save_csv(arguments.csv, summary)
    if arguments.regimes:
        save_csv(arguments.regimes, dated(result.regimes))
    if arguments.posterior:
        result.save(arguments.posterior)
    point = None if result.gamma else run_mdpde(result.history, 0.0, result.settings.spec)
    warnings = list(result.warnings)
    if point and not point.converged:
        cause = "The search for the maximum likelihood stopped short, so AIC and BIC are rough."
        warnings.append(Finding("not_converged", cause, "Try a simpler model."))
    record = _of_fit(data, result)
    record |= {"rows": as_rows(summary), "derived": as_rows(derived)}
    record["regimes"] = result.regimes.iloc[-1].to_dict() if result.has_regimes else None
    record |= {name: point and getattr(point, name) for name in _LIKELIHOOD}
    likelihood = sentences.likelihood(point) if point else ""
    checks = _convergence(result), _clipping(result), likelihood, regime_sentence(result)
    tables = as_text(summary.dropna(axis=1, how="all")), as_text(derived)
    text = paragraphs(_heading(data, result), *tables, "\n".join(filter(None, checks)), *data.all_notes)
    return Output(record, text, warnings, data.all_notes)


def _thin_tail(result: Fit, rule: RiskRule) -> str:
    """For those who did not choose it."""
    if result.settings.preset or rule.quantiles != "model":
        return ""
    return "Without a preset, the VaR and ES tend to understate the tail. For risk, add --preset recommended."


def forecast(arguments: Namespace) -> Output:
    rule_of(arguments)  # Refuses a bad one before the fit.
    position = check_number("position", arguments.position, 0, 1e15)
    check_count("horizon", arguments.horizon, 1, MAX_HORIZON)
    data, result = _loaded(arguments) if is_saved_fit_at(arguments.file) else _fitted(arguments)
    rule = result.rule(arguments.level, arguments.side, arguments.quantiles)
    with progress_bar("Simulating") as progress:
        ahead = run_forecast(result, arguments.horizon, rule, arguments.next_return, progress)
    moved = None
    if arguments.next_return is None:
        with progress_bar("Fitting the close before") as progress:
            moved = var_change(refit_earlier(result, progress), result, rule)
    table = dated(ahead.assign(var_money=position * ahead["var_share"], es_money=position * ahead["es_share"]))
    save_csv(arguments.csv, table)
    warnings = [*result.warnings, *ahead.attrs["warnings"], *wild_day_warnings(result, ahead.iloc[0])]
    record = _of_fit(data, result) | rule_record(rule) | {"horizon": arguments.horizon, "position": position}
    record |= {"next_return": arguments.next_return, "rows": as_rows(table), "notes": ahead.attrs["notes"]}
    question = ahead.attrs["question"]
    record["question"] = question and question | {"day": place(question["day"])}
    record["change"] = change_record(moved)
    notes = list(dict.fromkeys([*data.all_notes, *ahead.attrs["notes"]]))
    checks = "\n".join(filter(None, (_convergence(result), _clipping(result), _thin_tail(result, rule))))
    account = change.account(moved, rule.label) if moved else ""
    shown = forecast_text(table, rule, position, result.history.units, arguments.next_return)
    text = paragraphs(_heading(data, result), shown, account, checks, *notes)
    return Output(record, text, warnings, [*notes, *change_notes(moved)])
