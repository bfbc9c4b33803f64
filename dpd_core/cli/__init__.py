"""The `dpd` command."""

import json
import sys
import warnings
from collections.abc import Sequence

from dpd_core.cli.arguments import build_parser
from dpd_core.cli.console import spell_out_what_cannot_be_shown
from dpd_core.errors import AmbiguousData, DpdError, DpdWarning


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for a result, 2 for bad input, 130 when interrupted."""
    spell_out_what_cannot_be_shown()
    arguments = build_parser().parse_args(argv)
    try:
        if arguments.command is None:
            from dpd_core.ui.startup.launch import serve

            serve(arguments.port, arguments.address, not arguments.no_browser, arguments.public_url)
            return 0
        from dpd_core.cli import book_commands, commands

        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DpdWarning)  # They are part of the output.
            output = getattr(book_commands if "files" in arguments else commands, arguments.command)(arguments)
    except (DpdError, OSError, MemoryError) as error:
        print(f"dpd: {_explain(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("dpd: interrupted.", file=sys.stderr)
        return 130
    print(json.dumps(output.record, indent=2, allow_nan=False) if arguments.json else output.text)
    for warning in [] if arguments.json else output.record.get("warnings", []):
        print(f"warning: {warning}", file=sys.stderr)
    return 0


def _explain(error: Exception) -> str:
    if isinstance(error, AmbiguousData):
        return f"{error} The flag is --{error.option.replace('_', '-')}."
    if isinstance(error, OSError):
        return f"{error}. Check the path and its permissions."
    if isinstance(error, MemoryError):
        return "The memory ran out. Use fewer draws, workers or returns."
    return str(error)
