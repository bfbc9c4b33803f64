"""VaR and ES. Both are losses in the units of the returns: positive numbers, for a long or a short position."""

from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.findings import Finding
from dpd_core.models.densities.base import Density, Shape
from dpd_core.validation import check_choice, check_count, check_number

SIDES = ("long", "short")
QUANTILES = ("model", "empirical")
LEAST_LEVEL, GREATEST_LEVEL = 0.9, 0.999
MAX_HORIZON = 520
_LEAST_TAIL = 5  # Past returns beyond the VaR.


@dataclass(frozen=True)
class RiskRule:
    level: float = 0.95
    side: str = "long"
    quantiles: str = "model"
    horizon: int = 1  # Periods that a backtest's position is held for.

    def __post_init__(self) -> None:
        check_number("level", self.level, LEAST_LEVEL, GREATEST_LEVEL)
        check_choice("side", self.side, SIDES)
        check_choice("quantiles", self.quantiles, QUANTILES)
        check_count("horizon", self.horizon, 1, MAX_HORIZON)

    @property
    def label(self) -> str:
        return f"{f'{self.horizon}-period ' * (self.horizon > 1)}{100 * self.level:.4g}% VaR"

    @property
    def sign(self) -> int:
        """Loss = sign × return."""
        return -1 if self.side == "long" else 1

    def of_density(self, density: Density, shape: Shape) -> tuple[Array, Array]:
        """VaR and ES of one innovation."""
        cut = density.quantile(1 - self.level if self.side == "long" else self.level, shape)
        # The mean is zero, so the upper tail's partial mean is minus the lower one's.
        return self.sign * cut, -density.partial_mean(cut, shape) / (1 - self.level)

    def tail_of(self, values: Array) -> tuple[float, Array]:
        """A sample's VaR, which a further draw exceeds with probability 1 - level, and its losses beyond that."""
        rank = min(self.level * (len(values) + 1), len(values)) - 1
        below = min(int(rank), len(values) - 2)
        losses = np.partition(self.sign * values, below)
        tail = losses[below + 1 :]
        return float(losses[below] + (rank - below) * (tail.min() - losses[below])), tail

    def of_sample(self, values: Array) -> tuple[float, float]:
        """VaR and ES of a sample."""
        var, tail = self.tail_of(values)
        return var, float(tail.mean())

    def to_money(self, loss: Array | float, position: float = 1.0) -> Array:
        """What a position of this value loses at a given log-return loss."""
        with np.errstate(over="ignore"):
            return self.sign * position * np.expm1(self.sign * loss / 100)

    def support_warnings(self, fitted: int) -> list[Finding]:
        """Of a level that lies beyond what so many returns can show."""
        beyond = fitted * (1 - self.level)
        if beyond > _LEAST_TAIL - 1e-6:
            return []
        basis = "one or two past days" if self.quantiles == "empirical" else "the assumed shape of the tail"
        cause = (
            f"Only {beyond:.2g} of the {fitted:,} returns fitted are expected beyond a {100 * self.level:.4g}% VaR, so "
            f"it and its ES rest on {basis if beyond < 3 or self.quantiles == 'model' else 'a few past days'}."
        )
        remedy = f"Use a lower level, or at least {_LEAST_TAIL / (1 - self.level):,.0f} returns."
        return [Finding("thin_tail_sample", cause, remedy)]


class LinearRule(RiskRule):
    """For changes in a series' own units, where a position is the money that a rise of one unit gains."""

    def to_money(self, loss: Array | float, position: float = 1.0) -> Array:
        return position * np.asarray(loss)
