"""A model specification: mean, recursion and density, and the layout of its parameter vector."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dpd_core.arrays import Array
from dpd_core.errors import SettingsError
from dpd_core.models.densities import DENSITIES
from dpd_core.models.densities.base import Density, Shape
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.recursions.base import MAX_ORDER, Parameters, Recursion
from dpd_core.validation import check_choice, check_count

MEANS = ("zero", "constant")
STARTS = ("first", "variance")


def _parse_innovations(text: str) -> tuple[Density, tuple[float, ...]]:
    """A density's name, with values in brackets that fix its first shape parameters: "t(5)"."""
    name, _, rest = str(text).partition("(")
    check_choice("innovations", name, DENSITIES)
    density = DENSITIES[name]
    values = rest.removesuffix(")").split(",") if rest else []
    ranges = list(density.shapes.values())
    if len(values) > len(ranges) or not all(
        re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", value) and low < float(value) < high
        for value, (low, high) in zip(values, ranges, strict=False)
    ):
        allowed = ", ".join(f"{low:g} < {shape} < {high:g}" for shape, (low, high) in density.shapes.items())
        raise SettingsError(f"innovations is {text!r}. In brackets, {name} takes: {allowed or 'nothing'}.")
    return density, tuple(map(float, values))


@dataclass(frozen=True)
class Spec:
    """θ holds the recursion's parameters, then the density's free ones, then μ."""

    model: str = "garch"
    order: tuple[int, int] = (1, 1)
    innovations: str = "normal"
    mean: str = "zero"
    start: str = "first"

    def __post_init__(self) -> None:
        check_choice("model", self.model, RECURSIONS)
        check_choice("mean", self.mean, MEANS)
        check_choice("start", self.start, STARTS)
        _parse_innovations(self.innovations)
        if not isinstance(self.order, tuple | list) or len(self.order) != 2:
            raise SettingsError(f"order is {self.order!r}. Give (p, q): lags of shocks, then of variances.")
        check_count("p in order", self.order[0], 1, MAX_ORDER)
        check_count("q in order", self.order[1], 0, MAX_ORDER)
        object.__setattr__(self, "order", tuple(map(int, self.order)))

    @property
    def recursion(self) -> Recursion:
        return RECURSIONS[self.model]

    @property
    def density(self) -> Density:
        return _parse_innovations(self.innovations)[0]

    @cached_property
    def fixed_shape(self) -> tuple[float, ...]:
        return _parse_innovations(self.innovations)[1]

    @cached_property
    def _lag_counts(self) -> dict[str, int | None]:
        p, q = self.order
        return {
            "omega": None,
            "alpha": p,
            "beta": q,
            **dict.fromkeys(self.recursion.per_shock_lag, p),
            **dict.fromkeys(self.recursion.scalars),
            **dict.fromkeys(self.free_shapes),
            **({"mu": None} if self.mean == "constant" else {}),
        }

    @cached_property
    def free_shapes(self) -> list[str]:
        return list(self.density.shapes)[len(self.fixed_shape) :]

    @cached_property
    def names(self) -> list[str]:
        names = []
        for name, count in self._lag_counts.items():
            names += [name] if count is None or count == 1 else [f"{name}{lag + 1}" for lag in range(count)]
        return names

    @property
    def label(self) -> str:
        p, q = self.order
        innovations = self.innovations if self.fixed_shape else self.density.label
        mean = ", constant mean" if self.mean == "constant" else ""
        return f"{self.recursion.label}({p},{q}), {innovations}{mean}"

    def unpack(self, theta: Array) -> Parameters:
        """Name the parts of θ, or of an array of draws × θ. `mu` is always present."""
        rows, at = theta.T, 0
        parts = {"mu": np.zeros(rows.shape[1:])}
        for name, count in self._lag_counts.items():
            parts[name] = rows[at] if count is None else rows[at : at + count]
            at += 1 if count is None else count
        return parts

    def shape(self, theta: Parameters) -> Shape:
        return (*self.fixed_shape, *(theta[name] for name in self.free_shapes))
