"""A model specification: mean, recursion and density, and the layout of its parameter vector."""

import operator
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.data import History
from dpd_core.kernels.expressions import Value
from dpd_core.models.densities import DENSITIES
from dpd_core.models.densities.base import Density, Shape
from dpd_core.models.means import MEANS
from dpd_core.models.means.base import Mean
from dpd_core.models.outside import guarded
from dpd_core.models.parameters import Layout, Parameters
from dpd_core.models.prior import Prior
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.recursions.base import MAX_ORDER, Recursion
from dpd_core.models.start import STARTS
from dpd_core.phrases import naming
from dpd_core.validation import check_choice, check_count, check_switch, refusal

RANGE_SHARE, COEFFICIENTS = "range_share", "coefficients"


def _parse_innovations(text: str) -> tuple[Density, tuple[float, ...]]:
    """A density's name, with values in brackets that fix its first shape parameters: "t(5)"."""
    name, _, rest = str(text).partition("(")
    check_choice("innovations", name, DENSITIES)
    density = DENSITIES[name]
    values = rest.removesuffix(")").split(",") if rest else []
    if len(values) > len(density.shapes) or not all(
        re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", value) and shape.low < float(value) < shape.high
        for value, shape in zip(values, density.shapes.values(), strict=False)
    ):
        allowed = ", ".join(f"{shape.low:g} < {symbol} < {shape.high:g}" for symbol, shape in density.shapes.items())
        raise refusal("innovations", text, f"In brackets, {name} takes: {allowed or 'nothing'}.")
    return density, tuple(map(float, values))


def _usual_spelling(mean: object) -> object:
    """ "ARMA(1, 0)" is "ar(1)"."""
    if not isinstance(mean, str):
        return mean
    text = mean.replace(" ", "").lower().replace("arma(0,0)", "constant")
    return re.sub(r"^arma\(0,(\d)\)$", r"ma(\1)", re.sub(r"^arma\((\d),0\)$", r"ar(\1)", text))


@dataclass(frozen=True)
class Spec:
    """θ holds the recursion's parameters, the range's share, the regressors', the density's, then the mean's."""

    model: str = "garch"
    order: tuple[int, int] = (1, 1)
    innovations: str = "normal"
    mean: str = "zero"
    start: str = "robust"
    bounded: bool = False
    use_range: bool = False
    calendar: bool = False
    trading_time: bool = field(default=False, kw_only=True)
    mend_prints: bool = field(default=False, kw_only=True)
    # Set by `fitted_to`.
    regressors: tuple[str, ...] = ()
    measure: str = ""  # In words.

    def __post_init__(self) -> None:
        object.__setattr__(self, "mean", _usual_spelling(self.mean))
        check_choice("model", self.model, RECURSIONS)
        check_choice("mean", self.mean, MEANS)
        check_choice("start", self.start, STARTS)
        for switch in ("bounded", "use_range", "calendar", "trading_time", "mend_prints"):
            check_switch(switch, getattr(self, switch))
        _parse_innovations(self.innovations)
        if not isinstance(self.order, tuple | list) or len(self.order) != 2:
            raise refusal("order", self.order, "Give (p, q): lags of shocks, then of variances.")
        check_count("p in order", self.order[0], 1, MAX_ORDER)
        check_count("q in order", self.order[1], 0, MAX_ORDER)
        object.__setattr__(self, "order", tuple(map(int, self.order)))
        if self.order not in (orders := self.recursion.orders):
            allowed = f"The {self.model} model takes {' or '.join(map(str, orders))}."
            raise refusal("order", self.order, allowed + naming(" For other orders, set {model} to 'garch' or 'gjr'."))

    def fitted_to(self, history: History) -> "Spec":
        """With that series' regressors, and without a measure of variance or a calendar if it has none."""
        measured = self.use_range and history.measure is not None and bool((history.measure > 0).any())
        dated = self.calendar and isinstance(history.returns.index, pd.DatetimeIndex)
        regressors = () if history.regressors is None else tuple(history.regressors.columns)
        return replace(
            self, use_range=measured, calendar=dated, regressors=regressors, measure=history.measure_label * measured
        )

    # Kept, so that a fit's parts stay as they were if their names are later given to others.
    @cached_property
    def recursion(self) -> Recursion:
        return guarded(RECURSIONS[self.model], self)

    @cached_property
    def mean_model(self) -> Mean:
        return guarded(MEANS[self.mean], self)

    @cached_property
    def density(self) -> Density:
        return guarded(_parse_innovations(self.innovations)[0], self)

    @cached_property
    def fixed_shape(self) -> tuple[float, ...]:
        return _parse_innovations(self.innovations)[1]

    @cached_property
    def free_shapes(self) -> list[str]:
        return list(self.density.shapes)[len(self.fixed_shape) :]

    @cached_property
    def layout(self) -> Layout:
        return {
            **self.recursion.layout(*self.order),
            **({RANGE_SHARE: None} if self.use_range else {}),
            COEFFICIENTS: len(self.regressors),
            **dict.fromkeys(self.free_shapes),
            **self.mean_model.layout,
        }

    @cached_property
    def names(self) -> list[str]:
        names = []
        for name, count in self.layout.items():
            if name == COEFFICIENTS:
                names += [f"x[{regressor}]" for regressor in self.regressors]
            else:
                names += [name] if count is None or count == 1 else [f"{name}{lag + 1}" for lag in range(count)]
        return names

    @property
    def label(self) -> str:
        p, q = self.order
        count = len(self.regressors)
        parts = [
            self.recursion.label + f"({p},{q})" * (len(self.recursion.orders) > 1),
            self.innovations if self.fixed_shape else self.density.label,
            self.mean_model.title * (self.mean != "zero"),
            "bounded news" * self.bounded,
            (self.measure or "daily range") * self.use_range,
            f"{count} regressor{'s' * (count > 1)}" * (count > 0),
        ]
        return ", ".join(filter(None, parts))

    def name_parts(self, values: Sequence[Value] | Array) -> Parameters:
        """One value for each of `names` → parameters by name."""
        parts, at = {}, 0
        for name, count in self.layout.items():
            parts[name] = values[at] if count is None else values[at : at + count]
            at += 1 if count is None else count
        return parts

    def in_order(self, theta: Parameters) -> list[Value]:
        """The inverse of `name_parts`."""
        groups = ([theta[name]] if count is None else theta[name] for name, count in self.layout.items())
        return [value for group in groups for value in group]

    def unpack(self, theta: Array) -> Parameters:
        """Name the parts of θ, or of an array of draws × θ."""
        return self.name_parts(np.moveaxis(theta, -1, 0))

    def admits(self, theta: Parameters, prior: Prior) -> Value:
        """Whether θ is in the model's region. The prior gives only the floor under ω."""
        found = self.recursion.conditions(theta, prior) + self.mean_model.conditions(theta)
        for name in self.free_shapes:
            limits = self.density.shapes[name]
            found += [theta[name] > limits.low, theta[name] < limits.high]
        if self.use_range:
            found += [theta[RANGE_SHARE] >= 0, theta[RANGE_SHARE] <= 1]
        if not self.recursion.is_logarithmic:
            found += [coefficient >= 0 for coefficient in theta[COEFFICIENTS]]
        # An outside part's comparisons come back as 1 or 0.
        return reduce(operator.and_, (condition != 0 for condition in found), True)

    def shape(self, theta: Parameters) -> Shape:
        return (*self.fixed_shape, *(theta[name] for name in self.free_shapes))
