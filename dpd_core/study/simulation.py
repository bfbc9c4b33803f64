"""Gaussian GARCH(1,1) paths with planted outliers."""

import math
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dpd_core.data import MAX_RETURNS, MIN_RETURNS
from dpd_core.errors import SettingsError
from dpd_core.helptext import explained
from dpd_core.validation import check_choice, check_count, check_number, refusal

PAPER_THETAS = ((1.0, 0.2, 0.4), (1.0, 0.15, 0.8))
OUTLIERS = ("innovation", "additive")
_BURN_IN = 1000

DESIGN_HELP = {
    "theta": "The true (ω, α, β): all positive, with α + β below 1.",
    "n": f"Returns in a path, from {MIN_RETURNS} to {MAX_RETURNS:,}.",
    "contamination": "The chance that a return is an outlier, from 0 to 0.5.",
    "size": "How far an outlier is pushed out, in standard deviations, from 0 to 50.",
    "outliers": '"innovation" outliers feed later volatility. "additive" ones change only the recorded return.',
    "seed": "A whole number from 0. The same seed gives the same paths.",
}


@dataclass(frozen=True)
class Design:
    """Innovation outliers push ε_t out by `size` and feed later volatility, as in the paper.

    Additive ones push the recorded return out by `size` long-run standard deviations, and feed nothing.
    """

    theta: tuple[float, float, float] = PAPER_THETAS[0]
    n: int = 500
    contamination: float = 0.01
    size: float = 5.0
    outliers: str = "innovation"

    def __post_init__(self) -> None:
        try:
            omega, alpha, beta = map(float, self.theta)
        except (TypeError, ValueError):
            raise refusal("theta", self.theta, "Give three numbers: ω, α and β.") from None
        if not (0 < omega < math.inf and alpha > 0 and beta > 0 and alpha + beta < 1):
            raise refusal("theta", self.theta, "Make ω, α and β positive, with α + β below 1.")
        object.__setattr__(self, "theta", (omega, alpha, beta))
        check_count("n", self.n, MIN_RETURNS, MAX_RETURNS)
        object.__setattr__(self, "contamination", check_number("contamination", self.contamination, 0, 0.5))
        object.__setattr__(self, "size", check_number("size", self.size, 0, 50))
        check_choice("outliers", self.outliers, OUTLIERS)

    @property
    def theta_label(self) -> str:
        return ",".join(f"{value:g}" for value in self.theta)

    def path(self, seed: int, replication: int = 0) -> pd.DataFrame:
        """Columns: return, the true volatility, and whether the return is a planted outlier."""
        check_count("seed", seed, 0)
        omega, alpha, beta = self.theta
        length, long_run = self.n + _BURN_IN, omega / (1 - alpha - beta)
        # Separate streams, so that a longer path begins with the shorter one.
        noise, coins = np.random.default_rng([seed, replication]).spawn(2)
        innovations, planted = noise.standard_normal(length), coins.random(length) < self.contamination
        pushes = self.size * planted * np.sign(innovations)
        if self.outliers == "innovation":
            innovations += pushes
        variances = [long_run]
        for innovation in innovations[:-1].tolist():
            variances.append(omega + (alpha * innovation * innovation + beta) * variances[-1])
        if not max(variances) < 1e12 * long_run:
            raise SettingsError(
                "These outliers make the volatility explode. Lower their rate or size, or α, or use additive ones."
            )
        volatility = np.sqrt(variances)
        returns = volatility * innovations + (self.outliers == "additive") * math.sqrt(long_run) * pushes
        columns = {"return": returns, "volatility": volatility, "outlier": planted}
        return pd.DataFrame({name: values[_BURN_IN:] for name, values in columns.items()})


@explained(DESIGN_HELP)
def simulate(
    theta: tuple[float, float, float] = PAPER_THETAS[0],
    n: int = 500,
    contamination: float = 0.01,
    size: float = 5.0,
    outliers: str = "innovation",
    seed: int = 0,
) -> pd.DataFrame:
    """A Gaussian GARCH(1,1) path with planted outliers. `Fit.simulate` continues a fitted series instead.

    Returns:
        The columns `return`, `volatility` (the truth) and `outlier`.
    """
    return Design(theta, n, contamination, size, outliers).path(seed)
