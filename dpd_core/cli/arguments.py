"""The command's flags. Their values are checked by the library, so both give the same messages."""

import argparse

from dpd_core.cli.book_arguments import add_book_commands
from dpd_core.cli.dashboard_arguments import add_dashboard_options
from dpd_core.cli.parser import Parser, add_read_options, gamma
from dpd_core.cores import usable_cores
from dpd_core.data import SAMPLES
from dpd_core.validation import USUAL_GAMMA
from dpd_core.version import version


def numbers(text: str) -> tuple[float, ...]:
    return tuple(float(part) for part in text.split(","))


def order(text: str) -> tuple[int, ...]:
    return tuple(int(part) for part in text.split(","))


def prior(text: str) -> str | tuple[float, ...]:
    return numbers(text) if "," in text else text


def window(text: str) -> str | int:
    return int(text) if text.isdecimal() else text


def _reading(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", help=f"a table of prices or returns, or a sample: {', '.join(SAMPLES)}")
    add_read_options(parser, "the file")


def _model(parser: argparse.ArgumentParser) -> None:
    """None has a default here, so that a preset shows through."""
    add = parser.add_argument_group("model (a flag that is given wins over the preset)").add_argument
    add("--preset", help="$presets, which forecasts best; it also sets --quantiles, --criterion and --gammas")
    add("--model", help="$models")
    add("--order", type=order, metavar="P,Q", help="lags of shocks and of variances, each at most $max_order (1,1)")
    add("--innovations", help="$densities; 't(5)' fixes the shape")
    add("--mean", help="$means; quote the brackets")
    add(
        "--regressors", metavar="COLUMNS|FILE",
        help="at most $max_regressors in the variance: the file's other columns, comma-separated, or a second file",
    )  # fmt: skip
    add("--regressor-columns", metavar="COLUMNS", help="those to take from the second file (all its numbers)")
    add("--known-ahead", action="store_true", help="the regressors are known in advance, so use their later rows")
    add("--settle", metavar="DAY=VERDICT,...", help="say what wild days were: real, print or split")
    add("--start", help="of the recursion: $starts; first with the paper's prior")
    add("--prior", type=prior, help="auto (default), learned, paper, or MEAN,SD for omega")
    for name, text in (
        ("--bounded", "limit what one wild day adds to later variances"),
        ("--use-range", "blend each day's realized variance, or else its high-low range, into the news"),
        ("--calendar", "give the variance a factor for the time of day and the weekday"),
        ("--rescale", "scale the variance from the bulk of the days to all, clipping the wildest"),
        ("--calibrate", "make the intervals match the estimator's real spread"),
    ):
        add(name, action=argparse.BooleanOptionalAction, help=text)
    add = parser.add_argument_group("sampler").add_argument
    add("--engine", help="$engines, which starts sooner and needs no PyMC; sweep tries it first")
    for name in ("chains", "tune", "draws"):
        add(f"--{name}", type=int, help=f"${name}")
    add("--seed", type=int, help="default 0")


def _risk(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("VaR and ES").add_argument
    add("--level", type=float, default=0.95, help="$levels (0.95)")
    add("--side", default="long", help="$sides")
    add("--quantiles", help="$quantiles")


def _test_window(parser: argparse.ArgumentParser, *aliases: str) -> None:
    add = parser.add_argument_group("test window").add_argument
    add("--test-size", type=int, help="returns held out (a tenth, at most 250)")
    add(
        "--holding-period", *aliases, type=int, default=1, metavar="K",
        help="test the VaR over K periods, at most $max_horizon, on windows that do not overlap (1)",
    )  # fmt: skip
    add("--window", type=window, default="expanding", help="expanding (default), rolling, or a rolling length")
    add("--refit-every", type=int, metavar="K", help="sample afresh every K periods, not only when needed")


def _backtesting(parser: argparse.ArgumentParser, *aliases: str) -> None:
    _test_window(parser, *aliases)
    add = parser.add_argument_group("validation").add_argument
    add("--gammas", type=numbers, help="comma-separated; 0 is always added (the paper's eight)")
    add("--validation-size", type=int, help="returns before the test, to validate gamma on (as many, or the preset's)")
    add("--criterion", help="$criteria")
    add("--reference", help="the EOPE's innovations, such as 't(5)' (the model's own)")


def _sweep(parser: argparse.ArgumentParser) -> None:
    _test_window(parser, "--horizon")
    add = parser.add_argument
    add("--gammas", type=numbers, help="comma-separated (0 to 1 by 0.05)")
    add("-o", "--output", metavar="FILE", help="also write the four panels here, as HTML with a slider")


def _study(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--paper", action="store_true", help="the paper's four tables, in place of the design flags")
    add("--theta", type=numbers, default=(1, 0.2, 0.4), metavar="OMEGA,ALPHA,BETA", help="the truth (1,0.2,0.4)")
    add("--n", type=int, default=500, help="returns in a path (500)")
    add("--contamination", type=float, default=0.01, help="share of outliers (0.01)")
    add("--size", type=float, default=5.0, help="of an outlier, in standard deviations (5)")
    add("--outliers", default="innovation", help="innovation (default) or additive")
    add("--gammas", type=numbers, help="comma-separated (the paper's eight)")
    add("--student", type=numbers, default=(), metavar="NU,...", help="add Student-t EOPEs, such as 5,7")
    add("--calibrate", action="store_true", help="add the calibrated EDPEs")
    add("--prior", type=prior, default="paper", help="paper (default), auto, or MEAN,SD for omega")
    add("--replications", type=int, default=200, help="default 200")
    add("--seed", type=int, default=0, help="default 0")
    add("--engine", default="importance", help="importance (default; nutpie where its check fails) or nutpie")
    add("--workers", type=int, default=min(usable_cores(), 8), help="local processes (one a core, at most 8)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster instead")
    add("--checkpoint", metavar="FILE", help="keep finished replications here (else in the cache, until the end)")


def build_parser() -> argparse.ArgumentParser:
    parser = Parser(prog="dpd", description="Robust Bayesian GARCH. With no command, start the dashboard.")
    parser.add_argument("--version", action="version", version=f"dpd-garch {version()}")
    add_dashboard_options(parser)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    made: dict[str, argparse.ArgumentParser] = {}
    for name, description, module, groups in (
        ("inspect", "show how a file is read", "inspect_command", [_reading]),
        ("fit", "sample the posterior at one gamma", "commands", [_model, _reading]),
        ("forecast", "volatility, VaR and ES from the end of the series", "commands", [_model, _risk, _reading]),
        ("sweep", "the ordinary and the robust fit at each gamma", "commands", [_model, _risk, _sweep, _reading]),
        ("backtest", "score the forecasts at each gamma, and test their VaR", "commands", [_model, _risk]),
        ("report", "write a self-contained HTML report", "commands", [_model, _risk, _backtesting, _reading]),
        ("study", "run a Monte Carlo study; run it again to resume", "study_command", [_study]),
    ):
        made[name] = commands.add_parser(name, help=description, description=description)
        made[name].set_defaults(module=module)
        made[name].add_argument("--json", action="store_true", help="print JSON")
        for add_group in groups:
            add_group(made[name])
    _backtesting(made["backtest"], "--horizon")  # As in Python. A report's --horizon is its forecast's.
    _reading(made["backtest"])
    for name in ("fit", "forecast", "sweep", "report"):
        chosen = "to choose it from the returns" if name in ("fit", "forecast") else "for the suggested one"
        text = f"from 0 (ordinary) to 1, or auto {chosen} (%(default)s)"
        made[name].add_argument("--gamma", type=gamma, default=USUAL_GAMMA, help=text)
    for name in ("fit", "forecast", "sweep", "backtest", "study"):
        made[name].add_argument("--csv", metavar="FILE", help="also write the table here")
    for name, periods in (("forecast", 10), ("report", 60)):
        add = made[name].add_argument
        add("--horizon", type=int, default=periods, help=f"periods to forecast, at most $max_horizon ({periods})")
        add(
            "--position",
            type=float,
            default=100_000.0,
            help="its value, or under --kind differences its gain for a move of 1 (100000)",
        )
    made["fit"].add_argument("--posterior", metavar="FILE", help="also write the draws here, as NetCDF for ArviZ")
    made["fit"].add_argument("--regimes", metavar="FILE", help="also write each period's regime probabilities, as CSV")
    made["forecast"].add_argument(
        "--next-return", type=float, metavar="PERCENT", help="suppose this return comes first"
    )
    made["report"].add_argument("-o", "--output", default="report.html", metavar="FILE", help="default report.html")
    add_book_commands(commands)
    return parser
