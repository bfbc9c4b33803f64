"""One function for each command: flags in, a record and its text out."""

import json
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
from tqdm import tqdm

import dpd_core as dpd
from dpd_core.data import READ_OPTIONS, SAMPLES, ReturnsData, as_history

# The engine is imported inside each command, so that `dpd inspect` starts without it.
if TYPE_CHECKING:
    from dpd_core.analysis.request import Request
    from dpd_core.inference.settings import Settings
    from dpd_core.progress import Progress


@dataclass(frozen=True)
class Output:
    record: dict[str, Any]
    text: str


@contextmanager
def _progress_bar(label: str) -> Iterator["Progress"]:
    layout = "{desc} {percentage:3.0f}% |{bar}| {elapsed} spent, {remaining} left"
    with tqdm(total=1.0, desc=label, bar_format=layout, leave=False, mininterval=0.5) as bar:
        yield lambda share: bar.update(max(0.0, min(share, 1.0) - bar.n))


def _rows(table: pd.DataFrame) -> list[dict[str, Any]]:
    return json.loads(table.reset_index(drop=table.index.name is None).to_json(orient="records", double_precision=15))


def _text(table: pd.DataFrame) -> str:
    return table.to_string(float_format="{:.4g}".format, na_rep="", index=table.index.name is not None)


def _check_outputs(arguments: Namespace) -> None:
    """Fail before the long work, and never overwrite the input."""
    for flag in ("csv", "posterior", "output"):
        if name := getattr(arguments, flag, None):
            path = Path(name).resolve()
            if path.is_dir() or not path.parent.is_dir():
                raise dpd.SettingsError(f"Cannot write {name}. Give --{flag} a file name in a folder that exists.")
            if "file" in arguments and path == Path(arguments.file).resolve():
                raise dpd.SettingsError(f"{name} is the input file. Give --{flag} another name.")


def _save_csv(arguments: Namespace, table: pd.DataFrame) -> None:
    from dpd_core.report.tables import to_csv

    if arguments.csv:
        Path(arguments.csv).write_bytes(to_csv(table))


def _read(arguments: Namespace) -> tuple[ReturnsData, str]:
    """The data, and the Python that reads it."""
    _check_outputs(arguments)
    options = {option: value for option in READ_OPTIONS if (value := getattr(arguments, option)) is not None}
    sample = arguments.file in SAMPLES and not Path(arguments.file).exists()
    if sample:
        options = {option: options[option] for option in ("stale", "resample", "latest") if option in options}
    keywords = "".join(f", {option}={value!r}" for option, value in options.items())
    if sample:
        return dpd.load_sample(arguments.file, **options), f"dpd.load_sample({arguments.file!r}{keywords})"
    return dpd.read_returns(arguments.file, **options), f"dpd.read_returns({arguments.file!r}{keywords})"


def _settings(arguments: Namespace) -> "Settings":
    from dpd_core.inference.settings import Settings

    return Settings.from_options(**{option: getattr(arguments, option, None) for option in Settings().options()})


def _request(arguments: Namespace, length: int, **more: Any) -> "Request":
    from dpd_core.analysis.request import Request
    from dpd_core.inference.presets import PAPER_GAMMAS
    from dpd_core.models.risk_rule import RiskRule

    return Request.of(
        length,
        arguments.test_size,
        arguments.validation_size,
        arguments.window,
        arguments.refit_every,
        settings=_settings(arguments),
        reference=arguments.reference,
        rule=RiskRule(arguments.level, arguments.side, arguments.quantiles),
        criterion=arguments.criterion,
        gammas=arguments.gammas or PAPER_GAMMAS,
        **more,
    )


def inspect(arguments: Namespace) -> Output:
    data = _read(arguments)[0]
    record = data.to_dict()
    facts = [f"{name}: {value}" for name, value in record.items() if not isinstance(value, list)]
    guesses = [f"--{guess.option.replace('_', '-')} {guess.value!r}: {guess.reason}" for guess in data.guesses]
    return Output(record, "\n".join([*facts, *(f"note: {note}" for note in data.notes), *guesses]))


