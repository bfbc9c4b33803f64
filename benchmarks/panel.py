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
_MOST_RETURNS = 3000
_PRINT_RATE, _PRINT_SIZES, _SPLITS = 1 / 500, (10, 30), 2


def parser(description: str) -> ArgumentParser:
    made = ArgumentParser(description=description)
    made.add_argument("folder", nargs="?", type=Path, help="of price files (default: the samples and the basket)")
    return made


def load(folder: Path | None) -> dict[str, dpd.ReturnsData]:
    if folder is not None:
        return {path.stem: dpd.read_returns(path) for path in sorted(folder.iterdir()) if path.is_file()}
    samples = {SAMPLES[key]: dpd.load_sample(key, latest=_MOST_RETURNS) for key in ("sp500", "nasdaq", "wti")}
    return samples | dict(load_basket())


def damage(history: History, kind: str, seed: int) -> History:
    """A bad print moves one close and the high or low with it. An unadjusted split halves all later prices."""
    rng, returns = np.random.default_rng(seed), history.returns.to_numpy().copy()
    ranges = None if history.ranges is None else history.ranges.to_numpy().copy()
    if kind == "splits":
        returns[rng.choice(len(returns), _SPLITS, replace=False)] += 100 * np.log(0.5)
    if kind == "prints":
        usual = np.median(np.abs(returns)) / 0.6745
        for day in np.flatnonzero(rng.random(len(returns) - 1) < _PRINT_RATE):
            error = usual * rng.uniform(*_PRINT_SIZES) * rng.choice([-1, 1])
            returns[day : day + 2] += error, -error
            if ranges is not None:
                ranges[day] = (abs(error) / np.sqrt(4 * np.log(2)) + np.sqrt(ranges[day]) / 2) ** 2
    index = history.returns.index
    return replace(
        history, returns=pd.Series(returns, index), ranges=None if ranges is None else pd.Series(ranges, index)
    )
