"""The commands. Their flags' values are checked by the library, so both give the same messages."""

import argparse
from collections.abc import Collection
from importlib import import_module
from typing import Any

from dpd_core.cli.dashboard_arguments import add_dashboard_options
from dpd_core.version import version

# What each does, the module that has its flags, and the module that runs it.
_COMMANDS = {
    "inspect": ("show how a file is read", "parser", "inspect_command"),
    "fit": ("sample the posterior at one gamma", "series_arguments", "fit_commands"),
    "forecast": (
        "volatility, VaR and ES from the end of the series, or of a saved fit",
        "series_arguments",
        "fit_commands",
    ),
    "sweep": ("the ordinary and the robust fit at each gamma", "series_arguments", "commands"),
    "backtest": ("score the forecasts at each gamma, and test their VaR", "series_arguments", "commands"),
    "check-var": ("test a VaR and an ES that were made elsewhere", "check_arguments", "check_command"),
    "report": ("write a self-contained HTML report", "series_arguments", "commands"),
    "study": ("run a Monte Carlo study; run it again to resume", "series_arguments", "study_command"),
    "screen": ("risk and suspect days for many series; run it again to resume", "book_arguments", "book_commands"),
    "portfolio": ("VaR and ES of a portfolio, and each holding's part in the ES", "book_arguments", "book_commands"),
    "lessons": ("write the course as one HTML file that needs no network", "parser", "lessons_command"),
}


def build_parser(wanted: Collection[str] = _COMMANDS, **defaults: Any) -> argparse.ArgumentParser:
    """Only the commands that are `wanted` get their flags, since most flags need the engine's registries."""
    parser = argparse.ArgumentParser(
        prog="dpd", description="Robust Bayesian GARCH. With no command, start the dashboard."
    )
    parser.add_argument("--version", action="version", version=f"dpd-garch {version()}")
    add_dashboard_options(parser)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, (description, flags, module) in _COMMANDS.items():
        command = commands.add_parser(name, help=description, description=description)
        function = name.replace("-", "_")
        command.set_defaults(command=function, module=module, saved=None)
        command.add_argument("--json", action="store_true", help="print JSON")
        if name in wanted:
            getattr(import_module(f"dpd_core.cli.{flags}"), f"add_{function}")(command)
            command.set_defaults(**defaults)
    return parser
