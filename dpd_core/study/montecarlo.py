"""The Monte Carlo study: what one replication does, and how replications become a table."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.inference import importance, nuts
from dpd_core.inference.posterior import INTERVAL
from dpd_core.inference.sandwich import calibrate
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.models.prior import PriorChoice, check_prior
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.study.simulation import Design
from dpd_core.validation import check_choice, check_count, check_gamma, check_grid, check_number

ENGINES = ("importance", "nutpie")
NAMES = ("omega", "alpha", "beta")
# The columns of a replication, which has one row for each estimator.
MEAN, LOWER, UPPER, USED_NUTPIE = slice(0, 3), slice(3, 6), slice(6, 9), 9
_ATTEMPT_POINTS = (1024, 4096, 16384)


@dataclass(frozen=True)
class Estimator:
    gamma: float
    innovations: str = "normal"
    calibrated: bool = False

    @property
    def spec(self) -> Spec:
        """The paper's start under every prior, so that replications in a checkpoint share one estimator."""
        return Spec(innovations=self.innovations, start="first")

    @property
    def family(self) -> str:
        if self.innovations != "normal":
            return f"{self.innovations} EOPE"
        return "calibrated EDPE" if self.calibrated else "EDPE" if self.gamma else "EOPE"


def estimators(
    gammas: Iterable[float], student: Iterable[float] = (), calibrated: bool = False
) -> tuple[Estimator, ...]:
    grid = sorted(set(map(check_gamma, check_grid("gammas", gammas))))
    return (
        *(Estimator(gamma) for gamma in grid),
        *(Estimator(0.0, f"t({check_number('student', nu, 2, math.inf):g})") for nu in check_grid("student", student)),
        *(Estimator(gamma, calibrated=True) for gamma in grid if calibrated and gamma),
    )


def quick_sample(objective: Objective, progress: Progress = no_progress) -> importance.WeightedSample:
    """With fewer points than a fit takes, for work that needs posteriors by the hundred."""
    return importance.draw_enough(objective, importance.adapt(objective, progress), progress, _ATTEMPT_POINTS)


def estimate(objective: Objective, engine: str, seed: int, progress: Progress = no_progress) -> Array:
    """Posterior mean, 95% limits, and whether nutpie ran. It does when the Pareto-k check keeps failing."""
    if engine == "importance":
        sample = quick_sample(objective, progress)
        if sample.is_reliable:
            return np.r_[sample.mean, *sample.quantiles(INTERVAL), 0.0]
    thetas = nuts.sample(objective, Settings(seed=seed), progress).thetas
    return np.r_[thetas.mean(axis=(0, 1)), *np.quantile(thetas, INTERVAL, axis=(0, 1)), 1.0]


@dataclass(frozen=True)
class Study:
    design: Design
    estimators: tuple[Estimator, ...]
    prior: PriorChoice = "paper"
    seed: int = 0
    engine: str = "importance"

    def __post_init__(self) -> None:
        object.__setattr__(self, "prior", check_prior(self.prior))
        check_count("seed", self.seed, 0)
        check_count("the number of estimators", len(self.estimators), 1)
        check_choice("engine", self.engine, ENGINES)
        for estimator in self.estimators:
            Spec(innovations=estimator.innovations)

    def replicate(self, replication: int, progress: Progress = no_progress) -> Array:
        """Depends on the study and the number alone, so any worker may run it at any time."""
        returns = self.design.path(self.seed, replication)["return"].to_numpy()
        rows, width = [], 1 / len(self.estimators)
        for done, estimator in enumerate(self.estimators):
            objective = Objective.of(returns, estimator.spec, estimator.gamma, self.prior)
            if estimator.calibrated:
                objective = calibrate(objective)[0]
            seed = self.seed + (replication << 32)
            rows.append(estimate(objective, self.engine, seed, part_of(progress, done * width, width)))
        return np.array(rows)

    def summarise(self, replications: Mapping[int, Array]) -> pd.DataFrame:
        """One row for each estimator. Columns that end in `_se` are Monte Carlo standard errors."""
        results = np.array([replications[number] for number in sorted(replications)])
        truth, count = np.array(self.design.theta), len(results)
        means = results[..., MEAN]
        squares = (means / truth - 1) ** 2
        scaled_rmse = np.sqrt(squares.mean(axis=0))
        covered = (results[..., LOWER] <= truth) & (truth <= results[..., UPPER])

        def error(values: Array) -> Array:
            return values.std(axis=0, ddof=1) / np.sqrt(count) if count > 1 else np.full(values.shape[1:], np.nan)

        columns: dict[str, Any] = {
            "estimator": [estimator.family for estimator in self.estimators],
            "gamma": [estimator.gamma for estimator in self.estimators],
            "total_scaled_rmse": scaled_rmse.sum(axis=1),
            "total_scaled_rmse_se": error((squares / (2 * scaled_rmse)).sum(axis=2)),  # By the delta method.
        }
        for suffix, values in {"": means.mean(axis=0), "_se": error(means), "_coverage": covered.mean(axis=0)}.items():
            columns |= {name + suffix: column for name, column in zip(NAMES, values.T, strict=True)}
        nutpie_fits = results[..., USED_NUTPIE].sum(axis=0).astype(int)
        return pd.DataFrame(columns | {"replications": count, "nutpie_fits": nutpie_fits})
