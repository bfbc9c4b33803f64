"""Random portfolios of a folder's series, forecast by holding and as one series, against `arch`'s GJR-t."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

import dpd_core as dpd
from benchmarks import league, panel
from benchmarks.peer import Peer
from dpd_core.data import History

_LEAST_YEARS, _SIZES = 5, (3, 9)


def portfolios(series: dict[str, dpd.ReturnsData], count: int) -> Iterator[tuple[str, str, History]]:
    """Each over the dates that its holdings share, so that no return that is scored was filled in."""
    rng, made = np.random.default_rng(0), 0
    for _ in range(100 * count):
        names = rng.choice(list(series), min(rng.integers(*_SIZES), len(series)), replace=False).tolist()
        first, last = (edge(series[name].returns.index[at] for name in names) for edge, at in ((max, 0), (min, -1)))
        if made == count or (last - first).days < 365 * _LEAST_YEARS:
            continue
        is_hedged, made = made % 2, made + 1
        weights = rng.dirichlet(np.full(len(names), 2)) * (-1) ** (np.arange(len(names)) * is_hedged)
        book = {name: series[name].window(first, last).window(-panel.MOST_RETURNS) for name in names}
        held = dpd.portfolio(book, dict(zip(names, weights, strict=True)))
        yield "Long/short" if is_hedged else "Long", "+".join(names), dpd.as_history(held)


def main() -> None:
    parser = panel.parser(__doc__)
    parser.add_argument("--count", type=int, default=30)
    arguments = parser.parse_args()
    rows: dict[str, dict[str, pd.Series]] = {}
    for kind, label, history in portfolios(panel.load(arguments.folder), arguments.count):
        days = panel.test_days(history)
        returns, theirs = history.returns.to_numpy()[-days:, None], Peer(history, days).forecasts(league.RULE)
        for way, seen in (("by holding", history), ("as one series", replace(history, holdings=None))):
            ours = league.forecasts(league.backtest(seen, days, "importance"))
            rows.setdefault(f"{kind}, {way}", {})[label] = league.gaps(returns, ours, theirs)
    league.report("Portfolios", league.as_tables(rows))


if __name__ == "__main__":
    main()
