"""Lesson 4: the DPD beside a Student-t, winsorising and deleting, on EUR/CHF and on simulated paths."""

import math

import pandas as pd

from dpd_core.charts import theme
from dpd_core.charts.theme import axis, line
from dpd_core.course import common
from dpd_core.course.common import ORDINARY, REAL, RECORDED, WILD_SHARES, log_axis, mark, percent
from dpd_core.course.lesson import Exercise, Formula, Lesson, Panel, Prediction, Scene, choice, gamma_slider, slider
from dpd_core.progress import Progress
from dpd_core.report.answers import Answer
from dpd_core.study.remedies import (
    DELETED,
    DELETED_BEYOND,
    PATHS,
    STUDENT,
    WINSORISED,
    WINSORISED_SHARE,
    Estimate,
    Remedy,
    estimates,
)
from dpd_core.validation import USUAL_GAMMA

TITLE = "Why not a t, winsorising, or deleting the day?"
DPD = "DPD"
_COLOURS = {ORDINARY: theme.EOPE, STUDENT: theme.VIOLET, WINSORISED: theme.OTHERS[2], DELETED: theme.OTHERS[3]}
_COLOURS[DPD] = theme.EDPE
_IN_A_SENTENCE = {ORDINARY: "the ordinary fit", STUDENT: "the t", WINSORISED: "winsorising", DELETED: "deleting"}
_IN_A_SENTENCE[DPD] = "the DPD"
_KINDS = {REAL: "Real moves", RECORDED: "Typing errors"}
_WILD = {REAL: "real wild days", RECORDED: "days mistyped"}
_FORTNIGHT = 10


def _remedies(gamma: float) -> dict[str, Remedy]:
    return {ORDINARY: 0.0, STUDENT: STUDENT, WINSORISED: WINSORISED, DELETED: DELETED, DPD: gamma}


def _sentence(errors: pd.DataFrame, gamma: float, share: float, kind: str) -> str:
    """The DPD against the best of the others, on the same paths."""
    paths = f"With {percent(share)} of {_WILD[kind]}" if share else "With no wild day"
    others = {name: errors[remedy] for name, remedy in _remedies(gamma).items() if name != DPD}
    best = min(others, key=lambda name: others[name].mean())
    rival = f"{others[best].mean():.1f}% by {_IN_A_SENTENCE[best]}"
    if not gamma:
        return f"At γ = 0 the DPD is the ordinary fit. {paths}, the least simulated error is {rival}."
    gaps = errors[gamma] - others[best]
    verdict = "is below" if gaps.mean() < 0 else "is above"
    if abs(gaps.mean()) <= max(2 * gaps.sem(), 0.1):
        verdict = "is level with"
    return f"{paths}, the DPD's simulated error ({errors[gamma].mean():.1f}%) {verdict} its best rival's, {rival}."


def _prediction(returns: pd.Series, fits: dict[Remedy, Estimate], day: int) -> Prediction:
    after = slice(day + 1, day + 1 + _FORTNIGHT)
    came = math.sqrt((returns.iloc[after] ** 2).mean())
    kept, dropped = (fits[remedy].volatility[after].mean() for remedy in (USUAL_GAMMA, DELETED))
    return Prediction(
        f"At γ = {USUAL_GAMMA} all four remedies give EUR/CHF much the same α and β. Will they agree on the "
        "fortnight after the jump?",
        f"No. The DPD and the t keep the day as news, and the other two hide it. The DPD says {kept:.1f}% a day and "
        f"deleting {dropped:.1f}%, where {came:.1f}% came. Neither is right.",
    )


def _exercise() -> Exercise:
    share = 0.05
    size = 6
    threshold = DELETED_BEYOND * math.sqrt(1 - share + share * size**2)
    return Exercise(
        f"Of all days, {percent(1 - share)} have variance 1, and {percent(share)} are moves of ±{size}. Where does "
        f"“{DELETED_BEYOND} standard deviations of the sample” lie?",
        threshold,
        0.1,
        "",
        f"{DELETED_BEYOND} × √({1 - share} + {share} × {size}²) = {threshold:.1f}. The wild days push the threshold "
        "out past themselves, and none is deleted. That is called masking.",
    )


def build(progress: Progress) -> Lesson:
    returns = common.sample("eurchf").iloc[: -common.TEST_DAYS]
    fits = estimates(returns.to_numpy())
    trials = common.trials(list(_KINDS), progress)
    day = int(returns.abs().argmax())
    shown = slice(day - _FORTNIGHT, day + 6 * _FORTNIGHT)
    dates = returns.index[shown]
    shares = [100 * share for share in WILD_SHARES]
    means = {key: errors.mean() for key, errors in trials.items()}

    def scene(gamma: float, share: float, kind: str) -> Scene:
        figures = {}
        paths = []
        curves = []
        for name, remedy in _remedies(gamma).items():
            _, alpha, beta = fits[remedy].theta[:3]
            figures[f"{name}: α, β"] = f"{alpha:.2f}, {beta:.3f}"
            paths.append(line(dates, fits[remedy].volatility[shown], name, _COLOURS[name]))
            curves.append(line(shares, [means[kind, one][remedy] for one in WILD_SHARES], name, _COLOURS[name]))
            curves.append(mark(100 * share, means[kind, share][remedy], name, _COLOURS[name]))
        said = _sentence(trials[kind, share], gamma, share, kind)
        return Scene(Answer(said, figures), {"franc": paths, "trial": curves})

    sizes = theme.dots(dates, returns.abs().iloc[shown], "Size of return", theme.faded(theme.GREY, 0.7), 5)
    worst = max(errors.max() for errors in means.values())
    return Lesson(
        [
            f"On {returns.index[day]:%d %B %Y} the franc was unpegged, and EUR/CHF returned "
            f"{theme.percent(returns.iloc[day])}. The ordinary fit gives up on news: its α is 0. A t, winsorising, "
            "deleting and any γ above 0 all mend that, about equally.",
            "They part on the days that follow, and when wild days are many. A t takes those for fat tails, and its σ "
            "counts them. The truth here is the usual day's σ, which the others aim at.",
            "Each rule below has a threshold, held at a usual value.",
        ],
        [
            Formula(
                r"x_t \; \to \; \text{min}(\text{max}(x_t, a), b)",
                f"Winsorising clips {percent(WINSORISED_SHARE)} of returns at each end.",
            ),
            Formula(
                rf"-{DELETED_BEYOND} s \le x_t \le {DELETED_BEYOND} s",
                "Deleting keeps only these, with s the sample's sd.",
            ),
        ],
        [
            gamma_slider(),
            slider("share", "Wild days", WILD_SHARES, 0.02, percent),
            choice("kind", "They are", _KINDS),
        ],
        {
            "franc": Panel(
                "EUR/CHF after the jump",
                theme.time_axis(dates) | {"range": theme.positions(dates[[0, -1]]).tolist(), "nticks": 4},
                log_axis("Volatility (%, log)", 0.04, 20),
                [sizes | {"showlegend": False}],
                f"Dots: sizes of returns. The α and β above are of {len(returns):,} days.",
            ),
            "trial": Panel(
                "Simulated paths with wild days",
                axis("Wild days (%)", range=[-0.15, shares[-1] + 0.15]),
                log_axis("Mean error in volatility (%, log)", 2.5, 1.15 * worst),
                note=f"{PATHS} paths of {common.TRIAL_RETURNS:,} days. A wild day is 5 sd further out.",
            ),
        },
        scene,
        _prediction(returns, fits, day),
        _exercise(),
    )
