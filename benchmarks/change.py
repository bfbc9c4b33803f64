"""The noise in the change of the VaR, and the screen's short cut against a refit. Name a folder of price files."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import dpd_core as dpd
from dpd_core.book.rows import Screening
from dpd_core.data import History
from dpd_core.inference.fitted import Fitted
from dpd_core.inference.posterior import checked_fit
from dpd_core.risk.earlier import quick_earlier

SEEDS = 6
FITS = {"recommended": {"preset": "recommended"}, "ordinary": {"gamma": 0}, "paper": {"preset": "paper"}}
_EVERY = 4  # Of the series, for nutpie's many fits.


def next_var(fit: object) -> float:
    assert isinstance(fit, Fitted)
    return float(dpd.forecast(fit)["var"].iloc[0])


def noise(history: History, options: dict) -> float:
    """The sd of the difference of two fits' VaRs, in percent of the VaR."""
    figures = [next_var(dpd.fit(history, seed=seed, **options)) for seed in range(SEEDS)]
    return float(100 * np.sqrt(2) * np.std(figures, ddof=1) / np.mean(figures))


def short_cut(history: History) -> float:
    """Its distance from the screen of the close before, in percent of the VaR."""
    asked = Screening()
    quick = next_var(quick_earlier(checked_fit(history, asked.gamma, asked.settings)))
    return abs(100 * (quick / next_var(checked_fit(history[:-1], asked.gamma, asked.settings)) - 1))


def main(folder: str) -> None:
    warnings.simplefilter("ignore", dpd.DpdWarning)
    histories = [dpd.as_history(dpd.read_returns(path)) for path in sorted(Path(folder).glob("*.csv"))]
    found = {name: [noise(one, options) for one in histories[::_EVERY]] for name, options in FITS.items()}
    found["short cut"] = [short_cut(one[:stop]) for one in histories for stop in (300, -800, -137, None)]
    print(pd.DataFrame({name: pd.Series(own).describe([0.5, 0.95]) for name, own in found.items()}).round(3))


if __name__ == "__main__":
    main(sys.argv[1])
