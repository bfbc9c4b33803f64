"""The flags of `dpd screen` and `dpd portfolio`."""

import argparse
import re

from dpd_core.cli.option_flags import add_options
from dpd_core.cli.parser import BASKET, add_range, add_read_options, gamma
from dpd_core.inference.options import RISK_OPTIONS
from dpd_core.inference.presets import RECOMMENDED, quantiles_under
from dpd_core.validation import USUAL_GAMMA


def holdings(text: str) -> list[tuple[str, float]]:
    """NAME=SIZE,... A name may itself hold = or a comma, as EURUSD=X does."""
    pairs, pending = [], ""
    for part in text.split(","):
        name, _, size = (pending + part).rpartition("=")
        try:
            pairs.append((name.strip(), float(size.removesuffix("%")) / (100 if size.endswith("%") else 1)))
            pending = ""
        except ValueError:
            pending += f"{part},"
    if pending.strip(", ") or not pairs or not all(name for name, _ in pairs):
        raise argparse.ArgumentTypeError(f"write {text!r} as NAME=NUMBER pairs, such as USD=0.7,TRY=-0.2")
    return pairs


def shocks(text: str) -> list[tuple[str, float]]:
    """They are in percent, with or without the sign."""
    return holdings(re.sub(r"%(?=\s*(,|$))", "", text))


def currencies(text: str) -> list[tuple[str, str]]:
    if not re.fullmatch(r"(?:.+?=[A-Za-z]{3}(?:,|$))+", text.strip()):
        raise argparse.ArgumentTypeError(f"write {text!r} as NAME=CODE pairs, such as BA=USD,BP=GBp")
    return [(name.strip(), code) for name, code in re.findall(r"(.+?)=([A-Za-z]{3})(?:,|$)", text.strip())]


def verdicts(text: str) -> list[tuple[str, str]]:
    """Each series' name, with DAY=VERDICT."""
    one = r"(.+?)@([^@=,]+=\w+)(?:,|$)"
    if not re.fullmatch(f"(?:{one})+", text.strip()):
        raise argparse.ArgumentTypeError(f"write {text!r} as NAME@DAY=VERDICT, such as CHF@2015-01-15=real")
    return [(name.strip(), verdict) for name, verdict in re.findall(one, text.strip())]


def _shared(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "files",
        nargs="+",
        metavar="FILE",
        help=f"wide or long tables, files, folders, samples or a workspace; try '{BASKET}'",
    )
    add("--csv", metavar="FILE", help="also write the whole table here")
    add(
        "--gamma",
        type=gamma,
        default=USUAL_GAMMA,
        help="from 0 (ordinary) to 1, or auto (%(default)s)",
    )
    add_options(parser, [RISK_OPTIONS["level"]], with_defaults=True)
    add(
        "--quantiles", help=f"{RISK_OPTIONS['quantiles'].described(str)} Default: {quantiles_under(RECOMMENDED, None)}."
    )
    add("--settle", type=verdicts, action="append", metavar="NAME@DAY=VERDICT,...", help="real, print or split")
    add_range(parser)
    add_read_options(parser, "every file", but=["ticker"])


def add_screen(parser: argparse.ArgumentParser) -> None:
    _shared(parser)
    add_options(parser, [RISK_OPTIONS["side"]], with_defaults=True)
    add = parser.add_argument
    add("--days", metavar="FILE", help="also write every unusual day here, as CSV")
    add("--workers", type=int, help="local processes (one for each 50 series, at most one a core and 8)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--checkpoint", metavar="FILE", help="keep finished rows here (else in the cache, until the end)")


def add_portfolio(parser: argparse.ArgumentParser) -> None:
    _shared(parser)
    sizes = parser.add_mutually_exclusive_group()
    for flag, text in (("--weights", "shares of capital; the rest is cash"), ("--amounts", "money")):
        sizes.add_argument(
            flag, type=holdings, action="append", metavar="NAME=SIZE,...", help=f"{text}. A short is negative"
        )
    sizes.add_argument("--positions", metavar="FILE", help="a fund's or a broker's list of holdings")
    add = parser.add_argument
    add("--positions-column", metavar="HEADING", help="its column of sizes (the value, weight or quantity)")
    add("--positions-kind", metavar="KIND", help="what that holds: weights, money or quantities (as it seems)")
    add("--positions-sheet", metavar="NAME", help="its sheet (the first that lists holdings)")
    add("--positions-date-order", metavar="ORDER", help="how it writes 01/02/03: day first or month first")
    add("--dates-are", metavar="WHAT", help="what its several dates mean: history or lots (as it seems)")
    add("--weights-in", metavar="UNIT", help="its weights' unit: fractions, percent or parts (as it seems)")
    add("--values-in", metavar="WHAT", help="its values: in 'one currency' or 'own currencies' (as it seems)")
    add("--base", metavar="CODE", help="the currency to convert to, such as EUR")
    add("--currencies", type=currencies, action="append", metavar="NAME=CODE,...", help="those of the prices")
    rates = parser.add_mutually_exclusive_group()
    rates.add_argument("--rates", metavar="FILE", help="exchange rates by date (the ECB's, as installed)")
    rates.add_argument("--download-rates", action="store_true", help="fetch the ECB's rates up to today")
    add("--stress", action="store_true", help="also list the worst past days, weeks and months")
    add("--shocks", type=shocks, action="append", metavar="NAME=PERCENT,...", help="what if these prices moved so")
    add("-o", "--output", "--report", metavar="FILE", help="also write an HTML report, with every assumption")
    add("--capital", type=float, help="in money (the sum of the amounts)")
    add("--returns", metavar="FILE", help="also write its returns here, for the other commands")
