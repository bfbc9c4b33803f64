"""What several lessons share: the simulated market, the names of the fits, and the samples."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dpd_core.charts import theme
from dpd_core.charts.theme import Axis, Trace
from dpd_core.data import load_sample
from dpd_core.data.samples import SAMPLE_LENGTH
from dpd_core.progress import Progress
from dpd_core.risk.coverage import BASEL_PERIODS
from dpd_core.study.remedies import trial
from dpd_core.study.simulation import PAPER_THETAS, Design

THETA = PAPER_THETAS[0]
ORDINARY, ROBUST, TRUTH = "Ordinary", "Robust", "Truth"
TEST_DAYS = BASEL_PERIODS  # As on the Compare page.
WILD_SHARES = (0.0, 0.005, 0.01, 0.02, 0.03, 0.05)
TRIAL_RETURNS = 1000
REAL, RECORDED = "innovation", "additive"


def percent(share: float) -> str:
    return f"{100 * share:g}%"


def sample(key: str) -> pd.Series:
    """As the dashboard opens it."""
    return load_sample(key).returns.iloc[-SAMPLE_LENGTH:]


def trials(kinds: Sequence[str], progress: Progress) -> dict[tuple[str, float], pd.DataFrame]:
    """By the kind of wild day and their share. Clean paths are the same for every kind."""
    wanted = [(kind, share) for kind in kinds for share in WILD_SHARES]
    found = {}
    for done, (kind, share) in enumerate(wanted):
        progress(done / len(wanted))
        found[kind, share] = trial(Design(THETA, TRIAL_RETURNS, share, outliers=kind if share else REAL))
    return found


def log_axis(title: str, low: float, high: float) -> Axis:
    return theme.axis(title, type="log", range=np.log10([low, high]).tolist(), dtick="D2", tickformat="~r")


def mark(x: float, y: float, name: str, colour: str) -> Trace:
    """Where the controls stand on a curve."""
    return theme.dots([x], [y], name, colour, 11) | {"showlegend": False}
