"""Charts of posteriors, and of the diagnostics behind them."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from scipy.ndimage import gaussian_filter1d

from dpd_core.arrays import Array
from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, dots, faded, line, symbol
from dpd_core.inference.point import PointEstimate
from dpd_core.inference.posterior import Fit

SMALL = 250


def density(draws: Array, name: str, colour: str, filled: bool = True, dash: str = "solid") -> Trace:
    """A binned kernel estimate, reflected at the ends so that it stays inside the parameter's range."""
    lowest, first, third, highest = np.quantile(draws, [0.001, 0.25, 0.75, 0.999])
    heights, edges = np.histogram(draws, 120, (lowest, highest), density=True)
    bandwidth = (third - first) * len(draws) ** -0.2 / (edges[1] - edges[0])
    smooth = gaussian_filter1d(heights, max(bandwidth, 0.5), mode="reflect")
    fill = {"fill": "tozeroy", "fillcolor": faded(colour, 0.14)} if filled else {}
    return line((edges[1:] + edges[:-1]) / 2, smooth, name, colour, 2, dash, **fill)


def normal_curve(mean: float, sd: float, name: str, dash: str = "dash") -> Trace:
    z = np.linspace(-3.2, 3.2, 81)
    return line(mean + sd * z, np.exp(-(z**2) / 2) / (sd * np.sqrt(2 * np.pi)), name, GREY, 1.5, dash)


def density_chart(traces: Sequence[Trace], name: str) -> go.Figure:
    return theme.figure(traces, axis(symbol(name)), axis("Density", showticklabels=False, showgrid=False), SMALL)


def posterior_charts(ordinary: Fit, robust: Fit, point: PointEstimate | None = None) -> list[go.Figure]:
    """One for each parameter, with the MDPDE's normal approximation where it applies."""
    charts, reference = [], ordinary.posterior
    for name, draws in robust.posterior.items():
        traces = [density(reference[name].to_numpy(), "EOPE", EOPE)] if name in reference else []
        traces.append(density(draws.to_numpy(), "EDPE", EDPE))
        if point is not None and not point.on_boundary and point.summary.loc[name, "se"] > 0:
            # The plain posterior's limit has variance J⁻¹/n; calibration divides that by w.
            sd = point.curvature_sd[name] / np.sqrt(robust.calibration_weight)
            traces.append(normal_curve(point.summary.loc[name, "estimate"], sd, "Normal at MDPDE"))
        charts.append(density_chart(traces, name))
    return charts


def prior_charts(fit: Fit, prior_draws: Array) -> list[go.Figure]:
    return [
        density_chart([density(prior, "Prior", GREY, dash="dot"), density(own, "Posterior", EDPE)], name)
        for name, prior, own in zip(fit.settings.spec.names, prior_draws.T, fit.thetas.T, strict=True)
    ]


def trace_chart(fit: Fit, name: str) -> go.Figure:
    chains = fit.draws.thetas[:, :, fit.settings.spec.names.index(name)]
    kept = [theme.extremes(chain, 500) for chain in chains]
    traces = [
        line(at, chain[at], f"Chain {number + 1}", faded(theme.other_style(number)[0], 0.7), 0.7)
        for number, (chain, at) in enumerate(zip(chains, kept, strict=True))
    ]
    return theme.figure(traces, axis("Draw"), axis(symbol(name)), SMALL)


def rank_chart(fit: Fit, name: str) -> go.Figure:
    """Chains that agree each hold an even share of every rank."""
    chains = fit.draws.thetas[:, :, fit.settings.spec.names.index(name)]
    ranks = chains.ravel().argsort().argsort().reshape(chains.shape) / chains.size
    traces = []
    for number, own in enumerate(ranks):
        shares = 100 * np.histogram(own, 10, (0, 1))[0] / len(own)
        traces.append(line(np.arange(5, 100, 10), shares, f"Chain {number + 1}", theme.other_style(number)[0]))
    y = axis("Share of draws (%)", rangemode="tozero")
    return theme.figure(traces, axis(f"Rank of {symbol(name)} (percentile)"), y, SMALL)


def joint_chart(ordinary: Fit, robust: Fit, across: str, up: str) -> go.Figure:
    traces = []
    for fit, label, colour in ((ordinary, "EOPE", EOPE), (robust, "EDPE", EDPE)):
        draws = fit.posterior.iloc[:: 1 + len(fit.thetas) // 700]
        if across in draws and up in draws:
            traces.append(dots(draws[across], draws[up], label, faded(colour, 0.45), 4))
    return theme.figure(traces, axis(symbol(across)), axis(symbol(up)))


def _model_quantiles(fit: Fit, probabilities: Array) -> Array:
    """With regimes each period has a density of its own, so draws from them all are pooled."""
    (density, shape), count, rng = fit.objective.law(fit.mean), len(fit.returns), np.random.default_rng(0)
    if not fit.has_regimes:
        return density.quantile(probabilities, shape)
    return np.quantile([density.sample(rng, count, shape) for _ in range(50)], probabilities)


def qq_chart(ordinary: Fit, robust: Fit) -> go.Figure:
    traces, count = [], len(robust.returns)
    # Every point of both tails, and a sample of the middle.
    tail = np.arange(min(60, count))
    kept = np.unique(np.r_[tail, np.linspace(0, count - 1, 200).astype(int), count - 1 - tail])
    for fit, label, colour in ((ordinary, "EOPE", EOPE), (robust, "EDPE", EDPE)):
        expected = _model_quantiles(fit, (kept + 0.5) / count)
        traces.append(dots(expected, np.sort(fit.residuals)[kept], label, colour, 5))
    diagonal = line(expected[[0, -1]], expected[[0, -1]], "Perfect fit", GREY, 1, "dash")
    return theme.figure([*traces, diagonal], axis("Model quantile (sd)"), axis("Standardised residual (sd)"))
