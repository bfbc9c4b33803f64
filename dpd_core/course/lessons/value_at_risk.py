"""Lesson 7: from volatility to the VaR and its test, on a series where γ helps and on one where it does not."""

import itertools

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dpd_core.charts import theme
from dpd_core.charts.theme import EDPE, EOPE, GREY, Trace, axis, dots, line
from dpd_core.course import common
from dpd_core.course.common import ORDINARY, ROBUST, TEST_DAYS, mark, percent
from dpd_core.course.lesson import Exercise, Formula, Lesson, Panel, Prediction, Scene, choice, gamma_slider, slider
from dpd_core.data import SAMPLES
from dpd_core.inference.presets import SLIDER_GAMMAS
from dpd_core.inference.sequential import Schedule, track_posterior
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress
from dpd_core.report.answers import Answer
from dpd_core.risk.coverage import SIGNIFICANCE, kupiec, rate_verdict
from dpd_core.risk.measures import daily_forecasts
from dpd_core.validation import USUAL_GAMMA

TITLE = "Value at risk, and when robustness does not help"
SERIES = ("eurchf", "sp500")
LEVELS = (0.95, 0.975, 0.99)
TAILS = {"model": "Normal", "empirical": "From residuals"}
ACCEPTED = "Kupiec accepts"
_MOST_VIOLATIONS = 30

Key = tuple[str, float, float, str]  # The series, γ, the level and the tail.


def _forecasts(progress: Progress) -> dict[Key, pd.DataFrame]:
    """As the Compare page makes them."""
    settings = Settings().by_importance()
    wanted = list(itertools.product(SERIES, SLIDER_GAMMAS))
    returns = {series: common.sample(series) for series in SERIES}
    found = {}
    for done, (series, gamma) in enumerate(wanted):
        progress(done / len(wanted))
        track = track_posterior(returns[series], gamma, settings, Schedule(TEST_DAYS))
        for level, tail in itertools.product(LEVELS, TAILS):
            found[series, gamma, level, tail] = daily_forecasts(track, RiskRule(level, quantiles=tail))
    return found


def _accepted(level: float) -> Trace:
    days = np.arange(TEST_DAYS)
    counts = [count for count in days if kupiec((days < count).astype(float), level).p_value >= SIGNIFICANCE]
    return theme.band([0, 1], [counts[0] - 0.5] * 2, [counts[-1] + 0.5] * 2, ACCEPTED, GREY, 0.22, showlegend=True)


def _var(daily: pd.DataFrame, name: str, colour: str, size: int) -> list[Trace]:
    violations = daily["return"][daily["violated"]]
    marks = dots(violations.index, violations, name, colour, size) | {"showlegend": False}
    return [line(daily.index, -daily["var"], name, colour, 1.7), marks]


def _answer(ordinary: pd.DataFrame, robust: pd.DataFrame, series: str, gamma: float, level: float) -> Answer:
    verdict = rate_verdict(ordinary, level)
    robust_verdict = rate_verdict(robust, level)
    said = f"On {SAMPLES[series]} the ordinary {percent(level)} VaR {verdict.value}, and "
    if not gamma:
        said += "at γ = 0 the robust one is the same."
    elif robust_verdict is verdict:
        said += "that goes for the robust one too."
    else:
        said += f"the robust one {robust_verdict.value}."
    figures = {f"Violations expected in {TEST_DAYS} days": f"{TEST_DAYS * (1 - level):.4g}"}
    for name, daily in ((ORDINARY, ordinary), (ROBUST, robust)):
        p_value = kupiec(daily["violated"].to_numpy(float), level).p_value
        shown = "< 0.001" if p_value < 0.001 else f"= {p_value:.3f}"
        figures[f"{name}, and Kupiec's p"] = f"{daily['violated'].sum()}, p {shown}"
    return Answer(said, figures)


