"""Checks of arguments, each raising a SettingsError that names what is allowed."""

import numbers
from collections.abc import Collection

from dpd_core.errors import SettingsError


def check_choice(name: str, value: object, choices: Collection[str]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise SettingsError(f"{name} is {value!r}. Choose one of: {', '.join(choices)}.")


def check_count(name: str, value: object, least: int, most: int | None = None) -> None:
    if not isinstance(value, numbers.Integral) or int(value) < least or (most is not None and int(value) > most):
        span = f"of at least {least:,}" if most is None else f"from {least:,} to {most:,}"
        raise SettingsError(f"{name} is {value!r}. Give a whole number {span}.")


def check_number(name: str, value: object, least: float, most: float) -> float:
    if not isinstance(value, numbers.Real) or not least <= float(value) <= most:
        raise SettingsError(f"{name} is {value!r}. Give a number from {least:g} to {most:g}.")
    return float(value)


def check_gamma(gamma: object) -> float:
    return check_number("gamma", gamma, 0, 1)
