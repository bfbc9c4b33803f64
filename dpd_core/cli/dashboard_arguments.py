"""The flags of `dpd` without a command. The commands' flags need pandas, which the server can listen without."""

import argparse
from collections.abc import Sequence


def add_dashboard_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="the dashboard's port (8501, or the next free one)")
    parser.add_argument("--address", help="the address to listen on (127.0.0.1); there is no login")
    parser.add_argument("--public-url", metavar="URL", help="the address that visitors type, as behind a proxy")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def parse_alone(argv: Sequence[str] | None) -> argparse.Namespace | None:
    """None if anything else is given, or anything is wrong: that is for the whole parser."""
    parser = argparse.ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    add_dashboard_options(parser)
    try:
        arguments, others = parser.parse_known_args(argv, argparse.Namespace(command=None))
    except argparse.ArgumentError:
        return None
    return None if others else arguments
