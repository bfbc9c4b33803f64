"""Sampling an objective with nutpie, in coordinates whitened by importance sampling."""

import threading
from dataclasses import replace
from typing import Any

import numpy as np

from dpd_core.errors import FitError
from dpd_core.inference.control_variates import balancing_weights
from dpd_core.inference.convergence import convergence
from dpd_core.inference.draws import Draws
from dpd_core.inference.importance import Proposal, adapt
from dpd_core.inference.settings import Settings
from dpd_core.inference.stored_model import load_or_compile
from dpd_core.models.objective import Objective
from dpd_core.progress import Progress, no_progress, part_of

# A run that does not converge is repeated once with smaller steps. Each is (target acceptance, greatest tree depth):
# whitened coordinates need a depth of 2 to 4, so the limit only bounds the time spent on a hopeless posterior.
_ATTEMPTS = ((0.85, 6), (0.97, 7))
_POLL_SECONDS = 0.05

_compiled: dict[int, Any] = {}
_compiling = threading.Lock()  # PyTensor's compiler is not thread-safe.


def is_compiled(size: int) -> bool:
    return size in _compiled


def compiled_model(size: int) -> Any:
    """The model for `size` parameters, loaded or compiled once a process."""
    if size not in _compiled:
        with _compiling:
            if size not in _compiled:
                from dpd_core.inference import traces  # noqa: F401  It imports nutpie quietly.

                _compiled[size] = load_or_compile(size)
    return _compiled[size]


def _wait(sampler: Any, total_draws: int, progress: Progress) -> Any:
    from dpd_core.inference.traces import draws_so_far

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


def sample(
    objective: Objective,
    settings: Settings,
    progress: Progress = no_progress,
    *,
    proposal: Proposal | None = None,
    balanced: bool = False,
    retry: bool = True,
) -> Draws:
    proposal = proposal or adapt(objective, progress)
    compiled = compiled_model(objective.size)
    from dpd_core.inference import traces

    density = objective.whitened(proposal.centre, proposal.root)
    # Inside the sampler, too little memory would pass for divergences. This call raises it instead.
    density(np.zeros(objective.size))
    # Folded to 32 bits by hashing, so that neighbouring seeds share nothing.
    seed = int(np.random.SeedSequence(settings.seed).generate_state(1)[0])
    options = {"chains": settings.chains, "tune": settings.tune, "draws": settings.draws, "seed": seed}
    for attempt, (acceptance, depth) in enumerate(_ATTEMPTS[: 1 + retry]):
        report = part_of(progress, 0.9, 0.1) if attempt else part_of(progress, 0.0, 0.9)
        report(0.0)
        sampler = traces.start_sampler(
            compiled, density, target_accept=acceptance, maxdepth=depth, store_gradient=balanced, **options
        )
        trace = _wait(sampler, settings.chains * (settings.tune + settings.draws), report)
        z, diverged, gradients = traces.read_trace(trace, settings.draws, balanced)
        thetas = objective.theta(proposal.place(z))
        draws = Draws(thetas, diverged, *convergence(thetas))
        if draws.converged:
            break
    return draws if gradients is None else replace(draws, balance=balancing_weights(z, gradients))
