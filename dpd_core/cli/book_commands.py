"""`dpd screen` and `dpd portfolio`."""

import hashlib
from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import dpd_core as dpd
from dpd_core.analysis.book import HOLDING_PERIOD, Risk, portfolio_risk
from dpd_core.analysis.steps import run
from dpd_core.book.holdings import Portfolio
from dpd_core.book.positions import Positions
from dpd_core.book.rows import CASES, SUGGESTED, Screening, usual_suggestion
from dpd_core.book.stress import Stress
from dpd_core.cli.checkpoints import checkpointed
from dpd_core.cli.inputs import read_book
from dpd_core.cli.output import Output, as_rows, as_text, check_outputs, paragraphs, progress_bar, save_csv
from dpd_core.cli.parser import flag
from dpd_core.cli.wording import flags_for, with_flags
from dpd_core.cores import usable_cores
from dpd_core.data import Book
from dpd_core.data.provenance import book_provenance
from dpd_core.data.units import SURELY_DECIMAL, yearly_volatility
from dpd_core.digits import figure, shared_decimals
from dpd_core.findings import Finding
from dpd_core.report.book import units_remark
from dpd_core.report.screen import by_change
from dpd_core.risk.change import PARTS
from dpd_core.text import place
from dpd_core.validation import AUTO, USUAL_GAMMA

_SERIES_A_WORKER = 50  # Fewer are fitted in less time than a process takes to start.
_MOST_LEFT_OUT = 50
_SHOWN = ["volatility", "var", "es", "es_unclipped", "gap", SUGGESTED, "clipped", "prints", "splits", "market_days"]


def _checkpoint_name(arguments: Namespace) -> Path:
    """One for each list of inputs, so that screens of different books do not delete each other's."""
    inputs = repr([str(Path(name).resolve()) for name in arguments.files])
    return Path("screens", f"{hashlib.sha256(inputs.encode()).hexdigest()[:16]}.jsonl")


def _changes(answered: pd.DataFrame) -> str:
    moved = answered[answered["var_before"].notna()]
    key = "The VaR since the close before, the largest relative change first. The four parts add up to the change."
    shown = moved[["var_before", "var", "var_change_percent", "last_loss", "held", *PARTS]]
    # The estimate's part is often tiny, and its own digits would be the sampler's noise.
    shown = shown.round(dict.fromkeys(PARTS, shared_decimals(moved["var"]) + 1))
    return f"{key}\n{as_text(shown)}" if len(moved) else ""


