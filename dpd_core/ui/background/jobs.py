"""The library's calls as background jobs."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, TypeVar

import pandas as pd

from dpd_core.arrays import Array
from dpd_core.inference.point import PointEstimate, run_mdpde
from dpd_core.inference.posterior import Fit, preview_fit, run_fit
from dpd_core.inference.sequential import Schedule, Track, track_posterior
from dpd_core.inference.settings import Settings
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress
from dpd_core.risk.forecasting import run_forecast
from dpd_core.risk.measures import RiskRule, daily_forecasts
from dpd_core.study.montecarlo import Study
from dpd_core.ui.background.scheduler import Job, Lane
from dpd_core.ui.startup import warmup

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Sample:
    """Returns with a digest of every value and date, to key results by."""

    returns: pd.Series

    @cached_property
    def digest(self) -> str:
        dates = self.returns.index.to_numpy()
        return hashlib.sha256(
            self.returns.to_numpy().tobytes() + dates.tobytes() + dates.dtype.str.encode()
        ).hexdigest()


def _sampled(run: Callable[..., T], *arguments: Any) -> T:
    """The first use of nutpie would start its compilation before the first chart is drawn."""
    warmup.may_compile.wait()
    return run(*arguments)


def quick(label: str, run: Callable[[Progress], T], *key: Any) -> Job[T]:
    return Job((label, *key), label, Lane.QUICK, run)


def preview(sample: Sample, gamma: float, settings: Settings) -> Job[Fit]:
    return quick(
        "Previewing",
        lambda progress: preview_fit(sample.returns, gamma, settings, progress),
        sample.digest,
        gamma,
        settings,
    )


def fit(sample: Sample, gamma: float, settings: Settings) -> Job[Fit]:
    return Job(
        ("fit", sample.digest, gamma, settings),
        f"Sampling γ = {gamma:g} with nutpie",
        Lane.FIT,
        partial(_sampled, run_fit, sample.returns, gamma, settings),
        len(settings.spec.names),
    )


def prefetch(sample: Sample, gamma: float, settings: Settings) -> Job[Fit]:
    return replace(fit(sample, gamma, settings), lane=Lane.IDLE)


def point(sample: Sample, gamma: float, spec: Spec) -> Job[PointEstimate]:
    return quick("Finding the MDPDE", lambda _: run_mdpde(sample.returns, gamma, spec), sample.digest, gamma, spec)


def track(sample: Sample, gamma: float, settings: Settings, schedule: Schedule) -> Job[Track]:
    return Job(
        ("track", sample.digest, gamma, settings, schedule),
        f"Backtesting γ = {gamma:g}",
        Lane.BATCH,
        partial(_sampled, track_posterior, sample.returns, gamma, settings, schedule),
        len(settings.spec.names),
    )


def daily(source: Job[Track], finished: Track, rule: RiskRule) -> Job[pd.DataFrame]:
    return quick("Scoring the VaR", lambda _: daily_forecasts(finished, rule), source.key, rule)


def forecast(posterior: Fit, horizon: int, rule: RiskRule, next_return: float | None = None) -> Job[pd.DataFrame]:
    return quick(
        "Simulating the forecast",
        lambda progress: run_forecast(posterior, horizon, rule, next_return, progress),
        Sample(posterior.returns).digest, posterior.gamma, posterior.settings, posterior.is_preview,
        horizon, rule, next_return,
    )  # fmt: skip


def replications(study: Study, count: int, batch: int) -> list[Job[dict[int, Array]]]:
    def job(numbers: range) -> Job[dict[int, Array]]:
        def run(progress: Progress) -> dict[int, Array]:
            return {number: study.replicate(number, progress) for number in numbers}

        # Keys are hashed on every look at the queue, and a string remembers its hash.
        return Job(f"{study!r} {numbers}", "Running the study", Lane.BATCH, run)

    return [job(range(first, min(first + batch, count))) for first in range(0, count, batch)]
