"""One-step forecasts against `arch`'s GJR-t, on clean and damaged series, with each ingredient left out in turn."""

import numpy as np
import pandas as pd
from arch import arch_model
from scipy import integrate

import dpd_core as dpd
from benchmarks import panel
from benchmarks.common import show
from dpd_core.data import History
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.measures import daily_frame
from dpd_core.risk.scores import daily_losses

RULE, TEST_DAYS, REFIT_EVERY, GAMMA = RiskRule(0.975), 1000, 50, 0.2
RECOMMENDED = {"preset": "recommended"}
FORECASTERS = {
    "Recommended": (GAMMA, RECOMMENDED),
    "without bounded news": (GAMMA, RECOMMENDED | {"bounded": False}),
    "without any robustness (γ = 0)": (0.0, RECOMMENDED),
    "without the range": (GAMMA, RECOMMENDED | {"use_range": False}),
    "without the slow component": (GAMMA, RECOMMENDED | {"model": "gjr"}),
    "without rescaling and clipping": (GAMMA, RECOMMENDED | {"rescale": False}),
    "without empirical tails": (GAMMA, RECOMMENDED | {"quantiles": "model"}),
    "without calibration": (GAMMA, RECOMMENDED | {"calibrate": False}),
    "The default EDPE": (GAMMA, {}),
}


def peer(history: History, days: int) -> np.ndarray:
    """Variance, VaR and ES from `arch`, which is fitted in units of the typical return to help its optimiser."""
    unit = np.median(np.abs(history.returns[:-days])) / 0.6745
    model = arch_model(history.returns.to_numpy() / unit, mean="Zero", o=1, dist="t", rescale=False)
    blocks = []
    for stop in range(len(history) - days, len(history), REFIT_EVERY):
        fitted = model.fit(last_obs=stop, disp="off", show_warning=False)
        variance = (
            unit**2 * fitted.forecast(start=stop - 1).variance.to_numpy()[: min(REFIT_EVERY, len(history) - stop), 0]
        )
        tail = np.geomspace(1e-9, 1 - RULE.level, 2001)
        losses = -model.distribution.ppf(tail, [fitted.params["nu"]])
        sizes = losses[-1], integrate.simpson(losses, x=tail) / tail[-1]
        blocks.append([variance, *(np.sqrt(variance) * size for size in sizes)])
    return np.hstack(blocks)


def ours(history: History, days: int, gamma: float, options: dict, engine: str) -> np.ndarray:
    daily = dpd.backtest(history, [gamma], days, RULE.level, engine=engine, **options).daily[gamma]
    return daily[["variance", "var", "es"]].to_numpy().T


def scores(clean: History, seen: History, forecasts: np.ndarray) -> pd.Series:
    """On the days that no damage touched."""
    daily = daily_frame(clean.returns, RULE, np.zeros(forecasts.shape[1]), *forecasts)
    daily = daily[(clean.returns == seen.returns).to_numpy()[-len(daily) :]]
    means = {name: losses.mean() for name, losses in daily_losses(daily, RULE.level).items()}
    return pd.Series(means | {"log_rmse": np.log(means["rmse"]) / 2, "violations": daily["violated"].mean()})


def league(series: dict[str, History], damage: str, forecasters: dict, engine: str) -> dict[str, pd.DataFrame]:
    """For each forecaster, a row a series: its scores less the peer's, and its own rate of violations."""
    rows: dict[str, dict[str, pd.Series]] = {name: {} for name in forecasters}
    for seed, (label, clean) in enumerate(series.items()):
        seen, days = panel.damage(clean, damage, seed)[0], min(TEST_DAYS, len(clean) // 2)
        theirs = scores(clean, seen, peer(seen, days))
        theirs["violations"] = 0.0
        for name, (gamma, options) in forecasters.items():
            rows[name][label] = scores(clean, seen, ours(seen, days, gamma, options, engine)) - theirs
    return {name: pd.DataFrame(own).T for name, own in rows.items()}


def summary(gaps: pd.DataFrame) -> list[str]:
    def won(score: str) -> str:
        return f"{gaps[score].mean():+.3f} ({(gaps[score] < 0).mean():.0%})"

    halves = " / ".join(f"{gaps['qlike'][half::2].mean():+.3f}" for half in range(2))
    return [
        won("qlike"),
        halves,
        won("fz0"),
        f"{np.exp(gaps['log_rmse'].mean()):.2f}",
        f"{gaps['violations'].mean():.1%}",
    ]


def main() -> None:
    parser = panel.parser(__doc__)
    parser.add_argument("--damage", choices=panel.DAMAGES, action="append", help="default: each in turn")
    parser.add_argument("--engine", default="importance")
    parser.add_argument("--recommended-only", action="store_true")
    arguments = parser.parse_args()
    series = {name: dpd.as_history(data) for name, data in panel.load(arguments.folder).items()}
    forecasters = {"Recommended": FORECASTERS["Recommended"]} if arguments.recommended_only else FORECASTERS
    for damage in arguments.damage or panel.DAMAGES:
        tables = league(series, damage, forecasters, arguments.engine)
        header = [f"{len(series)} series, damage: {damage}", "QLIKE", "By half", "FZ0", "RMSE ratio", "Violations"]
        show(header, [(name, *summary(gaps)) for name, gaps in tables.items()])
        for score in ("qlike", "fz0"):
            lost = tables["Recommended"][score].sort_values(ascending=False)
            print(
                f"Lost by {score}:",
                ", ".join(f"{name} {gap:+.3f}" for name, gap in lost[lost > 0].items()) or "none",
                flush=True,
            )


if __name__ == "__main__":
    main()
