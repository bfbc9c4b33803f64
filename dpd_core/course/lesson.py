"""What a lesson is made of. Its texts are plain, and all but its scenes' must hold at every setting."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from dpd_core.charts.theme import Axis, Trace
from dpd_core.inference.presets import SLIDER_GAMMAS
from dpd_core.report.answers import Answer
from dpd_core.validation import USUAL_GAMMA


@dataclass(frozen=True)
class Control:
    """A slider, a choice among a few words, or a button that goes round its stops."""

    name: str  # The keyword by which a scene takes it.
    label: str
    stops: Mapping[Any, str]  # Each value, with the words that show it.
    opening: Any
    kind: Literal["slider", "choice", "button"] = "slider"


def slider(
    name: str, label: str, values: Iterable[float], opening: float, words: Callable[[float], str] = "{:g}".format
) -> Control:
    return Control(name, label, {value: words(value) for value in values}, opening)


def choice(name: str, label: str, stops: Mapping[Any, str]) -> Control:
    return Control(name, label, stops, next(iter(stops)), "choice")


def gamma_slider(stops: Sequence[float] = SLIDER_GAMMAS) -> Control:
    """It keeps its place from one lesson to the next."""
    return slider("gamma", "Robustness γ", stops, USUAL_GAMMA)


@dataclass(frozen=True)
class Formula:
    tex: str
    words: str  # What it is, said above it.


@dataclass(frozen=True, eq=False)
class Panel:
    """A chart's axes, which need a fixed range so that a drag moves only the curves, and what never moves on it."""

    title: str
    x: Axis
    y: Axis
    still: Sequence[Trace] = ()
    note: str = ""
    width: int = 1  # Against that of the other panel.


@dataclass(frozen=True, eq=False)
class Scene:
    """All that one setting of the controls decides."""

    answer: Answer
    traces: Mapping[str, Sequence[Trace]]  # By panel.
    ranges: Mapping[str, Mapping[str, list[float]]] = field(default_factory=dict)  # By panel and axis, for a choice.


@dataclass(frozen=True)
class Prediction:
    question: str
    explanation: str


@dataclass(frozen=True)
class Exercise:
    question: str
    answer: float
    tolerance: float
    unit: str
    working: str


@dataclass(frozen=True, eq=False)
class Lesson:
    paragraphs: Sequence[str]
    formulas: Sequence[Formula]
    controls: Sequence[Control]
    panels: Mapping[str, Panel]
    scene: Callable[..., Scene]  # Of a value for each control.
    prediction: Prediction
    exercise: Exercise
    terms: Mapping[str, str] = field(default_factory=dict)  # Abbreviations, spelt out.
