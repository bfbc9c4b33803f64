"""Backtests and the dashboard's default study, in units of one fit to the BTC training sample."""

import time

import numpy as np

import dpd_core as dpd
from benchmarks.common import btc, btc_training, fit_seconds, show, timed
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.study.montecarlo import Study, estimators
from dpd_core.study.simulation import Design


def study_seconds(paths: int = 40) -> tuple[float, int, float]:
    """When the U shape appears for good (both ends two standard errors above the least), and when all is done."""
    study = Study(Design(), estimators(PAPER_GAMMAS, (5, 7), calibrated=True))
    study.replicate(paths)
    done, moments, started = {}, [], time.perf_counter()
    for number in range(paths):
        done[number] = study.replicate(number)
        moments.append(time.perf_counter() - started)
    clear_from = paths + 1
    for count in range(paths, 1, -1):
        curve = study.summarise({number: done[number] for number in range(count)}).iloc[: len(PAPER_GAMMAS)]
        error, se = curve["total_scaled_rmse"].to_numpy(), curve["total_scaled_rmse_se"].to_numpy()
        if not np.all(error[[0, -1]] - 2 * se[[0, -1]] > error.min()):
            break
        clear_from = count
    return [*moments, np.inf][clear_from - 1], clear_from, moments[-1]


def main() -> None:
    one, paper, long = fit_seconds(btc_training(), prior="paper"), btc(), btc(long=True)
    eight = np.median(
        [timed(lambda s=seed: dpd.backtest(paper, test_size=122, prior="paper", seed=s))[0] for seed in range(3)]
    )
    seconds, table = timed(lambda: dpd.backtest(long, [0.2], 2000, 0.99, "empirical").table.iloc[0])
    outcome = f"{table['refits']:.0f} refits, violated {table['violation_rate']:.2%}"
    shape, paths, whole = study_seconds()
    rows = {
        "One fit": one,
        "The paper's backtest: 8 γ, 122 days": eight,
        f"2,000 days at γ = 0.2, 99% empirical VaR ({outcome})": seconds,
        f"Default study, until its U shape is clear ({paths} paths)": shape,
        "Default study, all 40 paths × 17 estimators": whole,
    }
    show(
        ["Work", "Seconds", "Single fits"],
        [(name, f"{value:.2f}", f"{value / one:.1f}") for name, value in rows.items()],
    )


if __name__ == "__main__":
    main()