def screen(arguments: Namespace) -> Output:
    book = read_book(arguments)
    enough = min(usable_cores(), 8, 1 + len(book) // _SERIES_A_WORKER)
    name = _checkpoint_name(arguments)
    with checkpointed(arguments, name) as (journal, warnings), progress_bar("Screening") as progress:
        table = dpd.screen(
            book, arguments.gamma, arguments.level, arguments.quantiles, side=arguments.side,
            workers=enough if arguments.workers is None else arguments.workers, scheduler=arguments.scheduler,
            checkpoint=journal, progress=progress,
        )  # fmt: skip
        days = dpd.unusual_days(book)
        days = days.assign(date=[place(date) for date in days["date"]]).set_index("series")
        save_csv(arguments.csv, table)
        save_csv(arguments.days, days)
    answered = by_change(table[table["problem"].isna()])
    flags = flags_for(vars(arguments))
    problems = "\n".join(f"{name}: {with_flags(problem, flags)}" for name, problem in table["problem"].dropna().items())
    if answered.empty:
        raise dpd.DataError(f"No series could be fitted.\n{problems}")
    asked, settled = answered[answered["question"].notna()], table["settled"].dropna()
    at = "each series' suggested γ" if arguments.gamma == AUTO else f"γ = {arguments.gamma:g}"
    blocks = [
        f"Next period, in percent, at {at} and {100 * arguments.level:.4g}%. "
        "gap is how far the same model's volatility at γ = 0 is from it." + units_remark(table),
        as_text(answered[_SHOWN]),
        _changes(answered),
        "\n".join(["Most discounted days", *(f"{name}: {text}" for name, text in answered["discounted"].items())])
        * bool(arguments.gamma),
        f"Open questions: real, or bad data? Say which with --settle.\n{as_text(asked[['question', 'var', *CASES]])}"
        if len(asked)
        else "",
        "\n".join(["Settled days", *(f"{name}: {text}" for name, text in settled.items())]) * bool(len(settled)),
        problems and f"No answer\n{problems}",
    ]
    record = {"gamma": arguments.gamma, "level": arguments.level, "rows": as_rows(table), "days": as_rows(days)}
    record["data"] = book_provenance(book)
    return Output(record, paragraphs(*blocks), [*table.attrs["warnings"], *warnings])


def _sizes(lists: list[list[tuple[str, float]]] | None) -> pd.Series | None:
    pairs = [pair for one in lists or [] for pair in one]
    return pd.Series([size for _, size in pairs], [name for name, _ in pairs]) if pairs else None


def _read_positions(arguments: Namespace) -> Positions:
    flags = {option: f"positions_{option}" for option in ("column", "kind", "sheet", "date_order")}
    flags |= {option: option for option in ("dates_are", "weights_in", "values_in")}
    try:
        return dpd.read_positions(
            arguments.positions, **{option: getattr(arguments, flags[option]) for option in flags}
        )
    except dpd.DataError as error:
        remedy = with_flags(error.message, {option: flag(name) for option, name in flags.items()})
        raise dpd.DataError(f"Positions in {arguments.positions}: {remedy}") from error


def _reconciliation_output(positions: Positions | None) -> Output:
    if positions is None:
        return Output({"reconciliation": None}, "")
    left_out = positions.left_out
    record = {"total": positions.total, "sentence": positions.reconciliation, "left_out": as_rows(left_out)}
    label = str(left_out.index.name).capitalize()
    lines = [f"{label} {row} is {use}: {text}" for row, text, use in left_out.itertuples()]
    rest = [f"And {len(lines) - _MOST_LEFT_OUT:,} more, which --json lists."] * (len(lines) > _MOST_LEFT_OUT)
    return Output({"reconciliation": record}, "\n".join([positions.reconciliation, *lines[:_MOST_LEFT_OUT], *rest]))


def _held(arguments: Namespace) -> tuple[Book, Positions | None, Portfolio]:
    has_sizes = arguments.weights or arguments.amounts or arguments.positions
    if not (has_sizes or arguments.saved):
        raise dpd.SettingsError("Say what is held, with one of --weights, --amounts and --positions.")
    check_outputs(arguments, filter(None, (*arguments.files, arguments.positions, arguments.rates)))
    positions = _read_positions(arguments) if arguments.positions else None
    rates = dpd.download_rates() if arguments.download_rates else arguments.rates
    book = read_book(arguments)
    codes = {name: code for one in arguments.currencies or [] for name, code in one}
    keywords = {"capital": arguments.capital, "currencies": codes or None, "base": arguments.base, "rates": rates}
    if has_sizes:
        sizes = positions or _sizes(arguments.weights)
        return book, positions, dpd.portfolio(book, sizes, amounts=_sizes(arguments.amounts), **keywords)
    allocation = arguments.saved.desk.allocation()
    file = allocation.holdings.file
    held = allocation.built(book, **{name: given for name, given in keywords.items() if given is not None})
    return book, file.positions if file else None, held


def _shocks(arguments: Namespace, held: Portfolio) -> pd.Series | None:
    if arguments.shocks or not arguments.saved:
        return _sizes(arguments.shocks)
    workspace = arguments.saved.desk.workspace
    moves = workspace.shocks.get(workspace.shown_book, {})
    return _sizes([[(name, move) for name, move in moves.items() if name in held.weights]])


def _risk_lines(held: Portfolio, found: Risk, label: str) -> str:
    risk, longer = found.parts, found.longer
    lines = [
        f"Next period: volatility {figure(risk.volatility)}%, {label} {figure(risk.var)}%, ES {figure(risk.es)}%.",
        f"Over {HOLDING_PERIOD} periods: VaR {figure(longer['var'])}%, ES {figure(longer['es'])}%.",
        f"Held apart, the positions' ES would be {figure(risk.es + risk.diversification)}%: diversification saves "
        f"{risk.diversification_fraction:.0%} of that.",
    ]
    if held.capital:
        capital, var, es = (share * held.capital for share in (1, risk.var_share, risk.es_share))
        unit = f" {held.currency}" if held.currency else ""
        lines[1:1] = [
            f"On a capital of {capital:,.2f}{unit}, the VaR is {var:,.2f} and the ES {es:,.2f}.",
            f"That is {figure(100 * risk.var_share)}% and {figure(100 * risk.es_share)}% of it. Every other VaR and ES "
            "in percent is a log return.",
        ]
    if risk.es_unclipped > risk.es:
        lines.append(f"With clipped days left in, the ES is {figure(risk.es_unclipped)}%.")
    return "\n".join(lines)


def _stress_output(arguments: Namespace, stress: Stress) -> Output:
    worst = stress.worst.assign(first=stress.worst["first"].map(place), last=stress.worst["last"].map(place))
    record: dict[str, Any] = {"worst": as_rows(worst)}
    blocks = [as_text(worst.set_index("span"))] * arguments.stress
    if stress.moves is not None:
        record["what_if"] = {"move": stress.move, "money": stress.money, "rows": as_rows(stress.moves)}
        blocks.append(f"{stress.sentence}\n{as_text(stress.moves)}")
    return Output(record, paragraphs(*blocks))


def portfolio(arguments: Namespace) -> Output:
    gamma = USUAL_GAMMA if arguments.gamma == AUTO else arguments.gamma
    screening = Screening.of(gamma, arguments.level, quantiles=arguments.quantiles)  # Checked before any reading.
    book, positions, held = _held(arguments)
    if arguments.gamma == AUTO:
        screening = replace(screening, gamma=usual_suggestion(dpd.as_history(held)))
    with progress_bar("Fitting") as progress:
        found = run(portfolio_risk(held, screening), progress)
    risk, stress = found.parts, dpd.stress(held, _shocks(arguments, held), gamma=screening.gamma)
    table = risk.table.assign(es_money=risk.table["es_share"] * held.capital) if held.capital else risk.table
    save_csv(arguments.csv, table)
    save_csv(arguments.returns, held.returns.to_frame("Portfolio return (%)"))
    if arguments.output:
        from dpd_core.report.portfolio import render

        Path(arguments.output).write_text(render(book, positions, held, found, screening, stress), encoding="utf-8")
    totals = ("volatility", "var", "es", "var_share", "es_share", "es_unclipped", "diversification")
    record = {name: getattr(risk, name) for name in totals} | {"capital": held.capital, "rows": as_rows(table)}
    record |= {"gamma": screening.gamma, "level": arguments.level, "data": held.to_dict(), "base": held.currency}
    record["book"] = book_provenance({name: book[name] for name in held.weights.index if name in book})
    record |= {name: found.first.get(name) for name in CASES}
    record["missing"] = {symbol: None if pd.isna(share) else share for symbol, share in held.missing.items()}
    warnings = [*found.doubts, *risk.warnings]
    if arguments.returns and yearly_volatility(held.returns) < 2 * SURELY_DECIMAL:
        cause = f"The returns in {arguments.returns} are small enough to pass for decimal."
        warnings.append(Finding("small_returns", cause, "Read them with --kind percent."))
    stressed, notes = (
        _stress_output(arguments, stress),
        [one for one in (*held.notes, *found.notes) if one not in held.warnings],
    )
    checked = _reconciliation_output(positions)
    text = paragraphs(
        _risk_lines(held, found, screening.rule.label), as_text(table), stressed.text, checked.text, "\n".join(notes),
        f"Wrote {arguments.output}." * bool(arguments.output),
    )  # fmt: skip
    return Output(record | stressed.record | checked.record, text, warnings, notes)
