"""Returns that are exactly zero, and whether they can move a fit."""

from dataclasses import dataclass

import numpy as np

from dpd_core.findings import Finding, advice

# Without a γ to judge by, zeros are judged at each of these.
_USUAL_GAMMAS = (0.02, 0.05, 0.5)
# The share by which zeros may lower the fitted volatility unremarked. Those of tick rounding are true returns, which
# it would be wrong to drop, so they are allowed more.
_STALE_PULL, _ROUNDING_PULL = 0.05, 0.10
# Real prices have up to so many zeros by chance, and the variance floor keeps so few from winning.
_CHANCE_SHARE = 0.03
_TRAILING_RUN = 5


@dataclass(frozen=True, eq=False)
class Zeros:
    """`runs` has the length of each run of zeros, and `rounded` is how many of them the price's tick explains."""

    length: int
    runs: np.ndarray
    trailing: int
    rounded: float

    @classmethod
    def of(cls, values: np.ndarray) -> "Zeros":
        moves = np.flatnonzero(values)
        runs = np.diff(moves, prepend=-1, append=len(values)) - 1
        sizes = np.abs(values[moves])
        # Rounding gives as many zeros as moves of one tick up, or of one tick down.
        rounded = np.sum(sizes < 1.5 * np.quantile(sizes, 0.005)) / 2 if len(sizes) else 0.0
        return cls(len(values), runs[runs > 0], int(runs[-1]), float(rounded))

    @property
    def number(self) -> int:
        return int(self.runs.sum())

    @property
    def share(self) -> float:
        return self.number / max(self.length, 1)

    @property
    def stale(self) -> bool:
        return self.warning() is not None

    def pull(self, gamma: float, spared: float = 0.0) -> float:
        """About how far the zeros, less `spared` lone ones, lower the fitted volatility, as a share of it.

        A lone zero takes its share from the variance. In a run the variance decays, so that each zero gains more
        than the last, and exponentially more under the DPD. The constants are measured on GARCH(1,1).
        """
        beyond = self.runs - 1
        weights = self.runs * (1 + beyond / 20) * np.exp(np.minimum(gamma * beyond / 10, 20))
        return float((0.5 + gamma) * (weights.sum() - min(spared, self.number)) / max(self.length, 1))

    def warning(self, gamma: float | None = None, passed_over: bool = False) -> Finding | None:
        """None unless the zeros can affect a fit at this γ, or without one, at any usual γ."""
        effects = [effect for each in (_USUAL_GAMMAS if gamma is None else [gamma]) if (effect := self._effect(each))]
        if not effects:
            return None
        effect = "They can pull a fit's volatility down, the more so the larger γ is." if gamma is None else effects[0]
        fact = (
            f"Stale prices: {self.number:,} returns ({self.share:.1%}) are exactly zero, with up to "
            f"{self.runs.max():,} in a row."
        )
        if passed_over:
            cause = f"{fact} The fit passes over a price that is only repeated, and the next move spans its time."
            return Finding("stale_prices", cause, "Check that the source is up to date, and that this asset trades.")
        return advice(
            "stale_prices",
            f"{fact} {effect}",
            "Drop the stale prices",
            "stale",
            "drop",
            " in reading the data, if they are days without trading.",
        )

    def _effect(self, gamma: float) -> str | None:
        if self.number < _TRAILING_RUN:
            return None
        if self.pull(gamma, self.rounded) > _STALE_PULL or self.pull(gamma) > _ROUNDING_PULL:
            return f"At γ = {gamma:g} they pull the fitted volatility down."
        if gamma > 0 and self.share - self.rounded / self.length > max(gamma * (1 + gamma) ** -1.5, _CHANCE_SHARE):
            return (
                f"At γ = {gamma:g} so many zeros make the objective unbounded, and only a floor holds the variance up."
            )
        if self.trailing >= _TRAILING_RUN:
            return f"The last {self.trailing:,} are zero, which pulls the forecast down."
        return None
