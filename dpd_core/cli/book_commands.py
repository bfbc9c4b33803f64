"""`dpd screen` and `dpd portfolio`."""

import hashlib
from argparse import Namespace
from pathlib import Path

import pandas as pd

import dpd_core as dpd
from dpd_core.cli.book_arguments import BASKET, BOOK_OPTIONS
from dpd_core.cli.commands import Output, _progress_bar, _rows, _text
from dpd_core.cores import usable_cores
from dpd_core.data import SAMPLES, Book
from dpd_core.data.options import place
from dpd_core.folders import writable_cache

_SERIES_A_WORKER = 50  # Fewer are fitted in less time than a process takes to start.
_SHOWN = ["volatility", "var", "es", "es_unclipped", "gap", "clipped", "prints", "splits", "market_days"]
_OUTPUTS = ("csv", "days", "returns")


def _check_outputs(arguments: Namespace) -> None:
    inputs = [Path(name).resolve() for name in arguments.files]
    for flag in _OUTPUTS:
        if name := getattr(arguments, flag, None):
            target = Path(name).resolve()
            if not target.parent.is_dir() or target.is_dir():
                raise dpd.SettingsError(f"Cannot write {name}. Give --{flag} a file name in a folder that exists.")
            if target in inputs or (target.parent in inputs and target.exists()):
                raise dpd.SettingsError(f"{name} is among the input files. Give --{flag} another name or folder.")


def _save(path: str | None, table: pd.DataFrame) -> None:
    from dpd_core.report.tables import to_csv

    if path:
        Path(path).write_bytes(to_csv(table))


def _read(arguments: Namespace) -> Book:
    _check_outputs(arguments)
    options = {option: value for option in BOOK_OPTIONS if (value := getattr(arguments, option)) is not None}
    sources: list[object] = []
    for name in arguments.files:
        if name not in (BASKET, *SAMPLES) or Path(name).exists():
            sources.append(name)
        elif name == BASKET:
            sources += [(code, data.prices if options else data) for code, data in dpd.load_basket().items()]
        else:
            own = {option: options[option] for option in options.keys() & {"stale", "resample", "latest"}}
            sources.append((name, dpd.load_sample(name, **own)))
    with _progress_bar("Reading") as progress:
        return dpd.read_many(sources, progress=progress, **options)


def _scratch(arguments: Namespace) -> Path:
    """One for each list of inputs, so that screens of different books do not delete each other's."""
    inputs = repr([str(Path(name).resolve()) for name in arguments.files])
    return writable_cache("screens") / f"{hashlib.sha256(inputs.encode()).hexdigest()[:16]}.jsonl"


def screen(arguments: Namespace) -> Output:
    book, scratch = _read(arguments), _scratch(arguments)
    enough = min(usable_cores(), 8, 1 + len(book) // _SERIES_A_WORKER)
    with _progress_bar("Screening") as progress:
        table = dpd.screen(
            book, arguments.gamma, arguments.level, arguments.quantiles, side=arguments.side,
            workers=enough if arguments.workers is None else arguments.workers, scheduler=arguments.scheduler,
            checkpoint=arguments.checkpoint or scratch, progress=progress,
        )  # fmt: skip
    days = dpd.unusual_days(book)
    days = days.assign(date=[place(date) for date in days["date"]]).set_index("series")
    _save(arguments.csv, table)
    _save(arguments.days, days)
    if not arguments.checkpoint:
        scratch.unlink(missing_ok=True)
    answered = table[table["problem"].isna()]
    warnings = [f"{name}: {text}" for name, texts in table["warnings"].items() for text in texts.splitlines()]
    problems = "\n".join(f"{name}: {problem}" for name, problem in table["problem"].dropna().items())
    if answered.empty:
        raise dpd.DataError(f"No series could be fitted.\n{problems}")
    blocks = [
        f"Next period, in percent, at γ = {arguments.gamma:g} and {100 * arguments.level:.4g}%. "
        "gap is how far the ordinary fit's volatility is from the robust one's.",
        _text(answered[_SHOWN]),
        "\n".join(["Most discounted days", *(f"{name}: {text}" for name, text in answered["discounted"].items())])
        * bool(arguments.gamma),
        problems and f"No answer\n{problems}",
    ]
    record = {"gamma": arguments.gamma, "level": arguments.level, "rows": _rows(table), "days": _rows(days)}
    return Output(record | {"warnings": warnings}, "\n\n".join(filter(None, blocks)))


def _sizes(lists: list[list[tuple[str, float]]] | None) -> pd.Series | None:
    pairs = [pair for one in lists or [] for pair in one]
    return pd.Series([size for _, size in pairs], [name for name, _ in pairs]) if pairs else None


def portfolio(arguments: Namespace) -> Output:
    from dpd_core.analysis.book import portfolio_fit
    from dpd_core.analysis.steps import run
    from dpd_core.book.rows import Screening, forecast_doubts

    screening = Screening.of(arguments.gamma, arguments.level, quantiles=arguments.quantiles)
    held = dpd.portfolio(
        _read(arguments), _sizes(arguments.weights), amounts=_sizes(arguments.amounts), capital=arguments.capital
    )
    with _progress_bar("Fitting") as progress:
        fit = run(portfolio_fit(held, screening), progress)
    risk = dpd.contributions(held, fit, arguments.level, arguments.quantiles)
    table = risk.table.assign(es_money=risk.table["es_share"] * held.capital) if held.capital else risk.table
    _save(arguments.csv, table)
    _save(arguments.returns, held.returns.to_frame("Portfolio return (%)"))
    lines = [
        f"Next period: volatility {risk.volatility:.3g}%, {screening.rule.label} {risk.var:.3g}%, ES {risk.es:.3g}%.",
        f"Held apart, the positions' ES would be {risk.es + risk.diversification:.3g}%: diversification saves "
        f"{risk.diversification_fraction:.0%} of that.",
    ]
    if held.capital:
        var, es = risk.var_share * held.capital, risk.es_share * held.capital
        lines.insert(1, f"On a capital of {held.capital:,.2f}, the VaR is {var:,.2f} and the ES {es:,.2f}.")
    if risk.es_unclipped > risk.es:
        lines.append(f"With clipped days left in, the ES is {risk.es_unclipped:.3g}%.")
    totals = ("volatility", "var", "es", "var_share", "es_share", "es_unclipped", "diversification")
    record = {name: getattr(risk, name) for name in totals} | {"capital": held.capital, "rows": _rows(table)}
    record |= {"gamma": arguments.gamma, "level": arguments.level, "data": held.to_dict()}
    record["warnings"] = [*forecast_doubts(fit), *risk.warnings]
    return Output(record, "\n\n".join(["\n".join(lines), _text(table), "\n".join(held.notes)]).rstrip())
