"""Sampling an objective with nutpie, in coordinates whitened by importance sampling.

That gives it its start and its mass matrix, so its warm-up has little left to do but find a step size.
"""

import threading
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from dpd_core.errors import FitError
from dpd_core.inference.control_variates import balancing_weights
from dpd_core.inference.convergence import convergence
from dpd_core.inference.draws import Chains, Draws
from dpd_core.inference.frame import Frame, frame_of
from dpd_core.inference.importance import adapt
from dpd_core.inference.proposal import Proposal, normalised
from dpd_core.inference.settings import Settings
from dpd_core.inference.stored_model import load_or_compile
from dpd_core.models.objective import Objective
from dpd_core.progress import Progress, no_progress, part_of

if TYPE_CHECKING:
    from dpd_core.inference.traces import Trace

# Target acceptance and greatest tree depth. Three steps cross a posterior that is nearly normal. Others need a depth of
# 2 to 4, so their limit only bounds the time spent on a hopeless one.
_NEARLY_NORMAL, _USUAL, _CAUTIOUS = (0.75, 2), (0.82, 6), (0.97, 7)
_SHORT_WARM_UP, _LEAST_SHORT_WARM_UP = 0.2, 100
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


def _unfolded(objective: Objective, proposal: Proposal, frame: Frame, trace: "Trace", seed: int) -> Draws:
    """Take each draw to a mode, as `kernels/bridge.py` explains."""
    z = trace.z
    if len(proposal) == 1:
        us, log_slopes = frame.place(z)
        chains = Chains(us, trace.heights - log_slopes)
        thetas = objective.theta(us)
        return Draws(thetas, trace.diverged, *convergence(thetas), chains=chains, energy=trace.energy)
    rows = z.reshape(-1, objective.size)
    us = np.array([proposal.place(rows, mode) for mode in range(len(proposal))])
    counterparts, heights = map(np.array, zip(*map(objective.evaluate, us), strict=True))
    log_mixture = [np.logaddexp.reduce(proposal.log_normals(own)) for own in us]
    chances = normalised(np.log(proposal.shares)[:, None] + heights - log_mixture)
    # Evenly spread numbers in a random order give each mode very nearly its due.
    luck = (np.random.default_rng(seed).permutation(len(rows)) + 0.5) / len(rows)
    picked = (chances.cumsum(axis=0)[:-1] < luck).sum(axis=0), np.arange(len(rows))
    thetas = counterparts[picked].reshape(z.shape)
    chains = Chains(us[picked].reshape(z.shape), heights[picked].reshape(z.shape[:2]))
    draws = Draws(thetas, trace.diverged, *convergence(thetas), chains=chains, energy=trace.energy)
    return replace(draws, counterparts=(counterparts, chances))


def _attempts(frame: Frame, tune: int) -> list[dict[str, Any]]:
    """A quick run, and for when that does not converge, one with small steps and the whole warm-up."""
    short = max(round(_SHORT_WARM_UP * tune), min(tune, _LEAST_SHORT_WARM_UP))
    quick = _NEARLY_NORMAL if frame.is_nearly_normal else _USUAL
    runs = (*quick, short), (*_CAUTIOUS, tune)
    return [dict(zip(("target_accept", "maxdepth", "tune"), run, strict=True)) for run in runs]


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
    frame = frame_of(objective, proposal, progress)
    compiled = compiled_model(objective.size)
    from dpd_core.inference import traces

    if len(proposal) == 1:
        density, fold = objective.whitened(frame.centre, frame.root, frame.warps), None
    else:
        density = objective.whitened(np.zeros(objective.size), np.eye(objective.size))
        fold = proposal.shares, proposal.centres, proposal.roots
    # Inside the sampler, too little memory would pass for divergences. This call raises it instead.
    density(np.zeros(objective.size))
    # Folded to 32 bits by hashing, so that neighbouring seeds share nothing.
    seed = int(np.random.SeedSequence(settings.seed).generate_state(1)[0])
    options = {"chains": settings.chains, "draws": settings.draws, "seed": seed}
    for attempt, steps in enumerate(_attempts(frame, settings.tune)[: 1 + retry]):
        report = part_of(progress, 0.9, 0.1) if attempt else part_of(progress, 0.0, 0.9)
        report(0.0)
        sampler = traces.start_sampler(compiled, density, fold, store_gradient=balanced, **steps, **options)
        finished = _wait(sampler, settings.chains * (steps["tune"] + settings.draws), report)
        trace = traces.read_trace(finished, settings.draws, balanced)
        draws = _unfolded(objective, proposal, frame, trace, seed)
        if draws.converged:
            break
    return draws if trace.gradients is None else replace(draws, balance=balancing_weights(trace.z, trace.gradients))
