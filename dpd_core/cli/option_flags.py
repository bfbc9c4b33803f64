"""An option's flag."""

import argparse
from collections.abc import Iterable
from typing import Any

from dpd_core.cli.parser import flag
from dpd_core.inference.option_help import help_of
from dpd_core.inference.presets import PRESETS
from dpd_core.option import Option


def _as_typed(value: object) -> str:
    if isinstance(value, bool):
        return "on" if value else "off"
    return ",".join(map(str, value)) if isinstance(value, tuple) else str(value)


def add_options(group: Any, options: Iterable[Option], with_defaults: bool = False) -> None:
    """A flag that is left out is None, so that a preset shows through. `with_defaults` is for those that none sets."""
    for option in options:
        keywords: dict[str, Any] = {"help": help_of(option, _as_typed).replace("%", "%%")}
        if option.is_switch:
            keywords["action"] = argparse.BooleanOptionalAction
        else:
            keywords |= {"type": option.parse or type(option.default), "metavar": option.metavar}
        if with_defaults and not any(option.name in preset for preset in PRESETS.values()):
            keywords["default"] = option.default
        group.add_argument(flag(option.name), **keywords)
