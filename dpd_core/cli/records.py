"""What the commands on one series share: the settings in their flags, and what their results say of them."""

from argparse import Namespace
from typing import Any

import pandas as pd

from dpd_core.data import History, ReturnsData
from dpd_core.data.provenance import provenance
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.presets import quantiles_under
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.text import place


def options_of(arguments: Namespace) -> dict[str, Any]:
    return {option: getattr(arguments, option) for option in FIT_OPTIONS}


def settings_of(arguments: Namespace) -> Settings:
    return Settings.from_options(**options_of(arguments))


def rule_of(arguments: Namespace) -> RiskRule:
    return RiskRule(arguments.level, arguments.side, quantiles_under(arguments.preset, arguments.quantiles))


def record_of(data: ReturnsData, history: History, settings: Settings) -> dict[str, Any]:
    """What every result says of how it was made. The settings are those used, not those asked for."""
    spec = settings.spec.fitted_to(history)
    used = settings.for_spec(spec).options() | {"regressors": list(spec.regressors)}
    return {"data": data.to_dict() | provenance(history), "settings": used}


def rule_record(rule: RiskRule) -> dict[str, Any]:
    return {"level": rule.level, "side": rule.side, "quantiles": rule.quantiles}


def dated(table: pd.DataFrame) -> pd.DataFrame:
    """Dates as text, which JSON and the console then show alike."""
    if isinstance(table.index, pd.DatetimeIndex):
        return table.set_axis(pd.Index(map(place, table.index), name="date"))
    return table.rename_axis("period")
