"""A parser whose help reads the engine's registries and limits, but only when a command's own help is printed."""

import argparse
from collections.abc import Iterable
from string import Template

from dpd_core.data import READ_OPTIONS
from dpd_core.validation import AUTO


def flag(option: str) -> str:
    return f"--{option.replace('_', '-')}"


def gamma(text: str) -> float | str:
    return text if text == AUTO else float(text)


def add_read_options(parser: argparse.ArgumentParser, subject: str, but: str = "") -> None:
    group = parser.add_argument_group(f"reading {subject} (each is guessed unless given)")
    for option, description in READ_OPTIONS.items():
        if option != but:
            group.add_argument(flag(option), help=description.replace("%", "%%").replace("$", "$$"))


def _choices(names: Iterable[str], default: str | None = None) -> str:
    *others, last = (f"{name} (default)" if name == default else name for name in names)
    return f"{', '.join(others)} or {last}"


def _facts() -> dict[str, object]:
    from dpd_core.data.limits import MAX_REGRESSORS
    from dpd_core.inference.presets import PRESETS, find_preset
    from dpd_core.inference.settings import ENGINES, MAX_CHAINS, MAX_DRAWS, Settings
    from dpd_core.models import risk_rule
    from dpd_core.models.densities import DENSITIES
    from dpd_core.models.means import MEANS
    from dpd_core.models.recursions import RECURSIONS
    from dpd_core.models.recursions.base import MAX_ORDER
    from dpd_core.models.start import STARTS
    from dpd_core.risk.scores import CRITERIA

    usual, plain = Settings(), find_preset(None)
    return {
        "presets": _choices(PRESETS),
        "models": _choices(RECURSIONS, usual.spec.model),
        "densities": _choices(DENSITIES, usual.spec.innovations),
        "means": _choices(MEANS, usual.spec.mean),
        "starts": _choices(STARTS, usual.spec.start),
        "engines": _choices(ENGINES, usual.engine),
        "criteria": _choices(CRITERIA, plain.criterion),
        "quantiles": _choices(risk_rule.QUANTILES, plain.quantiles),
        "sides": _choices(risk_rule.SIDES, risk_rule.RiskRule().side),
        "levels": f"from {risk_rule.LEAST_LEVEL} to {risk_rule.GREATEST_LEVEL}",
        "max_horizon": risk_rule.MAX_HORIZON,
        "max_order": MAX_ORDER,
        "max_regressors": MAX_REGRESSORS,
        "chains": f"at most {MAX_CHAINS} ({usual.chains})",
        "tune": f"at most {MAX_DRAWS:,} ({usual.tune})",
        "draws": f"at most {MAX_DRAWS:,} ({usual.draws})",
    }


class Parser(argparse.ArgumentParser):
    """In a flag's help, `$name` stands for one of `_facts`."""

    def format_help(self) -> str:
        unfilled = [action for action in self._actions if "$" in (action.help or "")]
        facts = _facts() if unfilled else {}
        for action in unfilled:
            action.help = Template(action.help or "").substitute(facts)
        return super().format_help()
