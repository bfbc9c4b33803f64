"""A saved workspace in place of a file. Its settings are the flags' defaults, so a command gives its page's figures."""

from argparse import Namespace
from dataclasses import asdict, dataclass
from typing import Any

from dpd_core.analysis.roster import leader, roster
from dpd_core.book.holdings import NAME
from dpd_core.cli.parser import flag
from dpd_core.data import READ_OPTIONS
from dpd_core.errors import SettingsError
from dpd_core.inference.presets import quantiles_under
from dpd_core.report.snippet import changed_options
from dpd_core.text import listing, quoted
from dpd_core.workspace.choices import day_of
from dpd_core.workspace.desk import Desk
from dpd_core.workspace.file import from_path
from dpd_core.workspace.prepared import Prepared
from dpd_core.workspace.settings import PORTFOLIO

_PICKING = ("column", "ticker")


@dataclass(frozen=True, eq=False)
class Saved:
    path: str
    desk: Desk
    key: str  # Of the series that a command on one series takes.

    @classmethod
    def opened(cls, path: str, arguments: Namespace) -> "Saved":
        desk = Desk(from_path(path))
        if "files" in arguments:  # The reader's flags are for any other files.
            return cls(path, desk, desk.workspace.in_use)
        unused = [flag(name) for name in READ_OPTIONS if getattr(arguments, name) and name not in _PICKING]
        if unused:
            raise SettingsError(f"{path} is a workspace, whose series are read already. Leave out {', '.join(unused)}.")
        return cls(path, desk, _key_of(desk, arguments.column or arguments.ticker))

    @property
    def prepared(self) -> Prepared:
        return self.desk.prepared(self.key)

    @property
    def code(self) -> str:
        """Python that gives the series as it was read."""
        dataset = self.prepared.dataset
        return dataset.code_from(self.path) if self.key in self.desk.workspace.own else dataset.code

    def defaults(self, arguments: Namespace) -> dict[str, Any]:
        wanted = self._of_the_book() if "files" in arguments else self._of_the_series(arguments.command)
        return {name: value for name, value in wanted.items() if name in arguments}

    def _of_the_book(self) -> dict[str, Any]:
        chosen = self.desk.workspace.chosen("book")
        return {"gamma": chosen["gamma"], "level": chosen["level"]}

    def _of_the_series(self, command: str) -> dict[str, Any]:
        request = self.desk.request(self.key)
        everyone = roster(request)
        forecaster = everyone[leader(everyone)] if command == "forecast" else request.robust
        rule = forecaster.own(request.rule)
        prepared = self.prepared
        index = prepared.data.returns.index
        is_usual = rule.quantiles == quantiles_under(forecaster.settings.preset, None)  # Then --preset may set them.
        return {
            **changed_options(forecaster.settings),
            **asdict(request.schedule),
            **{name: getattr(request, name) for name in ("gamma", "validation_size", "criterion", "reference")},
            **{"horizon": request.horizon, "position": request.position, "holding_period": rule.horizon},
            **{"level": rule.level, "side": rule.side, "quantiles": None if is_usual else rule.quantiles},
            "first": str(day_of(index[prepared.rows.start])) if prepared.rows.start else "",
            "last": str(day_of(index[prepared.rows.stop - 1])) if prepared.rows.stop < len(index) else "",
            "known_ahead": prepared.whole.planned is not None,
        }


def _key_of(desk: Desk, name: str | None) -> str:
    workspace = desk.workspace
    if name is None:
        return workspace.in_use
    keys = {one.data.name: key for key, one in workspace.series.items()}
    if workspace.has(PORTFOLIO):
        keys.setdefault(NAME, PORTFOLIO)
    if name not in keys:
        remedy = f"Choose from {listing(list(keys))}." if keys else "It has only samples: leave the name out."
        raise SettingsError(f"The workspace has no series {quoted(name)}. {remedy}")
    return keys[name]
