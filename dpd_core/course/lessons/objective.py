"""Lesson 3: one day's loss and its pull, under the likelihood, the DPD and a Student-t."""

from collections.abc import Callable

import numpy as np

from dpd_core.arrays import Array
from dpd_core.charts.theme import EDPE, EOPE, VIOLET, Trace, axis, line
from dpd_core.course.common import mark
from dpd_core.course.lesson import Exercise, Formula, Lesson, Panel, Prediction, Scene, gamma_slider, slider
from dpd_core.progress import Progress
from dpd_core.report.answers import Answer
from dpd_core.study import losses
from dpd_core.study.remedies import STUDENT

TITLE = "The DPD caps what one day can cost"
TERMS = {
    "DPD": "density power divergence",
    "MDPDE": "minimum DPD estimator: least loss, no prior",
    "EDPE": "expected DPD posterior estimator: the robust posterior's mean",
    "EOPE": "expected ordinary posterior estimator: γ = 0",
}
LIKELIHOOD, DPD = "Likelihood", "DPD"
_FURTHEST = 10
_SHOCKS = np.linspace(0, _FURTHEST, 101)

Curve = Callable[[Array, float], Array]  # Of shocks, and of γ or ν.


def _curves(dpd: Curve, student: Curve, z: float, gamma: float, nu: float) -> list[Trace]:
    traces = []
    for curve, shape, name, colour in (
        (dpd, 0.0, LIKELIHOOD, EOPE),
        (student, nu, STUDENT, VIOLET),
        (dpd, gamma, DPD, EDPE),
    ):
        traces.append(line(_SHOCKS, curve(_SHOCKS, shape), name, colour, 2.5))
        traces.append(mark(z, float(curve(np.array(z), shape)), name, colour))
    return traces


def _signed(value: Array) -> str:
    return f"{value:z.2f}".replace("-", "−")


def _scene(z: float, gamma: float, nu: float) -> Scene:
    shock = np.array(z)
    cost = f"A shock of {z:g} sd costs the likelihood {losses.dpd_loss(shock, 0):.1f}"
    cost += f", the t {losses.student_loss(shock, nu):.1f} and the DPD {losses.dpd_loss(shock, gamma):.1f}."
    cap = f"No shock costs the DPD more than 1/γ = {1 / gamma:.1f}." if gamma else "At γ = 0 the DPD is the likelihood."
    figures = {
        "Pull: likelihood": _signed(losses.dpd_pull(shock, 0)),
        "Pull: Student-t": _signed(losses.student_pull(shock, nu)),
        "Pull: DPD": _signed(losses.dpd_pull(shock, gamma)),
        "The DPD's weight on the day": f"{losses.weight(shock, gamma):.0%}",
    }
    traces = {
        "loss": _curves(losses.dpd_loss, losses.student_loss, z, gamma, nu),
        "pull": _curves(losses.dpd_pull, losses.student_pull, z, gamma, nu),
    }
    return Scene(Answer(f"{cost} {cap}", figures), traces)


def _exercise() -> Exercise:
    gamma = 0.3
    half_way = np.sqrt(2 * np.log(2) / gamma)
    return Exercise(
        f"The DPD weights a day by exp(−γz²/2). At γ = {gamma}, what size of shock keeps half of its weight?",
        float(half_way),
        0.06,
        "sd",
        f"z = √(2 ln 2 / γ) = {half_way:.2f}. One twice as large keeps {losses.weight(2 * half_way, gamma):.0%}: there "
        "is no threshold, and nothing is deleted.",
    )


def build(progress: Progress) -> Lesson:
    shocks = axis("Size of the shock z (standard deviations)", range=[0, _FURTHEST + 0.3])
    return Lesson(
        [],
        [
            Formula(
                r"L_t = \frac{1}{1 + \gamma} \int f_t^{1 + \gamma} - \frac{1}{\gamma} f_t(x_t)^\gamma",
                "The DPD's loss on a day: a power of the model's density f stands where its logarithm stood.",
            ),
            Formula(
                r"\frac{1 - e^{-\gamma z^2 / 2}}{\gamma} \; \to \; \frac{z^2}{2} \quad \text{as } \gamma \to 0",
                "What the shock adds to it, up to a factor:",
            ),
            Formula(
                r"\frac{\nu + 1}{2} \, \ln \left( 1 + \frac{z^2}{\nu - 2} \right)",
                "A Student-t's loss grows slowly, but without end:",
            ),
        ],
        [
            slider("z", "The shock z", range(_FURTHEST + 1), 5),
            gamma_slider(),
            slider("nu", "The t's degrees ν", (3, 4, 5, 7, 10, 30), 5),
        ],
        {
            "loss": Panel(
                "A day's loss", shocks, axis("Loss", range=[-0.5, 21]), note="Over that of a day with no move."
            ),
            "pull": Panel(
                "Its pull on the volatility",
                shocks,
                axis("Fall in loss for a rise in ln σ", range=[-2, 26]),
                note="A fit settles where the pulls of all days cancel.",
            ),
        },
        _scene,
        Prediction(
            "As a shock grows without end, what becomes of its pull under each of the three?",
            "The likelihood's grows as z². The t's levels off at ν, so the day never stops pulling. For γ > 0 the "
            "DPD's peaks and falls back to almost nothing: it stops believing the day.",
        ),
        _exercise(),
        TERMS,
    )
