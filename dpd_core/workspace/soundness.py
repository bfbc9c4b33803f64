"""What a workspace from a file must hold, beyond its types, before any page sees it."""

import math
from dataclasses import replace

from dpd_core.book.currencies import checked_code
from dpd_core.data import READ_OPTIONS, as_history
from dpd_core.data.verdicts import VERDICTS
from dpd_core.workspace.choices import MOST_EDITS, Choices, label_of
from dpd_core.workspace.holdings import Holdings
from dpd_core.workspace.record import MOST_PINS, Workspace
from dpd_core.workspace.settings import BASKET, OF_A_SERIES, OWN, SENT, allows, general_defaults
from dpd_core.workspace.shelf import check_room
from dpd_core.workspace.sources import DOWNLOAD, Source

# The calls that a source may make, and their options. Any other could reach the server's files, or the exported Python.
_OF_UPLOADS = dict.fromkeys(("read_returns", "read_many"), READ_OPTIONS.keys())
_OF_OTHERS = {DOWNLOAD: {"stale", "repair"}, "simulate": {"theta", "n", "contamination", "size", "outliers", "seed"}}


def _require(*conditions: object) -> None:
    if not all(conditions):
        raise ValueError("The workspace holds what no page could have put there.")


def _check_source(source: Source) -> None:
    allowed = (_OF_UPLOADS if source.upload else _OF_OTHERS)[source.function]
    _require(source.options.keys() | source.locator.keys() <= set(allowed))
    _require(len(source.arguments) in {DOWNLOAD: (3, 4), "simulate": (0,)}.get(source.function, (1,)))


def _check_choices(choices: Choices) -> None:
    _require(*(allows(name, getattr(choices, name)) for name in OF_A_SERIES), len(choices.edits) <= MOST_EDITS)
    _require(*(one.verdict in VERDICTS for one in choices.verdicts))
    for day in (*(one.day for one in choices.verdicts), *(one.day for one in choices.edits)):
        label_of(day)


def _check_holdings(holdings: Holdings) -> None:
    _require(*map(math.isfinite, holdings.sizes.values()), holdings.capital is None or holdings.capital > 0)
    for code in filter(None, (holdings.currencies.base, holdings.money_in, *holdings.currencies.codes.values())):
        checked_code(code)


def checked(workspace: Workspace) -> Workspace:
    """With the defaults of any settings that came after it was saved."""
    check_room(workspace)
    defaults = general_defaults(str(workspace.settings["preset"]))
    _require(*(value == defaults[name] or allows(name, value) for name, value in workspace.settings.items()))
    _require(*(allows("gamma", gamma) for gamma in workspace.gammas.values()))
    _require({workspace.book, workspace.analysed_book} <= {"", OWN, BASKET}, len(workspace.pins) <= MOST_PINS)
    _require(*(pin.forecaster and allows("gamma", pin.gamma) for pin in workspace.pins))
    _require(workspace.has(workspace.in_use))
    for key, dataset in workspace.series.items():
        _require(key == SENT or int(key.partition("-")[2] or 1) <= workspace.keys_given)
        _require(allows("series", key), key == SENT or key.startswith(OWN))
        as_history(dataset.data)
    for dataset in workspace.datasets:
        _check_source(dataset.source)
    for choices in workspace.choices.values():
        _check_choices(choices)
    for holdings in workspace.holdings.values():
        _check_holdings(holdings)
    if workspace.study:
        _require(*(allows(name, value) for name, value in workspace.study.settings.items()))
    return replace(workspace, settings=defaults | workspace.settings, update=None)
