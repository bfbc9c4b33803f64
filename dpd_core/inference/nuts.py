"""Sampling an objective with nutpie, in coordinates whitened by importance sampling."""

import threading
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpd_core.arrays import Array
from dpd_core.errors import FitError
from dpd_core.inference.control_variates import balancing_weights
from dpd_core.inference.importance import adapt
from dpd_core.inference.settings import Settings
from dpd_core.models.objective import Objective
from dpd_core.progress import Progress, no_progress, part_of

MOST_R_HAT = 1.01
MOST_DIVERGENT = 0.005
# A run that fails those limits is repeated once with smaller steps.
_TARGET_ACCEPTANCES = (0.85, 0.97)
_POLL_SECONDS = 0.05

_compiled: dict[int, Any] = {}
_compiling = threading.Lock()  # PyTensor's compiler is not thread-safe.


@dataclass(frozen=True)
class Draws:
    thetas: Array  # Chains × draws × parameters.
    diverged: Array
    ess: Array
    r_hat: Array
    balance: Array | float = 1.0  # Weights that make means over `pooled` more exact.

    @property
    def pooled(self) -> Array:
        """One row a draw, over all chains."""
        return self.thetas.reshape(-1, self.thetas.shape[-1])

    @property
    def converged(self) -> bool:
        return bool(np.all(self.r_hat <= MOST_R_HAT) and self.diverged.mean() < MOST_DIVERGENT)


def is_compiled(size: int) -> bool:
    return size in _compiled


def compiled_model(size: int) -> Any:
    """The model for `size` parameters, compiled once a process."""
    if size not in _compiled:
        with _compiling:
            if size not in _compiled:
                from dpd_core.inference.pymc_model import compile_model

                _compiled[size] = compile_model(size)
    return _compiled[size]


def _wait(sampler: Any, total_draws: int, progress: Progress) -> Any:
    from dpd_core.inference.pymc_model import draws_so_far

    share, polls = 0.0, 0
    try:
        while True:
            try:
                return sampler.wait(timeout=_POLL_SECONDS)
            except TimeoutError:
                polls += 1
                if polls % 10 == 0:  # Counting copies the trace.
                    share = draws_so_far(sampler) / total_draws
                progress(share)
    except RuntimeError as error:
        raise FitError(f"The sampler failed ({error}). Check the series, or try a simpler model.") from error
    except BaseException:
        sampler.cancel()
        raise


def sample(objective: Objective, settings: Settings, progress: Progress = no_progress, balanced: bool = False) -> Draws:
    proposal = adapt(objective, progress)
    compiled = compiled_model(objective.size)
    from dpd_core.inference import pymc_model

    packed = objective.packed(proposal.centre, proposal.root)
    # Folded to 32 bits by hashing, so that neighbouring seeds share nothing.
    seed = int(np.random.SeedSequence(settings.seed).generate_state(1)[0])
    options = {"chains": settings.chains, "tune": settings.tune, "draws": settings.draws, "seed": seed}
    for attempt, acceptance in enumerate(_TARGET_ACCEPTANCES):
        report = part_of(progress, 0.9, 0.1) if attempt else part_of(progress, 0.0, 0.9)
        report(0.0)
        sampler = pymc_model.start_sampler(
            compiled, packed, target_accept=acceptance, store_gradient=balanced, **options
        )
        trace = _wait(sampler, settings.chains * (settings.tune + settings.draws), report)
        z, diverged, gradients = pymc_model.read_trace(trace, settings.draws, balanced)
        thetas = objective.theta(proposal.place(z))
        balance = 1.0 if gradients is None else balancing_weights(z, gradients)
        draws = Draws(thetas, diverged, *pymc_model.convergence(thetas), balance)
        if draws.converged:
            break
    return draws
