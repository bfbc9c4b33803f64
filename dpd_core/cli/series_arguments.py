"""The flags of the commands on one series, and of `dpd study`."""

import argparse

from dpd_core.cli.option_flags import add_options
from dpd_core.cli.parser import add_file, gamma
from dpd_core.cores import usable_cores
from dpd_core.data.limits import MAX_REGRESSORS
from dpd_core.inference.options import MODEL, PRESET, RISK_OPTIONS, SAMPLING, numbers, prior
from dpd_core.models.risk_rule import MAX_HORIZON
from dpd_core.risk.options import DEFAULT_GAMMA, TEST_OPTIONS, VALIDATION_OPTIONS
from dpd_core.validation import USUAL_GAMMA

_FROM_THE_RETURNS = "to choose it from the returns"
_SUGGESTED = "for the suggested one"


def _gamma(parser: argparse.ArgumentParser, auto: str) -> None:
    text = f"from 0 (ordinary) to 1, or auto {auto} ({USUAL_GAMMA})"
    parser.add_argument("--gamma", type=gamma, default=USUAL_GAMMA, help=text)


def _csv(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--csv", metavar="FILE", help="also write the table here")


def _model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    add_options(group, [PRESET, *MODEL.values()])
    add = group.add_argument
    add(
        "--regressors", metavar="COLUMNS|FILE",
        help=f"at most {MAX_REGRESSORS} in the variance: the file's other columns, comma-separated, or a second file",
    )  # fmt: skip
    add("--regressor-columns", metavar="COLUMNS", help="those to take from the second file (all its numbers)")
    add("--known-ahead", action="store_true", help="the regressors are known in advance, so use their later rows")
    add("--settle", metavar="DAY=VERDICT,...", help="say what wild days were: real, print or split")
    add_options(parser.add_argument_group("prior and sampler"), SAMPLING.values())


def _risk(parser: argparse.ArgumentParser) -> None:
    add_options(parser.add_argument_group("VaR and ES"), RISK_OPTIONS.values(), with_defaults=True)


def _ahead(parser: argparse.ArgumentParser, periods: int) -> None:
    add = parser.add_argument
    add("--horizon", type=int, default=periods, help=f"periods to forecast, at most {MAX_HORIZON} ({periods})")
    text = "its value, or under --kind differences its gain for a move of 1 (100000)"
    add("--position", type=float, default=100_000.0, help=text)


def _test_window(parser: argparse.ArgumentParser, *aliases: str) -> None:
    group = parser.add_argument_group("test window")
    add_options(group, TEST_OPTIONS.values(), with_defaults=True)
    group.add_argument(
        "--holding-period", *aliases, type=int, default=1, metavar="K",
        help=f"test the VaR over K periods, at most {MAX_HORIZON}, on windows that do not overlap (1)",
    )  # fmt: skip


def _validation(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("validation")
    group.add_argument("--gammas", type=numbers, help="comma-separated; 0 is always added (the paper's eight)")
    add_options(group, [*VALIDATION_OPTIONS.values(), DEFAULT_GAMMA])


def add_fit(parser: argparse.ArgumentParser) -> None:
    _gamma(parser, _FROM_THE_RETURNS)
    _csv(parser)
    parser.add_argument(
        "--posterior",
        "--save",
        metavar="FILE",
        help="also save the fit here, as NetCDF for `dpd forecast`, load_fit and ArviZ",
    )
    parser.add_argument("--regimes", metavar="FILE", help="also write each period's regime probabilities, as CSV")
    _model(parser)
    add_file(parser, "--l")


def add_forecast(parser: argparse.ArgumentParser) -> None:
    _gamma(parser, _FROM_THE_RETURNS)
    parser.set_defaults(gamma=None)  # A saved fit has its own.
    _csv(parser)
    _ahead(parser, 10)
    parser.add_argument("--next-return", type=float, metavar="PERCENT", help="suppose this return comes first")
    _model(parser)
    _risk(parser)
    add_file(parser)


def add_sweep(parser: argparse.ArgumentParser) -> None:
    _gamma(parser, _SUGGESTED)
    _csv(parser)
    add = parser.add_argument
    add("--gammas", type=numbers, help="comma-separated (0 to 1 by 0.05); importance sampling is tried first")
    add("-o", "--output", metavar="FILE", help="also write the four panels here, as HTML with a slider")
    _model(parser)
    _risk(parser)
    _test_window(parser, "--horizon")
    add_file(parser)


def add_backtest(parser: argparse.ArgumentParser) -> None:
    _csv(parser)
    _model(parser)
    _risk(parser)
    _test_window(parser, "--horizon")  # As in Python. A report's --horizon is its forecast's.
    _validation(parser)
    add_file(parser)


def add_report(parser: argparse.ArgumentParser) -> None:
    _gamma(parser, _SUGGESTED)
    _ahead(parser, 60)
    parser.add_argument("-o", "--output", default="report.html", metavar="FILE", help="default report.html")
    _model(parser)
    _risk(parser)
    _test_window(parser)
    _validation(parser)
    add_file(parser)


def add_study(parser: argparse.ArgumentParser) -> None:
    _csv(parser)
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
