"""A forecast and its change, for the console and for JSON."""

from typing import Any

import pandas as pd

from dpd_core.cli.output import as_text, paragraphs
from dpd_core.data.units import Units
from dpd_core.findings import Finding
from dpd_core.forecasting.var_es import FAN
from dpd_core.models.risk_rule import RiskRule
from dpd_core.report.sentences import position_of
from dpd_core.risk.change import Change


def forecast_text(table: pd.DataFrame, rule: RiskRule, position: float, units: Units, next_return: float | None) -> str:
    supposed = "" if next_return is None else f" after a supposed move of {next_return:g}{units.sign}"
    key = (
        f"In {units}{supposed}: each period's expected volatility, with quantiles of it, and the {rule.label} and ES\n"
        f"over all periods up to it, from {rule.quantiles} quantiles. Money is for "
        f"{position_of(position, rule.side, units)}."
    )
    shown = table.drop(columns=[*list(FAN)[1::2], *table.filter(like="es_if")])
    shares = ["var_share", "es_share"]
    if units == Units.PERCENT:
        key += "\nvar and es are log returns. The shares are those losses in percent of the position."
        shown[shares] *= 100
        shown = shown.rename(columns={name: f"{name}_%" for name in shares})
    else:
        shown = shown.drop(columns=shares)
    for name in ("var_money", "es_money"):
        shown[name] = shown[name].map(f"{{:,.{0 if position >= 10_000 else 2}f}}".format, na_action="ignore")
    return paragraphs(key, as_text(shown))


def change_record(change: Change | Finding | None) -> dict[str, Any] | None:
    return change.to_dict() if isinstance(change, Change) else None


def change_notes(change: Change | Finding | None) -> list[Finding]:
    return [change] if isinstance(change, Finding) else []
