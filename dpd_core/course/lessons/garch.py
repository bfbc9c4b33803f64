"""Lesson 1: what ω, α and β do to a path."""

import math

import numpy as np

from dpd_core.arrays import Array
from dpd_core.charts import theme
from dpd_core.charts.theme import axis, line
from dpd_core.course.lesson import Exercise, Formula, Lesson, Panel, Prediction, Scene, slider
from dpd_core.digits import figure
from dpd_core.progress import Progress
from dpd_core.report.answers import Answer

TITLE = "GARCH: today's return sets tomorrow's variance"
DAYS = 250
_BURN_IN = 100
_DAYS_AHEAD = 40
_REACH = 9  # Percent, on the chart.


def next_variance(omega: float, alpha: float, beta: float, value: float, variance: float) -> float:
    return omega + alpha * value**2 + beta * variance


def _volatility(omega: float, alpha: float, beta: float, shocks: Array) -> Array:
    variances = [omega]
    for shock in shocks[:-1].tolist():
        variances.append(next_variance(omega, alpha, beta, shock * math.sqrt(variances[-1]), variances[-1]))
    return np.sqrt(variances)


def _answer(omega: float, alpha: float, beta: float) -> Answer:
    persistence = round(alpha + beta, 6)
    figures = {
        "Persistence α + β": f"{persistence:g}",
        "Long-run volatility": "none",
        "Half-life of a surprise": "none",
    }
    if persistence >= 1:
        fate = "never fades" if persistence == 1 else "grows"
        said = f"With α + β = {persistence:g} a surprise's expected effect {fate}, and variance has no long-run level."
        return Answer(said, figures)
    long_run = f"{figure(math.sqrt(omega / (1 - persistence)))}%"
    figures["Long-run volatility"] = long_run
    if not alpha:
        return Answer(f"With α = 0 no return moves the variance, and volatility stays at {long_run}.", figures)
    half_life = f"{math.log(0.5) / math.log(persistence):.1f} days"
    figures["Half-life of a surprise"] = half_life
    said = f"A surprise's effect on the variance halves every {half_life}, and volatility returns to {long_run}."
    return Answer(said, figures)


def _exercise() -> Exercise:
    omega, alpha, beta = 0.1, 0.1, 0.85
    volatility = 1.5
    fall = 5
    variance = next_variance(omega, alpha, beta, -fall, volatility**2)
    return Exercise(
        f"ω = {omega}, α = {alpha} and β = {beta}. Today's volatility was {volatility}%, and the return −{fall}%. "
        "What is tomorrow's volatility?",
        math.sqrt(variance),
        0.03,
        "%",
        f"σ² = {omega} + {alpha} × {fall}² + {beta} × {volatility}² = {variance:.2f}, so "
        f"σ = {math.sqrt(variance):.2f}%. A rise of {fall}% would give the same.",
    )


def build(progress: Progress) -> Lesson:
    shocks = np.random.default_rng(0).standard_normal(_BURN_IN + DAYS)
    days = np.arange(1, DAYS + 1)
    ahead = np.arange(_DAYS_AHEAD + 1)

    def scene(omega: float, alpha: float, beta: float) -> Scene:
        # An explosive path is cut far off the chart, so that its visible part keeps its precision.
        volatility = _volatility(omega, alpha, beta, shocks)[_BURN_IN:].clip(max=30 * _REACH)
        path = [
            theme.band(days, -2 * volatility, 2 * volatility, "±2σ", theme.VIOLET, 0.28, showlegend=True),
            line(days, volatility * shocks[_BURN_IN:], "Return", theme.GREY, 1.2),
        ]
        echo = line(ahead + 1, (alpha * (alpha + beta) ** ahead).clip(max=1), "Expected effect", theme.VIOLET, 2.5)
        return Scene(_answer(omega, alpha, beta), {"path": path, "fading": [echo]})

    return Lesson(
        [
            "Returns are hard to predict, but their size is not: wild days follow wild days. GARCH, generalised "
            "autoregressive conditional heteroscedasticity, is a regression for that size.",
            "Volatility σ is a day's standard deviation, as forecast the evening before. The random shocks ε stay the "
            "same as you move the sliders, so all that changes is the model's doing.",
        ],
        [
            Formula(r"x_t = \sigma_t \, \varepsilon_t", "A return is its volatility times a standard normal shock."),
            Formula(
                r"\sigma_{t+1}^2 = \omega + \alpha \, x_t^2 + \beta \, \sigma_t^2",
                "The next variance is a floor, plus news, plus memory.",
            ),
            Formula(r"\bar{\sigma}^2 = \frac{\omega}{1 - \alpha - \beta}", "If α + β < 1, it has a long-run level."),
        ],
        [
            slider("omega", "Floor ω", (0.05, 0.1, 0.15, 0.2, 0.25, 0.3), 0.15),
            slider("alpha", "News α", [stop / 20 for stop in range(7)], 0.15),
            slider("beta", "Memory β", [stop / 20 for stop in range(20)], 0.8),
        ],
        {
            "path": Panel(
                "A simulated year",
                axis("Day", range=[0, DAYS + 1]),
                axis("Return (%)", range=[-_REACH, _REACH]),
                note="About 95% of returns stay within ±2σ, however wide that is.",
                width=2,
            ),
            "fading": Panel(
                "The echo of a surprise",
                axis("Days later", range=[0, _DAYS_AHEAD]),
                axis("Rise in variance (%²)", range=[-0.01, 0.32]),
                note="After x² was 1 more than expected.",
            ),
        },
        scene,
        Prediction(
            "Go from α = 0.05, β = 0.85 to α = 0.3, β = 0.6. Will the long-run volatility change? Will the path?",
            "The level stays, since it depends on α + β alone. The path turns spiky: a larger α passes more of each "
            "return straight into the next day's variance.",
        ),
        _exercise(),
    )
