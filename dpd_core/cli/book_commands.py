"""`dpd screen` and `dpd portfolio`."""

import hashlib
from argparse import Namespace
from pathlib import Path

import pandas as pd

import dpd_core as dpd
from dpd_core.cli.inputs import read_book
from dpd_core.cli.output import Output, as_rows, as_text, paragraphs, progress_bar, save_csv
from dpd_core.cores import usable_cores
from dpd_core.data.options import place
from dpd_core.data.units import SURELY_DECIMAL, yearly_volatility
from dpd_core.folders import writable_cache

_SERIES_A_WORKER = 50  # Fewer are fitted in less time than a process takes to start.
_SHOWN = ["volatility", "var", "es", "es_unclipped", "gap", "clipped", "prints", "splits", "market_days"]


def _scratch(arguments: Namespace) -> Path:
    """One for each list of inputs, so that screens of different books do not delete each other's."""
    inputs = repr([str(Path(name).resolve()) for name in arguments.files])
    return writable_cache("screens") / f"{hashlib.sha256(inputs.encode()).hexdigest()[:16]}.jsonl"


def screen(arguments: Namespace) -> Output:
    book, scratch = read_book(arguments), _scratch(arguments)
    enough = min(usable_cores(), 8, 1 + len(book) // _SERIES_A_WORKER)
    with progress_bar("Screening") as progress:
        table = dpd.screen(
            book, arguments.gamma, arguments.level, arguments.quantiles, side=arguments.side,
            workers=enough if arguments.workers is None else arguments.workers, scheduler=arguments.scheduler,
            checkpoint=arguments.checkpoint or scratch, progress=progress,
        )  # fmt: skip
    days = dpd.unusual_days(book)
    days = days.assign(date=[place(date) for date in days["date"]]).set_index("series")
    save_csv(arguments.csv, table)
    save_csv(arguments.days, days)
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
        as_text(answered[_SHOWN]),
        "\n".join(["Most discounted days", *(f"{name}: {text}" for name, text in answered["discounted"].items())])
        * bool(arguments.gamma),
        problems and f"No answer\n{problems}",
    ]
    record = {"gamma": arguments.gamma, "level": arguments.level, "rows": as_rows(table), "days": as_rows(days)}
    return Output(record | {"warnings": warnings}, paragraphs(*blocks))


def _sizes(lists: list[list[tuple[str, float]]] | None) -> pd.Series | None:
    pairs = [pair for one in lists or [] for pair in one]
    return pd.Series([size for _, size in pairs], [name for name, _ in pairs]) if pairs else None


def portfolio(arguments: Namespace) -> Output:
    from dpd_core.analysis.book import portfolio_fit
    from dpd_core.analysis.steps import run
    from dpd_core.book.rows import Screening, forecast_doubts

    screening = Screening.of(arguments.gamma, arguments.level, quantiles=arguments.quantiles)
    held = dpd.portfolio(
        read_book(arguments), _sizes(arguments.weights), amounts=_sizes(arguments.amounts), capital=arguments.capital
    )
    with progress_bar("Fitting") as progress:
        fit = run(portfolio_fit(held, screening), progress)
    risk = dpd.contributions(held, fit, arguments.level, arguments.quantiles)
    table = risk.table.assign(es_money=risk.table["es_share"] * held.capital) if held.capital else risk.table
    save_csv(arguments.csv, table)
    save_csv(arguments.returns, held.returns.to_frame("Portfolio return (%)"))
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
    record = {name: getattr(risk, name) for name in totals} | {"capital": held.capital, "rows": as_rows(table)}
    record |= {"gamma": arguments.gamma, "level": arguments.level, "data": held.to_dict()}
    warnings = [*forecast_doubts(fit), *risk.warnings]
    if arguments.returns and yearly_volatility(held.returns) < 2 * SURELY_DECIMAL:
        warnings.append(
            f"The returns in {arguments.returns} are small enough to pass for decimal. Read them with --kind percent."
        )
    return Output(record | {"warnings": warnings}, paragraphs("\n".join(lines), as_text(table), "\n".join(held.notes)))