def fit(arguments: Namespace) -> Output:
    from dpd_core.report.export import netcdf

    data, options = _read(arguments)[0], _settings(arguments).options()
    with _progress_bar("Fitting") as progress:
        result = dpd.fit(data, arguments.gamma, progress=progress, **options)
    summary, derived = result.summary.rename_axis("parameter"), result.derived.rename_axis("quantity")
    _save_csv(arguments, summary)
    if arguments.posterior:
        Path(arguments.posterior).write_bytes(netcdf(result))
    record = {"data": data.to_dict(), "gamma": result.gamma, "settings": options, "rows": _rows(summary)}
    record |= {"derived": _rows(derived), "divergences": result.divergences, "warnings": result.warnings}
    heading = f"{result.label}: {result.settings.spec.label}, {len(data.returns):,} returns of {data.column}"
    return Output(record, "\n\n".join([heading, _text(summary), _text(derived), *data.notes]))


def backtest(arguments: Namespace) -> Output:
    from dpd_core.analysis.choice import choice
    from dpd_core.analysis.steps import run

    data = _read(arguments)[0]
    history = as_history(data)
    request = _request(arguments, len(history))
    with _progress_bar("Backtesting") as progress:
        selection = run(choice(history, request), progress)
    _save_csv(arguments, selection.table)
    tests = selection.test.coverage(selection.gamma)
    record = {
        "data": data.to_dict(),
        "settings": request.settings.options(),
        "test_size": request.schedule.test_size,
        "validation_size": request.validation_size,
        "rows": _rows(selection.test.table),
        "recommended_gamma": selection.gamma,
        "hindsight_gamma": selection.hindsight,
        "verdict": selection.sentence,
        "forecasters": _rows(selection.table),
        "coverage": _rows(tests),
        "warnings": selection.warnings,
    }
    verdicts = "\n".join(f"{name}: {verdict}" for name, verdict in tests["verdict"].items())
    heading = f"{request.rule.label} at γ = {selection.gamma:g}"
    return Output(
        record, "\n\n".join([selection.sentence, _text(selection.table), f"{heading}\n{verdicts}", *data.notes])
    )


def report(arguments: Namespace) -> Output:
    from dpd_core.analysis.full import full_analysis
    from dpd_core.analysis.steps import run
    from dpd_core.report.html import render
    from dpd_core.report.snippet import history_code

    data, source = _read(arguments)
    history = as_history(data)
    request = _request(
        arguments, len(history), gamma=arguments.gamma, horizon=arguments.horizon, position=arguments.position
    )
    with _progress_bar("Analysing") as progress:
        analysis = run(full_analysis(history, request), progress)
    Path(arguments.output).write_text(render(data, history_code(source), analysis), encoding="utf-8")
    record = {"path": arguments.output, "verdict": analysis.selection.sentence, "warnings": analysis.warnings}
    return Output(record, f"{analysis.selection.sentence}\nWrote {arguments.output}.")


def study(arguments: Namespace) -> Output:
    from dpd_core.inference.presets import PAPER_GAMMAS
    from dpd_core.report.paper import paper_studies
    from dpd_core.study.checkpoint import default_path
    from dpd_core.study.montecarlo import Study, estimators
    from dpd_core.study.runner import run_studies
    from dpd_core.study.simulation import Design

    _check_outputs(arguments)
    if arguments.paper:
        studies = paper_studies(arguments.seed, arguments.engine)
    else:
        design = Design(arguments.theta, arguments.n, arguments.contamination, arguments.size, arguments.outliers)
        chosen = estimators(arguments.gammas or PAPER_GAMMAS, arguments.student, arguments.calibrate)
        studies = [Study(design, chosen, arguments.prior, arguments.seed, arguments.engine)]
    scratch = default_path(studies)
    with _progress_bar("Replicating") as progress:
        table = run_studies(
            studies, arguments.replications, arguments.workers, arguments.scheduler,
            arguments.checkpoint or scratch, progress,
        )  # fmt: skip
    _save_csv(arguments, table)
    if not arguments.checkpoint:
        scratch.unlink(missing_ok=True)
    shown = ["estimator", "gamma", "omega", "alpha", "beta", "total_scaled_rmse", "total_scaled_rmse_se", "nutpie_fits"]
    blocks = [
        f"θ = ({theta}), n = {n}, contamination {rate:g}\n{_text(rows[shown])}"
        for (theta, n, rate), rows in table.groupby(["theta", "n", "contamination"], sort=False)
    ]
    return Output({"seed": arguments.seed, "engine": arguments.engine, "rows": _rows(table)}, "\n\n".join(blocks))
