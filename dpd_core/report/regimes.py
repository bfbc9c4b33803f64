"""A switching model's regimes, in words and as a table."""

import pandas as pd

from dpd_core.data import frequency
from dpd_core.inference.fitted import Fitted
from dpd_core.report.sentences import when


def regime_table(fit: Fitted) -> pd.DataFrame:
    spec, unit, count = fit.objective.spec, frequency(fit.returns.index).unit, len(fit.returns)
    theta, seasons = spec.unpack(fit.mean), fit.objective.seasons[:-1]
    variances = [own * seasons * fit.variance_factor for _, own in fit.objective.regimes(fit.mean, 0, count)]
    columns = {
        f"Usual volatility (% per {unit})": [pd.Series(own).median() ** 0.5 for own in variances],
        f"Usual stay ({unit}s)": [1 / (1 - theta[name]) for name in ("stay", "stay_turbulent")],
        "Share of the time (%)": 100 * fit.regimes.mean().to_numpy(),
        "Chance at the end (%)": 100 * fit.regimes.iloc[-1].to_numpy(),
    }
    return pd.DataFrame(columns, pd.Index(fit.regimes.columns.str.capitalize(), name="Regime"))


def regime_sentence(fit: Fitted) -> str:
    """Empty for a model with one regime."""
    if not fit.has_regimes:
        return ""
    (calm, *_), (turbulent, stay, share, last) = regime_table(fit).to_numpy()
    text = (
        f"The turbulent regime is {turbulent / calm:.1f} times as volatile as the calm one, holds {share:.0f}% of the "
        f"time and lasts {stay:.1f} {frequency(fit.returns.index).unit}s on average. Its chance at "
        f"{when(fit.returns.index[-1])} is {last:.0f}%."
    )
    return text + " Such short stays describe fat tails more than spells: try t innovations." * bool(
        stay < 5 and not fit.objective.spec.density.has_power_tails
    )
