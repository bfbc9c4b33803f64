"""The constants of `dpd_core/models/learned.py`, from any folder of price files.

Each series gives one posterior mode under the automatic prior, and its residuals there. The days that `league` scores
are held out.
"""

import numpy as np
import pandas as pd
from scipy import optimize

import dpd_core as dpd
from benchmarks import panel
from benchmarks.common import show
from dpd_core.data import History
from dpd_core.forecasting.innovations import CLIP
from dpd_core.inference.optimise import find_modes
from dpd_core.inference.posterior import prepare
from dpd_core.inference.presets import RECOMMENDED
from dpd_core.inference.proposal import Proposal
from dpd_core.inference.settings import Settings
from dpd_core.models import learned
from dpd_core.models.densities import DENSITIES
from dpd_core.validation import USUAL_GAMMA


def mode_and_residuals(history: History, with_measure: bool) -> tuple[pd.Series, np.ndarray]:
    settings = Settings.from_options(preset=RECOMMENDED, prior="auto", use_range=with_measure)
    objective = prepare(history, USUAL_GAMMA, settings)[0]
    coordinates = Proposal.laplace(objective, find_modes(objective)).peaks[0].u
    residuals = objective.residuals(objective.theta(coordinates[None])[0]).clip(-CLIP, CLIP)
    return pd.Series(coordinates, objective.spec.names), (residuals - residuals.mean()) / residuals.std()


def tail_shape(residuals: np.ndarray) -> np.ndarray:
    """The skewed t whose quantiles lie nearest, at the places where forecasts take theirs."""
    places = (np.arange(learned.TAIL_DAYS) + 0.5) / learned.TAIL_DAYS
    seen = np.quantile(residuals, places)
    fitted = optimize.least_squares(
        lambda shape: DENSITIES["skewt"].quantile(places, shape) - seen, (6, 0), bounds=((2.1, -0.9), (200, 0.9))
    )
    return fitted.x


def main() -> None:
    series = panel.load(panel.parser(__doc__).parse_args().folder).values()
    histories = [dpd.as_history(data) for data in series]
    histories = [one[: -panel.test_days(one)][-panel.MOST_RETURNS :] for one in histories]
    pooled = []
    for with_measure, label in ((True, "With a measure"), (False, "Closes alone")):
        usable = [one for one in histories if one.measure is not None or not with_measure]
        if len(usable) < 3:
            print(f"{label}: too few series to learn from.\n")
            continue
        modes, residuals = zip(*(mode_and_residuals(one, with_measure) for one in usable), strict=True)
        pooled += residuals
        shipped = learned.COORDINATES[with_measure]
        show(
            [f"{label}, {len(usable)} series", "Mean", "sd", "Shipped"],
            [(name, f"{u.mean():.2f}", f"{u.std():.2f}", shipped[name]) for name, u in pd.DataFrame(modes).items()],
        )
    if pooled:
        nu, skew = tail_shape(np.concatenate(pooled))
        show(["Tail: ν", "Skew", "Shipped"], [(f"{nu:.1f}", f"{skew:.2f}", learned.TAIL_SHAPE)])


if __name__ == "__main__":
    main()
