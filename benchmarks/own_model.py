"""What a PyMC model written by hand around `potential` costs, and what `update` does, in CPU time against `fit`."""

import statistics
import time
from collections.abc import Callable
from typing import Any

import nutpie
import pandas as pd

import dpd_core as dpd
from benchmarks.common import btc_training, show
from tests.engine.by_hand import papers_model

GAMMAS = (0.0, 0.2, 0.5, 1.0)
_SEEDS = range(5)


def cpu_seconds(work: Callable[..., Any], *arguments: Any) -> float:
    started = time.process_time()
    work(*arguments)
    return time.process_time() - started


def row(compiled: Any, returns: pd.Series, gamma: float) -> list[str]:
    def fit(seed: int) -> dpd.Fit:
        return dpd.fit(returns, gamma, "paper", seed=seed)

    def second_fit(seed: int) -> dpd.Fit:
        on_data = compiled.with_data(dpd_data=papers_model(returns, gamma)["dpd_data"].get_value())
        trace = nutpie.sample(on_data, chains=4, seed=seed, progress_bar=False)
        return dpd.from_arviz(trace, returns, gamma, start="first")

    yesterday = dpd.fit(returns.iloc[:-1], gamma, "paper")
    unit, *others = (
        statistics.median(cpu_seconds(work, seed) for seed in _SEEDS)
        for work in (fit, second_fit, lambda _: yesterday.update(returns))
    )
    compiling = cpu_seconds(nutpie.compile_pymc_model, papers_model(returns, gamma))
    return [f"{gamma:g}", f"{unit:.2f}", *(f"{seconds / unit:.2g}×" for seconds in (others[0], compiling, others[1]))]


def main() -> None:
    returns = btc_training()
    compiled = nutpie.compile_pymc_model(papers_model(returns, 0.2))
    rows = [row(compiled, returns, gamma) for gamma in GAMMAS]
    show(["γ", "`fit`, seconds", "A second fit of the compiled model", "Compiling it again", "`update` by a day"], rows)


if __name__ == "__main__":
    main()
