"""The command's flags. Their values are checked by the library, so both give the same messages."""

import argparse

import dpd_core
from dpd_core.cli.book_arguments import add_book_commands
from dpd_core.cores import usable_cores
from dpd_core.data import READ_OPTIONS, SAMPLES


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
    group = parser.add_argument_group("reading the file (each is guessed unless given)")
    for option, description in READ_OPTIONS.items():
        group.add_argument(f"--{option.replace('_', '-')}", help=description.replace("%", "%%"))


def _model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("model").add_argument
    add("--model", default="garch", help="garch (default), gjr, tgarch, aparch or egarch")
    add("--order", type=order, default=(1, 1), metavar="P,Q", help="lags of shocks and of variances (1,1)")
    add("--innovations", default="normal", help="normal (default), t, skewt, or with fixed degrees of freedom: 't(5)'")
    add("--mean", default="zero", help="zero (default) or constant")
    add("--start", help="start of the recursion: robust (default), first (with --prior paper) or variance")
    add("--prior", type=prior, default="auto", help="auto (default), paper, or MEAN,SD for omega")
    add("--calibrate", action="store_true", help="make the intervals match the estimator's real spread")
    for name, default in (("chains", 4), ("tune", 500), ("draws", 1000), ("seed", 0)):
        add(f"--{name}", type=int, default=default, help=f"default {default}")


def _backtesting(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("backtest").add_argument
    add("--gammas", type=numbers, help="comma-separated; 0 is always added (the paper's eight)")
    add("--test-size", type=int, help="returns held out (a tenth, at most 250)")
    add("--validation-size", type=int, help="returns before those, on which gamma is chosen (as many)")
    add("--criterion", default="rmse", help="rmse (default), mae, qlike or quantile_loss")
    add("--level", type=float, default=0.95, help="of the VaR, from 0.9 to 0.995 (0.95)")
    add("--side", default="long", help="long (default) or short")
    add("--quantiles", default="model", help="model (default) or empirical")
    add("--window", type=window, default="expanding", help="expanding (default), rolling, or a rolling length")
    add("--refit-every", type=int, metavar="K", help="sample afresh every K periods, not only when needed")
    add("--reference", help="the EOPE's innovations, such as 't(5)' (the model's own)")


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
    parser = argparse.ArgumentParser(
        prog="dpd", description="Robust Bayesian GARCH. With no command, start the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"dpd-garch {dpd_core.__version__}")
    parser.add_argument("--port", type=int, help="the dashboard's port (8501, or the next free one)")
    parser.add_argument("--address", help="the address to listen on (127.0.0.1); there is no login")
    parser.add_argument("--public-url", metavar="URL", help="the address that visitors type, as behind a proxy")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    made = {}
    for name, description, groups in (
        ("inspect", "show how a file is read", [_reading]),
        ("fit", "sample the posterior at one gamma", [_reading, _model]),
        ("backtest", "choose gamma, score its forecasts and test its VaR", [_reading, _model, _backtesting]),
        ("report", "write a self-contained HTML report", [_reading, _model, _backtesting]),
        ("study", "run a Monte Carlo study; run it again to resume", [_study]),
    ):
        made[name] = commands.add_parser(name, help=description, description=description)
        made[name].add_argument("--json", action="store_true", help="print JSON")
        for add_group in groups:
            add_group(made[name])
    for name in ("fit", "report"):
        made[name].add_argument("--gamma", type=float, default=0.2, help="from 0 (ordinary) to 1 (0.2)")
    for name in ("fit", "backtest", "study"):
        made[name].add_argument("--csv", metavar="FILE", help="also write the table here")
    made["fit"].add_argument("--posterior", metavar="FILE", help="also write the draws here, as NetCDF for ArviZ")
    made["report"].add_argument("-o", "--output", default="report.html", metavar="FILE", help="default report.html")
    made["report"].add_argument("--horizon", type=int, default=60, help="periods to forecast, at most 250 (60)")
    made["report"].add_argument("--position", type=float, default=100_000.0, help="its value (100000)")
    add_book_commands(commands)
    return parser
