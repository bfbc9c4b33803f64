"""Recall and false alarms for planted prints and splits: python -m benchmarks.suspects [FOLDER of price files]."""

import sys
from collections import Counter

import numpy as np
import pandas as pd

import dpd_core as dpd
from benchmarks.common import SHARED, show

ROUNDS = 10


def planted(prices: pd.Series, kind: str, rng: np.random.Generator) -> tuple[pd.Series, set]:
    """Prints: one close in 500 is off by 10 to 30 robust sd. Splits: two 2-for-1 splits are left unadjusted."""
    logs = 100 * np.log(prices.to_numpy())
    if kind == "print":
        days = np.flatnonzero(rng.random(len(logs)) < 0.002)
        sd = np.median(np.abs(np.diff(logs))) / 0.6745
        logs[days] += sd * rng.choice([-1, 1], len(days)) * rng.uniform(10, 30, len(days))
    else:
        days = rng.choice(len(logs), 2)
        logs -= 100 * np.log(2) * np.bincount(days, minlength=len(logs)).cumsum()
    # The first price ends no return.
    return pd.Series(np.diff(logs), prices.index[1:]), set(prices.index[days[days > 0]])


def kinds_found(book: dict) -> dict:
    days = dpd.unusual_days(book)
    return dict(zip(zip(days["series"], days["date"], strict=True), days["kind"], strict=True))


def main(folder: str) -> None:
    book = {name: data for name, data in dpd.read_many(folder).items() if data.prices is not None}
    size, untouched = sum(len(data.returns) for data in book.values()), kinds_found(book)
    rows = []
    for kind in ("print", "split"):
        verdicts, false = Counter(), 0
        for turn in range(ROUNDS):
            damaged = {
                name: planted(data.prices, kind, np.random.default_rng(turn * len(book) + place))
                for place, (name, data) in enumerate(book.items())
            }
            found = kinds_found({name: returns for name, (returns, _) in damaged.items()})
            truth = {(name, day) for name, (_, days) in damaged.items() for day in days}
            verdicts.update(found.get(day) for day in truth)
            false += sum(own == kind and day not in truth for day, own in found.items())
        total, clean = verdicts.total(), list(untouched.values()).count(kind)
        shares = [verdicts[kind], total - verdicts[kind] - verdicts[None], verdicts[None]]
        rows.append((kind, f"{total:,}", *(f"{n / total:.1%}" for n in shares), f"{false / ROUNDS:.1f}", clean))
    print(f"{len(book)} series, {size:,} returns, {ROUNDS} rounds\n")
    show(
        [
            "Planted",
            "Number",
            "Recall",
            "Listed as another kind",
            "Missed",
            "False alarms a round",
            "With none planted",
        ],
        rows,
    )


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else str(SHARED / "panel"))
