"""Lee and Song's published tables beside ours. `benchmarks/paper.py` remakes our stored results."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from dpd_core.data import PAPER_WINDOW
from dpd_core.errors import DataError
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.risk.backtesting import Backtest
from dpd_core.study.montecarlo import NAMES, Study, estimators
from dpd_core.study.simulation import PAPER_THETAS, Design

STORED = Path(__file__).parent / "stored"
REPLICATIONS = 200
AGREEMENT = 3  # Standard errors of the difference.
_BTC_RETURNS = 1218
# The sum and the sd of those returns, in percent, and how far another vendor's closes may be from them.
_BTC_SUM, _BTC_SD = 68.35, 2.917
_SUM_LEEWAY, _SD_LEEWAY = 8.0, 0.15
_CELL = ["theta", "contamination", "n", "estimator", "gamma"]

SIMULATION_DIFFERENCES = """\
- The paper does not state its prior on ω. We use N⁺(1, 1).
- For θ = (1, 0.15, 0.8) at γ ≥ 0.75, our mean ω is up to 0.04 below the paper's. The posterior is then mostly
  prior and the Monte Carlo error is tiny, so a slightly different prior would be enough.
- For θ = (1, 0.2, 0.4) at n = 500, our mean α runs up to 0.013 below the paper's.
- On clean paths of θ = (1, 0.15, 0.8) our EOPE is worse than the paper's, and a small γ edges it where the paper
  has the EOPE best. We start the recursion at the first squared return, as the paper states, and the EOPE is the
  estimator most exposed to a poor start.
"""

BTC_DIFFERENCES = """\
- The paper's "RMSE" is below its MAE, which its formula cannot give. It matches the square root of the RMSE,
  so that is what stands beside it. Everywhere else we report the true RMSE.
- The estimates depend on the prior on ω, whose mean and sd the paper does not state. Ours is N⁺(1, 1).
- At γ = 0.1 and γ = 1 a return lies almost on the VaR line, so the count of violations there can differ.
- Its Ljung-Box p-value at lag 25 is that of all 1,218 returns, not of the training part.
- It picks γ on the days that it then scores, which flatters the score. The Backtest page picks it on earlier days.
"""


@dataclass(frozen=True, eq=False)
class Stored:
    command: str
    seed: int
    table: pd.DataFrame


def published(name: str) -> pd.DataFrame:
    return pd.read_csv(STORED / f"published_{name}.csv")


def stored(name: str) -> Stored:
    record = json.loads((STORED / f"our_{name}.json").read_text(encoding="utf-8"))
    return Stored(record["command"], record["seed"], pd.DataFrame(record["rows"]))


def paper_studies(seed: int, engine: str = "importance") -> list[Study]:
    """The designs of the paper's four simulation tables."""
    return [
        Study(
            Design(theta, n, contamination),
            estimators(PAPER_GAMMAS, (5, 7) if contamination else ()),
            "paper",
            seed,
            engine,
        )
        for contamination in (0.0, 0.01)
        for theta in PAPER_THETAS
        for n in (500, 1000, 2000)
    ]


def simulation_cells(ours: pd.DataFrame) -> pd.DataFrame:
    """One row for each published number: the paper's, ours, our standard error, and their gap in errors.

    The paper gives no Monte Carlo errors, so its own are taken to be ours at 200 replications.
    """
    both = published("simulation").merge(ours, on=_CELL, suffixes=("_paper", ""))
    cells = []
    for quantity in (*NAMES, "total_scaled_rmse"):
        paper, own, error = both[f"{quantity}_paper"], both[quantity], both[f"{quantity}_se"]
        gap = (own - paper) / (error * np.sqrt(1 + both["replications"] / REPLICATIONS))
        cells.append(both[_CELL].assign(quantity=quantity, paper=paper, ours=own, se=error, z=gap))
    return pd.concat(cells, ignore_index=True)


def simulation_numbers(cells: pd.DataFrame) -> pd.DataFrame:
    """What `side_by_side` shows, with a column for each number."""
    return cells.set_index(_CELL)


