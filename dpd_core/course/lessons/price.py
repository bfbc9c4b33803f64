"""Lesson 5: what γ costs on clean data and saves on contaminated data."""

import numpy as np
import pandas as pd

from dpd_core.charts import theme
from dpd_core.charts.theme import DISCOUNTED, EDPE, EOPE, Trace, axis, line
from dpd_core.course import common
from dpd_core.course.common import ORDINARY, REAL, ROBUST, WILD_SHARES, log_axis, mark, percent
from dpd_core.course.lesson import Exercise, Formula, Lesson, Panel, Prediction, Scene, gamma_slider, slider
from dpd_core.inference.presets import SLIDER_GAMMAS
from dpd_core.progress import Progress
from dpd_core.report.answers import Answer
from dpd_core.study.losses import efficiency
from dpd_core.study.remedies import PATHS
from dpd_core.validation import USUAL_GAMMA

TITLE = "Robustness is insurance, and a small γ is cheap"
CLEAN, WILD = "Clean", "With wild days"
_RETURNS = 1000
_USUAL_SHARE = 0.01


def _curve(errors: pd.DataFrame, name: str, colour: str) -> list[Trace]:
    mean = errors.mean()
    noise = 2 * errors.sem()
    band = theme.band(SLIDER_GAMMAS, mean - noise, mean + noise, name, colour)
    return [band, line(SLIDER_GAMMAS, mean, name, colour, 2.5)]


def _exercise() -> Exercise:
    gamma = 0.5
    efficient = float(efficiency(np.array(gamma)))
    return Exercise(
        f"The data are clean. How many returns does γ = {gamma} need, to be as precise as the ordinary fit is with "
        f"{_RETURNS:,}?",
        _RETURNS / efficient,
        15,
        "returns",
        f"Variance falls as 1/n, and the efficiency is {efficient:.1%}. So it needs {_RETURNS:,} / {efficient:.3f} = "
        f"{_RETURNS / efficient:,.0f}.",
    )


def build(progress: Progress) -> Lesson:
    errors = {share: table[list(SLIDER_GAMMAS)] for (_, share), table in common.trials([REAL], progress).items()}
    means = {share: table.mean() for share, table in errors.items()}
    clean = means[0.0]

    def scene(gamma: float, share: float) -> Scene:
        wild = means[share]
        efficient = float(efficiency(np.array(gamma)))
        spoilt = f"with {percent(share)} of wild days"
        said = (
            f"γ = {gamma:g} takes the error from {clean[0.0]:.2f}% to {clean[gamma]:.2f}% on clean paths, and from "
            f"{wild[0.0]:.1f}% to {wild[gamma]:.1f}% {spoilt}."
        )
        if not gamma:
            said = f"γ = 0 is uninsured: its error is {clean[0.0]:.2f}% on clean paths, and {wild[0.0]:.1f}% {spoilt}."
        figures = {"Best γ for these wild days": f"{wild.idxmin():g}", "Efficiency on clean data": f"{efficient:.0%}"}
        on_errors = [
            *_curve(errors[share], WILD, DISCOUNTED),
            mark(gamma, clean[gamma], CLEAN, EDPE),
            mark(gamma, wild[gamma], WILD, DISCOUNTED),
        ]
        traces = {"errors": on_errors, "efficiency": [mark(gamma, 100 * efficient, ROBUST, EDPE)]}
        return Scene(Answer(said, figures), traces)

    gammas = axis("γ", range=[-0.03, 1.03])
    fine = np.linspace(0, 1, 101)
    usual = means[_USUAL_SHARE]
    return Lesson(
        [
            "Large shocks say the most about volatility, and they are the ones that γ discounts. On clean data that "
            "wastes information: the premium. With wild days it spares the fit: the payout.",
            "So which γ? With wild days the error falls steeply and then rises slowly, so too much costs less than too "
            f"little. Start at {USUAL_GAMMA}, and go higher if wild days are many. On your own series, the dashboard "
            "suggests the γ that measures the residuals' scale most precisely.",
        ],
        [
            Formula(
                r"\text{efficiency} = \frac{\text{Var}(\hat{\sigma}_0)}{\text{Var}(\hat{\sigma}_\gamma)}",
                "The premium in theory, for a constant σ and many clean returns:",
            )
        ],
        [
            gamma_slider(),
            slider("share", "Wild days", WILD_SHARES[1:], _USUAL_SHARE, percent),
        ],
        {
            "errors": Panel(
                "Error in volatility, clean and contaminated",
                gammas,
                log_axis("Mean error (%, log)", 2.5, 1.15 * means[WILD_SHARES[-1]].max()),
                _curve(errors[0.0], CLEAN, EDPE),
                f"The MDPDE on {PATHS} paths of {common.TRIAL_RETURNS:,} days, ± two standard errors.",
                width=3,
            ),
            "efficiency": Panel(
                "The premium",
                gammas,
                axis("Efficiency (%)", range=[45, 103]),
                [
                    line([0, 1], [100, 100], ORDINARY, EOPE, 1.5, "dash"),
                    line(fine, 100 * efficiency(fine), ROBUST, EDPE),
                ],
                "Flat at first: a little γ is almost free.",
                width=2,
            ),
        },
        scene,
        Prediction(
            f"You do not know whether your data are clean or {percent(_USUAL_SHARE)} wild. Which mistake is worse: "
            f"γ = {USUAL_GAMMA} on clean data, or γ = 0 on wild data?",
            f"The second, by far. The first errs by {clean[USUAL_GAMMA]:.2f}% where γ = 0 gives {clean[0.0]:.2f}%. "
            f"The second errs by {usual[0.0]:.1f}% where γ = {USUAL_GAMMA} gives {usual[USUAL_GAMMA]:.1f}%.",
        ),
        _exercise(),
    )
