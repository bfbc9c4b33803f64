"""VaR and ES. Both are losses in percent log return: positive numbers, for a long or a short position."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.inference.sequential import Track
from dpd_core.models.densities.base import Density, Shape
from dpd_core.validation import check_choice, check_number

SIDES = ("long", "short")
QUANTILES = ("model", "empirical")


@dataclass(frozen=True)
class RiskRule:
    level: float = 0.95
    side: str = "long"
    quantiles: str = "model"

    def __post_init__(self) -> None:
        check_number("level", self.level, 0.9, 0.995)
        check_choice("side", self.side, SIDES)
        check_choice("quantiles", self.quantiles, QUANTILES)

    @property
    def label(self) -> str:
        return f"{100 * self.level:.4g}% VaR"

    @property
    def sign(self) -> int:
        """Loss = sign × return."""
        return -1 if self.side == "long" else 1

    def of_density(self, density: Density, shape: Shape) -> tuple[Array, Array]:
        """VaR and ES of one innovation."""
        cut = density.quantile(1 - self.level if self.side == "long" else self.level, shape)
        # The mean is zero, so the upper tail's partial mean is minus the lower one's.
        return self.sign * cut, -density.partial_mean(cut, shape) / (1 - self.level)

    def of_sample(self, values: Array) -> tuple[float, float]:
        """VaR and ES of a sample. The VaR is exceeded by a further draw with probability 1 - level."""
        rank = min(self.level * (len(values) + 1), len(values)) - 1
        below = min(int(rank), len(values) - 2)
        losses = np.partition(self.sign * values, below)
        tail = losses[below + 1 :]
        return float(losses[below] + (rank - below) * (tail.min() - losses[below])), float(tail.mean())

    def to_money(self, loss: Array | float, position: float = 1.0) -> Array:
        """What a position of this value loses at a given log-return loss."""
        return self.sign * position * np.expm1(np.minimum(self.sign * loss / 100, 700))


def daily_frame(
    returns: pd.Series, rule: RiskRule, mean: Array, variance: Array, var: Array, es: Array
) -> pd.DataFrame:
    """One forecaster's forecasts for the last days of `returns`, beside what happened."""
    tested = returns.iloc[-len(variance) :]
    loss = rule.sign * tested.to_numpy()
    columns = {"return": tested, "mean": mean, "variance": variance, "var": var, "es": es}
    return pd.DataFrame(columns | {"loss": loss, "violated": loss > var}, index=tested.index)


def daily_forecasts(track: Track, rule: RiskRule) -> pd.DataFrame:
    """Each day's plug-in forecast. Empirical quantiles come from the residuals of that day's window."""
    whole, days = track.objective, len(track.thetas)
    split, parts = len(whole.returns) - days, whole.spec.unpack(track.thetas)
    variance, tails = np.empty(days), np.empty((2, days))
    for day, theta in enumerate(track.thetas):
        first = split + day if rule.quantiles == "model" else track.schedule.first_scored(day)
        path = whole.variance(theta, first, split + day)
        variance[day] = path[-1]
        if rule.quantiles == "empirical":
            tails[:, day] = rule.of_sample((whole.returns[first : split + day] - parts["mu"][day]) / np.sqrt(path[:-1]))
    if rule.quantiles == "model":
        tails[0], tails[1] = rule.of_density(whole.spec.density, whole.spec.shape(parts))
    var, es = rule.sign * parts["mu"] + np.sqrt(variance) * tails
    return daily_frame(track.returns, rule, parts["mu"], variance, var, es)