def side_by_side(cells: pd.DataFrame) -> pd.DataFrame:
    """One of the four tables, each cell as "paper / ours ± error", starred when they disagree."""
    text = [
        f"{cell.paper:.3f} / {cell.ours:.3f} ± {cell.se:.3f}{' *' if abs(cell.z) > AGREEMENT else ''}"
        for cell in cells.itertuples()
    ]
    rows = [f"n = {c.n}, " + (f"γ = {c.gamma:g}" if c.gamma else c.estimator) for c in cells.itertuples()]
    table = cells.assign(text=text, row=rows).pivot(index="row", columns="quantity", values="text")
    table = table.loc[list(dict.fromkeys(rows)), [*NAMES, "total_scaled_rmse"]]
    return table.set_axis(["ω", "α", "β", "Total scaled RMSE"], axis=1).rename_axis("Estimator")


def main_finding(ours: pd.DataFrame) -> pd.DataFrame:
    """Total scaled RMSE under contamination: γ = 0.2 beside the three ordinary fits."""
    rivals = ours[(ours["contamination"] > 0) & ours["gamma"].isin([0, 0.2])]
    table = rivals.pivot(index=["theta", "n"], columns="estimator", values="total_scaled_rmse")
    return table.assign(wins=table.idxmin(axis=1) == "EDPE")


def btc_window(returns: pd.Series) -> pd.Series:
    """The paper's part of a Bitcoin series, which is known by its values and not by its name."""
    if isinstance(returns.index, pd.DatetimeIndex):
        returns = returns[(returns.index.date > PAPER_WINDOW.start) & (returns.index.date <= PAPER_WINDOW.end)]
    if len(returns) != _BTC_RETURNS:
        raise DataError(
            f"The paper's window has {_BTC_RETURNS:,} daily returns, and this data has {len(returns):,} in it. "
            f"Give every daily close from {PAPER_WINDOW.start} to {PAPER_WINDOW.end}."
        )
    if abs(returns.sum() - _BTC_SUM) > _SUM_LEEWAY or abs(returns.std() - _BTC_SD) > _SD_LEEWAY:
        raise DataError(
            f"These are not Bitcoin's returns in dollars. In the paper's window they sum to {returns.sum():.0f}% with "
            f"an sd of {returns.std():.2f}%, and Bitcoin's to {_BTC_SUM:.0f}% with {_BTC_SD:.2f}%. Give BTC-USD closes."
        )
    return returns


def btc_table(test: Backtest) -> pd.DataFrame:
    """Our version of the paper's BTC-USD table: estimates on the training part, and test scores."""
    estimates = pd.DataFrame([track.thetas[0] for track in test.tracks.values()], test.table.index, NAMES)
    scores = test.table[["rmse", "mae", "violation_rate"]].assign(root_rmse=np.sqrt(test.table["rmse"]))
    return estimates.join(scores).reset_index()


def btc_numbers(ours: pd.DataFrame) -> pd.DataFrame:
    """What `btc_side_by_side` shows, with a column for each number."""
    return published("btc").set_index("gamma").add_prefix("paper_").join(ours.set_index("gamma").add_prefix("our_"))


def btc_side_by_side(ours: pd.DataFrame) -> pd.DataFrame:
    paper, ours = published("btc").set_index("gamma"), ours.set_index("gamma")

    def own(quantity: str, gamma: float) -> str:
        error = f" ± {ours.loc[gamma, quantity + '_se']:.3f}" if quantity + "_se" in ours else ""
        return f"{ours.loc[gamma, quantity]:.3f}{error}"

    headings = ["ω", "α", "β", 'Paper\'s "RMSE" / our √RMSE', "MAE", "Violation rate"]
    columns = {
        heading: [f"{value:.3f} / {own(quantity, gamma)}" for gamma, value in paper[quantity].items()]
        for heading, quantity in zip(headings, paper, strict=True)
    }
    index = pd.Index([f"{gamma:g}" for gamma in paper.index], name="γ")
    return pd.DataFrame(columns | {"Our RMSE": [own("rmse", gamma) for gamma in paper.index]}, index)
