"""Effective draws a CPU second, ours and Stan's, on the same posteriors. CMDSTAN must name CmdStan's folder."""

import logging
import resource
import shutil
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from cmdstanpy import CmdStanModel, cmdstan_path

import dpd_core as dpd
from benchmarks.common import btc_training, show
from dpd_core.inference.convergence import convergence
from dpd_core.models.prior import make_prior

GAMMAS = (0.0, 0.2, 0.5, 1.0)
CHAINS, TUNE, DRAWS = 4, 500, 1000
OUR_SEEDS, STAN_SEEDS = range(1, 13), range(1, 4)
METRICS = ("diag_e", "dense_e")
_MOST_GAP = 4  # Monte Carlo errors between two posterior means.
Run = tuple[float, np.ndarray]  # CPU seconds, and chains × draws × (ω, α, β).


def with_a_crash() -> pd.Series:
    """3,200 returns of a persistent GARCH, with a fall of 20 standard deviations in the middle."""
    returns = dpd.simulate((0.05, 0.08, 0.9), 3200, contamination=0)["return"].copy()
    returns.iloc[1600] = -20 * returns.std()
    return returns


def cpu_seconds(who: int) -> float:
    usage = resource.getrusage(who)
    return usage.ru_utime + usage.ru_stime


def ours(returns: pd.Series, gamma: float, seed: int) -> Run:
    """All of `fit`, with its checks of the data and the estimate."""
    started = cpu_seconds(resource.RUSAGE_SELF)
    fit = dpd.fit(returns, gamma, "paper", seed=seed)
    return cpu_seconds(resource.RUSAGE_SELF) - started, fit.draws.thetas


def stans(model: CmdStanModel, metric: str, returns: pd.Series, gamma: float, seed: int) -> Run:
    """The chains' own processes alone."""
    least_omega = make_prior("paper", returns.to_numpy()).floor
    data = {"n": len(returns), "returns": returns.to_numpy(), "gamma": gamma, "least_omega": least_omega}
    started = cpu_seconds(resource.RUSAGE_CHILDREN)
    run = model.sample(
        data, chains=CHAINS, iter_warmup=TUNE, iter_sampling=DRAWS, seed=seed, metric=metric, show_progress=False
    )
    seconds = cpu_seconds(resource.RUSAGE_CHILDREN) - started
    return seconds, run.draws()[..., -3:].swapaxes(0, 1)


@dataclass(frozen=True)
class Measured:
    seconds: float
    ess: float  # The least of the three.
    means: np.ndarray
    errors: np.ndarray

    @classmethod
    def of(cls, sampler: Callable[[int], Run], seeds: range) -> "Measured":
        seconds, draws = zip(*map(sampler, seeds), strict=True)
        sizes = np.array([convergence(one)[0] for one in draws])
        pooled = np.reshape(draws, (-1, 3))
        errors = pooled.std(axis=0) / np.sqrt(sizes.sum(axis=0))
        return cls(np.mean(seconds), sizes.min(axis=1).mean(), pooled.mean(axis=0), errors)

    @property
    def rate(self) -> float:
        return self.ess / self.seconds

    def gap(self, other: "Measured") -> float:
        return float(np.max(abs(self.means - other.means) / np.hypot(self.errors, other.errors)))


def compare(model: CmdStanModel, returns: pd.Series, gamma: float) -> tuple[list[str], float]:
    own = Measured.of(partial(ours, returns, gamma), OUR_SEEDS)
    peers = [Measured.of(partial(stans, model, metric, returns, gamma), STAN_SEEDS) for metric in METRICS]
    cells = [f"{one.ess:,.0f} in {one.seconds:.3g} s" for one in (own, *peers)]
    ratios = [f"{own.rate / peer.rate:.0f}×" for peer in peers]
    gap = max(map(own.gap, peers))
    return [*cells, *ratios, f"{gap:.1f}"], gap


def main() -> None:
    try:
        cmdstan_path()
    except ValueError:
        print("Skipped: CmdStan is not installed. docs/benchmarks.md says how to.")
        return
    logging.getLogger("cmdstanpy").disabled = True
    series = {"Bitcoin": btc_training(), "One crash": with_a_crash()}
    ours(series["Bitcoin"], 0.2, 0)  # Compiles.
    rows, gaps = [], []
    with tempfile.TemporaryDirectory() as folder:
        source = shutil.copy(Path(__file__).with_name("dpd_garch.stan"), folder)
        model = CmdStanModel(stan_file=source, stanc_options={"O1": True}, cpp_options={"STAN_NO_RANGE_CHECKS": True})
        for name, returns in series.items():
            for gamma in GAMMAS:
                cells, gap = compare(model, returns, gamma)
                rows.append([name, f"{gamma:g}", *cells])
                gaps.append(gap)
    show(["Series", "γ", "Ours", "Stan", "Stan, dense metric", "Against Stan", "Against dense", "Gap in means"], rows)
    if max(gaps) > _MOST_GAP:
        sys.exit(f"The posteriors disagree: their means are {max(gaps):.1f} Monte Carlo errors apart.")


if __name__ == "__main__":
    main()
