"""A sweep as one HTML file: the four panels, under a slider that needs no network."""

import base64

import numpy as np
from markupsafe import Markup

from dpd_core.analysis.trials import Trials
from dpd_core.data import History
from dpd_core.inference.auto_gamma import Suggestion
from dpd_core.report import frames, gamma_words, panels, sentences
from dpd_core.report.html import filled
from dpd_core.validation import USUAL_GAMMA

_MOST_STOPS = 41  # A frame takes up to 40 kB.


def render(name: str, history: History, trials: Trials, suggestion: Suggestion) -> str:
    every = list(trials.robust)
    gammas = [every[at] for at in np.unique(np.linspace(0, len(every) - 1, _MOST_STOPS).round().astype(int))]
    opening = frames.comparison_at(trials, min(gammas, key=lambda gamma: abs(gamma - USUAL_GAMMA)))
    room = panels.Room.of(trials.robust.values(), trials.rule)
    return filled(
        "sweep.html",
        name=name,
        used=history,
        about=f"{opening.robust.settings.spec.label}. Fitted to {sentences.span(opening.robust.returns)}.",
        suggested=gamma_words.suggested(suggestion),
        warnings=trials.warnings,
        gammas=gammas,
        opening=opening,
        charts={panel: opening.chart(panel, room) for panel in panels.PANELS},
        key=panels.KEY,
        notes=panels.NOTES,
        frames=Markup(base64.b64encode(frames.pack(trials, gammas, room)).decode()),
    )
