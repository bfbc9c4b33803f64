"""What `gamma="auto"` and a fixed γ lose against the best γ in hindsight, on paths whose parameters are known."""

from itertools import product

import numpy as np
import pandas as pd

import dpd_core as dpd
from benchmarks.common import show
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.study.simulation import PAPER_THETAS

PATHS = 50
LENGTHS = 600, 1500, 3000
DAMAGE = ("innovation", 0), ("innovation", 0.01), ("innovation", 0.02), ("additive", 0.01), ("additive", 0.04)
RULES = "auto", 0.2, 0.0


def ratios(theta: tuple[float, float, float], length: int, outliers: str, share: float) -> pd.Series:
    """Each rule's total scaled RMSE of the MDPDE, over that of the best fixed γ."""
    squares = {gamma: [] for gamma in (*PAPER_GAMMAS, "auto")}
    for seed in range(PATHS):
        returns = dpd.simulate(theta, length, share, outliers=outliers, seed=seed)["return"]
        for gamma, own in squares.items():
            own.append((dpd.mdpde(returns, gamma).summary["estimate"].to_numpy() / theta - 1) ** 2)
    totals = pd.Series({gamma: np.sqrt(np.mean(own, axis=0)).sum() for gamma, own in squares.items()})
    return totals[list(RULES)] / totals.drop("auto").min()


def main() -> None:
    rows = []
    for length in LENGTHS:
        table = pd.DataFrame(ratios(theta, length, *damage) for theta, damage in product(PAPER_THETAS, DAMAGE))
        rows.append((f"{length:,}", *(f"{table[rule].mean():.2f} ({table[rule].max():.2f})" for rule in RULES)))
    show(["Returns", '`"auto"`', "Always 0.2", "Always 0"], rows)


if __name__ == "__main__":
    main()
