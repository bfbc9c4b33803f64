"""Checks of arguments, each raising a SettingsError that names what is allowed."""

import numbers
from collections.abc import Collection, Iterable
from itertools import islice
from typing import Any

from dpd_core.errors import SettingsError
from dpd_core.phrases import Message, keyword

USUAL_GAMMA = 0.2  # The paper's advice, and every default.

AUTO = "auto"  # As γ: chosen from the data.

MAX_GRID = 250  # Values of γ or ν in one run.


def refusal(option: str, value: object, remedy: str) -> SettingsError:
    return SettingsError(Message(keyword(option) + f" is {value!r}.", remedy))


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise refusal(name, value, f"Choose one of: {', '.join(choices)}.")


def check_count(name: str, value: object, least: int, most: int | None = None) -> None:
    if not isinstance(value, numbers.Integral) or int(value) < least or (most is not None and int(value) > most):
        span = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
        raise refusal(name, value, f"Give a whole number {span}.")


def check_number(name: str, value: object, least: float, most: float) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise refusal(name, value, f"Give a number from {least:g} to {most:g}.")
    return float(value)


def check_grid(name: str, values: object) -> list[Any]:
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise refusal(name, values, "Give a list of numbers.")
    if len(grid := list(islice(values, MAX_GRID + 1))) > MAX_GRID:
        raise SettingsError(keyword(name) + f" has too many values. Give at most {MAX_GRID}.")
    return grid


def check_switch(name: str, value: object) -> None:
    if value not in (True, False):
        raise refusal(name, value, "Give True or False.")


def check_gamma(gamma: object) -> float:
    return check_number("gamma", gamma, 0, 1)


def check_gamma_or_auto(gamma: object) -> float | str:
    if not isinstance(gamma, str):
        return check_gamma(gamma)
    if gamma != AUTO:
        raise refusal("gamma", gamma, f"Give a number from 0 to 1, or {AUTO!r}.")
    return gamma
