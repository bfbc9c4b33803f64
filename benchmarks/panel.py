"""Many real series as tables of prices, and two ways in which such files get damaged."""

from argparse import ArgumentParser
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import dpd_core as dpd
from dpd_core.data import SAMPLES, History
from dpd_core.data.samples import load_basket

DAMAGES = ("none", "prints", "splits")
MOST_RETURNS, _TEST_DAYS = 3000, 1000
_PRINT_RATE, _PRINT_SIZES, _SPLITS = 1 / 500, (10, 30), 2


def parser(description: str) -> ArgumentParser:
    made = ArgumentParser(description=description)
    made.add_argument("folder", nargs="?", type=Path, help="of price files (default: the samples and the basket)")
    return made


def load(folder: Path | None) -> dict[str, dpd.ReturnsData]:
    if folder is not None:
        return dict(dpd.read_many(folder))
    samples = {SAMPLES[key]: dpd.load_sample(key, latest=MOST_RETURNS) for key in ("sp500", "nasdaq", "wti")}
    return samples | dict(load_basket())


def test_days(history: History) -> int:
    return min(_TEST_DAYS, len(history) // 2)


def damage(history: History, kind: str, seed: int) -> tuple[History, set]:
    """The damaged series, and the days on which something was planted.

    A bad print moves one close in 500 by 10 to 30 robust sd, and the high or low with it. Each of two unadjusted
    splits halves all later prices.
    """
    rng, returns, index = np.random.default_rng(seed), history.returns.to_numpy().copy(), history.returns.index
    ranges, days = None if history.ranges is None else history.ranges.copy(), np.zeros(0, int)
    if kind == "splits":
        days = rng.choice(len(returns), _SPLITS, replace=False)
        returns[days] += 100 * np.log(0.5)
    if kind == "prints":
        usual, days = np.median(np.abs(returns)) / 0.6745, np.flatnonzero(rng.random(len(returns) - 1) < _PRINT_RATE)
        errors = usual * rng.uniform(*_PRINT_SIZES, len(days)) * rng.choice([-1, 1], len(days))
        returns[days] += errors
        returns[days + 1] -= errors
        if ranges is not None:
            ranges.iloc[days] = (np.abs(errors) / np.sqrt(4 * np.log(2)) + np.sqrt(ranges.iloc[days]) / 2) ** 2
    return replace(history, returns=pd.Series(returns, index), ranges=ranges), set(index[days])
