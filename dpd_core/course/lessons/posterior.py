"""Lesson 6: the DPD posterior, its two limits, and why its intervals need calibrating."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from dpd_core.arrays import Array
from dpd_core.charts import theme
from dpd_core.charts.posterior import density, normal_curve
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, line
from dpd_core.course.common import ORDINARY, ROBUST, THETA, TRUTH
from dpd_core.course.lesson import Control, Exercise, Formula, Lesson, Panel, Prediction, Scene, gamma_slider, slider
from dpd_core.inference.posterior import INTERVAL
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.inference.sandwich import calibrate, sandwich
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress
from dpd_core.report.answers import Answer
from dpd_core.study.montecarlo import quick_sample
from dpd_core.study.simulation import Design

TITLE = "The posterior: Bayes' rule with the DPD"
LENGTHS = (250, 500, 1000, 2000, 4000)
SAMPLES = range(1, 13)
PLAIN, CALIBRATED, NORMAL = "Plain", "Calibrated", "Normal limit"
_ALPHA = 1  # Its place in θ.
_DRAWS = 2048
_WIDEST = 0.9  # Of α, on the charts.
_TALLEST = 20


@dataclass(frozen=True, eq=False)
class _Marginal:
    """A posterior of α."""

    mean: float
    sd: float
    interval: Array
    curve: Trace

    @classmethod
    def of(cls, objective: Objective) -> "_Marginal":
        sample = quick_sample(objective)
        draws = sample.resample(_DRAWS)[:, _ALPHA]
        curve = density(draws, ROBUST, EDPE, filled=False)
        return cls(sample.mean[_ALPHA], float(draws.std()), sample.quantiles(INTERVAL)[:, _ALPHA], curve)

    @property
    def holds_truth(self) -> bool:
        return bool(self.interval[0] <= THETA[_ALPHA] <= self.interval[1])


@dataclass(frozen=True, eq=False)
class _Fits:
    plain: _Marginal
    calibrated: _Marginal
    mdpde: float
    normal_sd: float | None  # None where the MDPDE is on a boundary, or the objective is flat.

    @classmethod
    def of(cls, returns: Array, gamma: float) -> "_Fits":
        objective = Objective.of(returns, Spec(), gamma, "paper")
        pieces = sandwich(objective)
        is_regular = not (pieces.on_edge or pieces.flat_count)
        sd = float(pieces.curvature_sd[_ALPHA]) if is_regular else None
        calibrated = calibrate(objective, pieces)[0]
        return cls(_Marginal.of(objective), _Marginal.of(calibrated), pieces.theta[_ALPHA], sd)


def _intervals(marginals: dict[int, _Marginal], offset: float, name: str, colour: str, width: float) -> Trace:
    """Level bars, a row a sample, as one line with gaps."""
    ends = np.array([[*marginal.interval, marginal.interval[1]] for marginal in marginals.values()])
    rows = np.array([[number + offset, number + offset, np.nan] for number in marginals])
    return line(ends.ravel(), rows.ravel(), name, colour, width)


def _answer(own: dict[int, _Fits], ordinary: _Marginal, n: int, gamma: float, sample: int) -> Answer:
    fits = own[sample]
    estimate = f"{fits.plain.mean:.2f} ± {fits.plain.sd:.2f}"
    said = (
        f"With {n:,} returns the EDPE of α is {estimate}, with {fits.plain.sd / ordinary.sd:.1f} times the EOPE's sd."
    )
    if not gamma:
        said = f"At γ = 0 the EDPE is the EOPE: with {n:,} returns, α is {estimate}."
    if fits.normal_sd is None:
        said += " This sample is too weak for a normal limit."
    else:
        said += f" It lies {abs(fits.plain.mean - fits.mdpde) / fits.plain.sd:.1f} sd from the MDPDE."
    figures = {}
    rows = {PLAIN: [one.plain for one in own.values()], CALIBRATED: [one.calibrated for one in own.values()]}
    for name, marginals in rows.items():
        figures[f"{name}: hold the truth"] = f"{sum(one.holds_truth for one in marginals)} of {len(marginals)}"
        figures[f"{name}: mean width"] = f"{np.mean([np.ptp(one.interval) for one in marginals]):.2f}"
    return Answer(said, figures)


def _exercise() -> Exercise:
    curvature = 6
    score_variance = 1.5
    ratio = math.sqrt((1 / curvature) / (score_variance / curvature**2))
    return Exercise(
        f"One parameter has J = {curvature} and I = {score_variance}. How many times too wide is its plain interval?",
        ratio,
        0.05,
        "times",
        f"The posterior's variance is 1/(nJ) and the estimator's I/(nJ²), so the widths differ by √(J/I) = {ratio:g}. "
        f"The weight w = J/I = {curvature / score_variance:g} mends it.",
    )


def build(progress: Progress) -> Lesson:
    paths = {number: Design(THETA, LENGTHS[-1], 0.0).path(0, number - 1)["return"].to_numpy() for number in SAMPLES}
    wanted = list(itertools.product(PAPER_GAMMAS, LENGTHS))
    fits = {}
    for done, (gamma, n) in enumerate(wanted):
        progress(done / len(wanted))
        fits[n, gamma] = {number: _Fits.of(path[:n], gamma) for number, path in paths.items()}

    def scene(n: int, gamma: float, sample: int) -> Scene:
        own = fits[n, gamma]
        shown = own[sample]
        ordinary = fits[n, 0.0][sample].plain
        curves = [line(ordinary.curve["x"], ordinary.curve["y"], ORDINARY, EOPE, 2.5), shown.plain.curve]
        if shown.normal_sd is not None:
            curves.append(normal_curve(shown.mdpde, shown.normal_sd, NORMAL))
        bars = [
            theme.band([0, _WIDEST], [sample - 0.5] * 2, [sample + 0.5] * 2, "This sample", GREY, 0.25),
            _intervals({number: one.plain for number, one in own.items()}, -0.18, PLAIN, EDPE, 3),
            _intervals({number: one.calibrated for number, one in own.items()}, 0.18, CALIBRATED, theme.VIOLET, 3),
        ]
        return Scene(_answer(own, ordinary, n, gamma, sample), {"density": curves, "intervals": bars})

    def truth(top: float) -> Trace:
        return line([THETA[_ALPHA]] * 2, [0, top], TRUTH, GREY, 2)

    alphas = axis("α", range=[0, _WIDEST])
    # Of α, when α and β are uniform on their triangle.
    prior = line([0, 1], [2, 0], "Prior", GREY, 1.5, "dot")
    return Lesson(
        ["Take γ towards 0, then let n grow, and draw new samples. The data are clean, and the true α is marked."],
        [
            Formula(
                r"p(\theta \mid x) \; \propto \; p(\theta) \, \exp \left( -w \sum_t L_t(\theta) \right)",
                "The DPD's loss stands in for the likelihood, and as γ → 0 this becomes Bayes' own rule. "
                "The plain posterior's weight w is 1.",
            ),
            Formula(
                r"p(\theta \mid x) \; \to \; N(\hat{\theta}, \, J^{-1} / n)",
                "Bernstein-von Mises: as n grows the prior fades, leaving a normal at the MDPDE. J is the loss's "
                "curvature.",
            ),
            Formula(
                r"\text{Var}(\hat{\theta}) = J^{-1} I J^{-1} / n",
                "The MDPDE's real spread also depends on I, the variance of the loss's slope. I = J only for a true "
                "likelihood. Calibrating closes the gap with w = 3 / tr(J⁻¹I).",
            ),
        ],
        [
            slider("n", "Returns n", LENGTHS, 1000, "{:,}".format),
            gamma_slider(PAPER_GAMMAS),
            Control("sample", "New sample", {one: f"{one} of {len(SAMPLES)}" for one in SAMPLES}, SAMPLES[0], "button"),
        ],
        {
            "density": Panel(
                "The posterior of α",
                alphas,
                axis("Density", range=[0, _TALLEST]),
                [truth(_TALLEST), prior],
                "The prior is flat over all α + β < 1. The axes never move.",
                width=5,
            ),
            "intervals": Panel(
                "95% intervals of every sample",
                alphas,
                axis("Sample", range=[len(SAMPLES) + 0.6, 0.4], dtick=1, showgrid=False),
                [truth(len(SAMPLES) + 1) | {"showlegend": False}],
                "An exact interval misses one time in twenty.",
                width=4,
            ),
        },
        scene,
        Prediction(
            "At γ = 1, will the plain 95% intervals miss the truth too often, or too seldom?",
            "Too seldom. The DPD is flatter than a likelihood, so the data count for less than they know and the prior "
            "for more. Calibrated intervals are narrower, and no longer depend on the returns' units.",
        ),
        _exercise(),
    )
