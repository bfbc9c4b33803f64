"""Lesson 2: one return among 500 is replaced, and both fits answer."""

import itertools

import numpy as np

from dpd_core.arrays import Array
from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, axis, line
from dpd_core.course.common import ORDINARY, ROBUST, THETA, TRUTH, log_axis, mark
from dpd_core.course.lesson import Exercise, Formula, Lesson, Panel, Prediction, Scene, choice, gamma_slider, slider
from dpd_core.inference.presets import SLIDER_GAMMAS
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec
from dpd_core.progress import Progress
from dpd_core.report.answers import Answer
from dpd_core.study.losses import dpd_loss
from dpd_core.study.montecarlo import quick_sample
from dpd_core.study.remedies import Estimate, volatility_error
from dpd_core.study.simulation import Design

TITLE = "One wild day can ruin the ordinary fit"
DESIGN = Design(THETA, 500, contamination=0.0)
WILD_DAY = 250
SIZES = (1, 3, 5, 7, 10, 15, 20, 25, 30)
_SHOWN = slice(WILD_DAY - 70, WILD_DAY + 50)


def with_wild_day(size: float) -> Array:
    """The record is wrong, and the true volatility is untouched."""
    path = DESIGN.path(seed=0)
    return path["return"].mask(path.index == WILD_DAY, size * path["volatility"]).to_numpy()


def _fit(returns: Array, gamma: float, bounded: bool) -> Estimate:
    objective = Objective.of(returns, Spec(bounded=bounded), gamma, "paper")
    theta = quick_sample(objective).mean
    return Estimate(theta, np.sqrt(objective.variance(theta)[:-1]))


def _exercise() -> Exercise:
    size = 20
    wild, usual = dpd_loss(np.array([size, 1.0]), 0.0)
    return Exercise(
        f"A typical day has z = 1. How many such days does the likelihood charge as much for as one of z = {size}?",
        wild / usual,
        1,
        "days",
        f"It charges z²/2: {wild:g} against {usual:g}, or {wild / usual:g} days. That is "
        f"{wild / usual / DESIGN.n:.0%} of what {DESIGN.n} typical days cost.",
    )


def build(progress: Progress) -> Lesson:
    truth = DESIGN.path(seed=0)["volatility"].to_numpy()
    days = np.arange(DESIGN.n)[_SHOWN]
    spoilt = {size: with_wild_day(size) for size in SIZES}
    wanted = list(itertools.product(SIZES, SLIDER_GAMMAS, (False, True)))
    fits = {}
    for done, (size, gamma, bounded) in enumerate(wanted):
        progress(done / len(wanted))
        fits[size, gamma, bounded] = _fit(spoilt[size], gamma, bounded)
    errors = {key: volatility_error(fit.volatility, truth) for key, fit in fits.items()}

    def curve(gamma: float, bounded: bool, name: str, colour: str) -> theme.Trace:
        return line(SIZES, [errors[size, gamma, bounded] for size in SIZES], name, colour, 2.5)

    def scene(size: int, gamma: float, bounded: bool) -> Scene:
        ordinary = size, 0.0, False
        robust = size, gamma, bounded
        other = f"the robust fit's by {errors[robust]:.1f}%" if gamma else "at γ = 0 the robust fit is the same fit"
        said = f"With a shock of {size} sd, the ordinary fit's volatility is off by {errors[ordinary]:.1f}% "
        thetas = {TRUTH: np.array(THETA), ORDINARY: fits[ordinary].theta, ROBUST: fits[robust].theta}
        figures = {f"{name}: ω, α, β": ", ".join(f"{one:.2f}" for one in theta) for name, theta in thetas.items()}
        paths = [
            line(days, fits[ordinary].volatility[_SHOWN], ORDINARY, EOPE),
            line(days, fits[robust].volatility[_SHOWN], ROBUST, EDPE),
        ]
        by_size = [
            curve(gamma, bounded, ROBUST, EDPE),
            mark(size, errors[ordinary], ORDINARY, EOPE),
            mark(size, errors[robust], ROBUST, EDPE),
        ]
        return Scene(Answer(f"{said}on average, and {other}.", figures), {"paths": paths, "errors": by_size})

    highest = max(fit.volatility.max() for fit in fits.values())
    return Lesson(
        [
            f"Here are {DESIGN.n} simulated returns, so we know the truth. Day {WILD_DAY} is then mistyped: you choose "
            "its shock, in standard deviations (sd).",
            "The robust fit listens less to a day the further out it is. One number, γ, says how much less, and the "
            "next lesson shows how.",
            "That shields the estimates, but the return still enters the next day's variance. Bounded news caps that "
            "too, at the price of being late when a jump is real.",
        ],
        [
            Formula(
                r"\sum_t \left( \ln \, \sigma_t + \frac{z_t^2}{2} \right), \quad z_t = \frac{x_t}{\sigma_t}",
                "The ordinary fit minimises minus the normal log likelihood, which charges for a shock by its square.",
            )
        ],
        [
            slider("size", "The day's shock", SIZES, 15),
            gamma_slider(),
            choice("bounded", "Robust fit's news", {False: "In full", True: "Bounded"}),
        ],
        {
            "paths": Panel(
                "Volatility around the day",
                axis("Day", range=[int(days[0]), int(days[-1])]),
                log_axis("Volatility (%, log)", 0.9, 1.1 * highest),
                [line(days, truth[_SHOWN], TRUTH, theme.faded(GREY, 0.55), 5)],
                "The returns before it are the same at every setting.",
                width=3,
            ),
            "errors": Panel(
                "Error in volatility",
                axis("The day's shock (standard deviations)", range=[0, SIZES[-1] + 1]),
                axis("Mean error (%)", range=[0, 1.06 * max(errors.values())]),
                [curve(0.0, False, ORDINARY, EOPE)],
                f"Over all {DESIGN.n} days. Fits are posterior means.",
                width=2,
            ),
        },
        scene,
        Prediction(
            "Make the shock 30. Will the ordinary fit go wrong only after that day, or before it too?",
            "Before it too. All days share ω, α and β, and the cheapest way to pay for one huge square is to bend "
            f"them: α goes from {fits[SIZES[0], 0.0, False].theta[1]:.2f} to {fits[30, 0.0, False].theta[1]:.2f}.",
        ),
        _exercise(),
    )