def _exercise() -> Exercise:
    volatility = 1.2
    position = 100_000
    quantile = ndtri(0.99)
    var = quantile * volatility
    return Exercise(
        f"Tomorrow's volatility is {volatility}%, and shocks are normal, so q = −{quantile:.3f} at 1%. What is the 99% "
        "VaR?",
        float(var),
        0.02,
        "%",
        f"{quantile:.3f} × {volatility} = {var:.2f}%. A position of {position:,} should lose more than about "
        f"{round(-position * np.expm1(-var / 100), -1):,.0f} on one day in a hundred.",
    )


def build(progress: Progress) -> Lesson:
    daily = _forecasts(progress)
    counts = {key: int(one["violated"].sum()) for key, one in daily.items()}
    accepted = {level: _accepted(level) for level in LEVELS}
    ranges = {}
    for series in SERIES:
        own = [one for key, one in daily.items() if key[0] == series]
        lowest = min(min(-one["var"].max(), one["return"].min()) for one in own)
        ranges[series] = {
            "xaxis": theme.padded(theme.positions(own[0].index[[0, -1]]), 0.015),
            "yaxis": theme.padded((lowest, own[0]["return"].max()), 0.05),
        }

    def scene(series: str, gamma: float, level: float, tail: str) -> Scene:
        ordinary = daily[series, 0.0, level, tail]
        robust = daily[series, gamma, level, tail]
        days = [
            theme.stems(ordinary.index, ordinary["return"], 0.0, "Return", 0.55, 1.5),
            *_var(ordinary, ORDINARY, EOPE, 12),
            *_var(robust, ROBUST, EDPE, 7),
        ]
        over_gamma = [
            accepted[level],
            line([0, 1], [counts[series, 0.0, level, tail]] * 2, ORDINARY, EOPE, 1.5, "dash"),
            line(SLIDER_GAMMAS, [counts[series, one, level, tail] for one in SLIDER_GAMMAS], ROBUST, EDPE, 2.5),
            mark(gamma, counts[series, gamma, level, tail], ROBUST, EDPE),
        ]
        answer = _answer(ordinary, robust, series, gamma, level)
        return Scene(answer, {"days": days, "counts": over_gamma}, {"days": ranges[series]})

    before, after, mended = (
        counts["sp500", gamma, 0.99, tail] for gamma, tail in ((0.0, "model"), (1.0, "model"), (1.0, "empirical"))
    )
    return Lesson(
        [
            "The value at risk (VaR) is the loss that tomorrow should exceed with a small chance p. Each day's is "
            "forecast from the days before it. A larger loss is a violation.",
            f"On EUR/CHF, γ = {USUAL_GAMMA} undoes one day's damage. The S&P 500's wild days come in clusters: they "
            "are the risk itself, and there is nothing to undo.",
        ],
        [
            Formula(r"\text{VaR}_t = -\sigma_t \, q_p", "q is the shocks' quantile: the normal's, or the residuals'."),
            Formula(
                r"2 k \, \ln \, \frac{k}{n p} + 2 (n - k) \, \ln \, \frac{n - k}{n - n p} \; \sim \; \chi_1^2",
                "Kupiec's test of k violations in n days:",
            ),
        ],
        [
            choice("series", "Series", {series: SAMPLES[series] for series in SERIES}),
            gamma_slider(),
            slider("level", "Level 1 − p", LEVELS, LEVELS[0], percent),
            choice("tail", "Quantile", TAILS),
        ],
        {
            "days": Panel(
                "The VaR through the test year",
                axis(type="date", hoverformat="%Y-%m-%d"),
                axis("Return (%)"),
                note="A dot is a violation.",
                width=3,
            ),
            "counts": Panel(
                "Violations over γ",
                axis("γ", range=[-0.03, 1.03]),
                axis("Violations", range=[-1, _MOST_VIOLATIONS]),
                note="Too few fail as well as too many.",
                width=2,
            ),
        },
        scene,
        Prediction(
            "Take the S&P 500 at 99%, and raise γ from 0 to 1. Will the VaR become safer?",
            f"No: violations go from {before} to {after}. A robust σ describes the usual day, and discounts the very "
            f"days that VaR is about. The residuals' own quantile puts them back, and leaves {mended}.",
        ),
        _exercise(),
    )
