"""The `dpd` command."""

import errno
import json
import os
import sys
import warnings
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from importlib import import_module

from dpd_core.cli.console import spell_out_what_cannot_be_shown
from dpd_core.cli.dashboard_arguments import parse_alone
from dpd_core.errors import DpdError, DpdWarning, SettingsError
from dpd_core.findings import as_records
from dpd_core.version import version
from dpd_core.workspace.signature import is_workspace_at


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 for a result, 2 for bad input or too little memory, 130 when interrupted."""
    spell_out_what_cannot_be_shown()
    argv = sys.argv[1:] if argv is None else argv
    if not (arguments := parse_alone(argv)):
        from dpd_core.cli.arguments import build_parser

        arguments = build_parser(argv).parse_args(argv)
    try:
        if arguments.command is None:
            from dpd_core.ui.startup.launch import serve

            serve(arguments.port, arguments.address, not arguments.no_browser, arguments.public_url)
        else:
            _run(_under_a_workspace(arguments, argv))
    except (DpdError, OSError, MemoryError) as error:
        print(f"dpd: {_explain(error, arguments)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("dpd: interrupted.", file=sys.stderr)
        return 130
    return 0


def _under_a_workspace(arguments: Namespace, argv: Sequence[str]) -> Namespace:
    """If one is among the files, the flags are read again with its settings as their defaults."""
    files = [arguments.file] if "file" in arguments else getattr(arguments, "files", [])
    paths = list(filter(is_workspace_at, files))
    if not paths:
        return arguments
    if len(paths) > 1:
        raise SettingsError(f"{paths[0]} and {paths[1]} are both workspaces. Give one at a time.")
    from dpd_core.cli.arguments import build_parser
    from dpd_core.cli.saved import Saved

    saved = Saved.opened(paths[0], arguments)
    return build_parser(argv, saved=saved, **saved.defaults(arguments)).parse_args(argv)


def _run(arguments: Namespace) -> None:
    from dpd_core.cli.wording import flags_for, with_flags

    # Each command's module is imported only now, so that help and `dpd inspect` start without the engine.
    command = getattr(import_module(f"{__name__}.{arguments.module}"), arguments.command)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DpdWarning)  # They are part of the output.
        output = command(arguments)
    spell = partial(with_flags, flags=flags_for(vars(arguments)))
    doubts = [spell(warning) for warning in output.warnings]
    record = output.record | {"version": version()}
    record |= {"warnings": doubts, "findings": as_records(output.warnings, output.notes, spell)}
    try:
        print(json.dumps(record, indent=2, allow_nan=False) if arguments.json else output.text, flush=True)
    except BrokenPipeError:  # A reader such as `head` has had enough. The warnings still matter.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    for warning in [] if arguments.json else doubts:
        print(f"warning: {warning}", file=sys.stderr)


def _explain(error: Exception, arguments: Namespace) -> str:
    from dpd_core.cli.wording import flags_for, with_flags

    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return "The memory ran out. Use fewer draws, workers or returns."
    if isinstance(error, DpdError):
        return with_flags(error.message, flags_for(vars(arguments)))
    return f"{error}. Check the path and its permissions."
