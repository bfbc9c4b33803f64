"""Forecasts against `arch`'s GJR-t: for a day, over holding periods, and on the days after a shock.

`day` leaves out each ingredient in turn, and then damages the series.
"""

from dataclasses import replace

import numpy as np
import pandas as pd

import dpd_core as dpd
from benchmarks import panel
from benchmarks.common import show
from benchmarks.peer import Peer
from dpd_core.data import History
from dpd_core.models.risk_rule import RiskRule
from dpd_core.risk.measures import daily_frame, holding_starts
from dpd_core.risk.scores import daily_losses

RULE, GAMMA = RiskRule(0.975), 0.2
PARTS = ("day", "holding", "shocks", "switching")
HORIZONS = (10, 20, 60)
SHOCK, AFTERMATH, LEARNING_DAYS = 8, 10, 1250  # A shock is so many of the peer's σ.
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
    "without the calendar": (GAMMA, RECOMMENDED | {"calendar": False}),
    "without the learned prior and tail": (GAMMA, RECOMMENDED | {"prior": "auto"}),
    "The default EDPE": (GAMMA, {}),
}
SWITCHING = {
    "Markov-switching, γ = 0": (0.0, {"model": "switching"}),
    "GARCH, γ = 0": (0.0, {}),
    "Markov-switching, γ = 0.2": (GAMMA, {"model": "switching"}),
    "GARCH, γ = 0.2": (GAMMA, {}),
}
UNDER_DAMAGE = ("Recommended", "without bounded news", "without any robustness (γ = 0)", "The default EDPE")
Gaps = dict[str, pd.DataFrame]  # For each line of a table, a row a case: our scores less the peer's, and violations.


def backtest(history: History, days: int, engine: str, name: str = "Recommended") -> dpd.Backtest:
    gamma, options = (FORECASTERS | SWITCHING)[name]
    return dpd.backtest(history, [gamma], days, RULE.level, engine=engine, **options)


def forecasts(test: dpd.Backtest) -> np.ndarray:
    return np.array([table.iloc[:, 0] for table in (test.variance, test.var, test.es)])


def scores(returns: np.ndarray, made: np.ndarray) -> pd.Series:
    """`returns` has a row for each holding period. QLIKE judges the variance by the sum of the row's squares."""
    daily = daily_frame(pd.Series(returns.sum(axis=1)), RULE, np.zeros(len(returns)), *made)
    means = {name: losses.mean() for name, losses in daily_losses(daily, RULE.level).items()}
    qlike = np.mean(np.log(made[0]) + (returns**2).sum(axis=1) / made[0])
    return pd.Series(means | {"qlike": qlike, "log_rmse": np.log(means["rmse"]) / 2, "own": daily["violated"].mean()})


def gaps(returns: np.ndarray, ours: np.ndarray, theirs: np.ndarray) -> pd.Series:
    own, peers = scores(returns, ours), scores(returns, theirs)
    return pd.Series({**(own - peers), "own": own["own"], "peers": peers["own"]})


def as_tables(rows: dict[str, dict[str, pd.Series]]) -> Gaps:
    return {name: pd.DataFrame(cases).T for name, cases in rows.items() if cases}


def one_day(series: dict[str, History], damage: str, names: list[str], engine: str) -> Gaps:
    """On the days that no damage touched."""
    rows: dict[str, dict[str, pd.Series]] = {name: {} for name in names}
    for seed, (label, clean) in enumerate(series.items()):
        seen, days = panel.damage(clean, damage, seed)[0], panel.test_days(clean)
        intact, theirs = (clean.returns == seen.returns).to_numpy()[-days:], Peer(seen, days).forecasts(RULE)
        for name in names:
            ours = forecasts(backtest(seen, days, engine, name))
            rows[name][label] = gaps(clean.returns.to_numpy()[-days:, None][intact], ours[:, intact], theirs[:, intact])
    return as_tables(rows)


def holding_periods(series: dict[str, History], engine: str) -> Gaps:
    rows: dict[str, dict[str, pd.Series]] = {f"{horizon} days": {} for horizon in HORIZONS}
    for label, history in series.items():
        days = panel.test_days(history)
        test, peer, returns = backtest(history, days, engine), Peer(history, days), history.returns.to_numpy()[-days:]
        for horizon in (one for one in HORIZONS if 10 * one <= days):
            held = np.array([returns[day : day + horizon] for day in holding_starts(days, horizon)])
            made = forecasts(test.at(horizon=horizon)), peer.forecasts(replace(RULE, horizon=horizon))
            rows[f"{horizon} days"][label] = gaps(held, *made)
    return as_tables(rows)


def after_shocks(series: dict[str, History], engine: str) -> Gaps:
    """Shocks are rare, so they are sought in all but the first years of each series."""
    cases = {}
    for label, history in series.items():
        days = max(len(history) - LEARNING_DAYS, panel.test_days(history))
        returns, theirs = history.returns.iloc[-days:], Peer(history, days).forecasts(RULE)
        shocks = np.flatnonzero((returns**2 > SHOCK**2 * theirs[0])[:-AFTERMATH])
        ours = forecasts(backtest(history, days, engine)) if len(shocks) else theirs
        for day in shocks:
            after = slice(day + 1, day + 1 + AFTERMATH)
            case = f"{label} {str(returns.index[day]).removesuffix(' 00:00:00')}"
            cases[case] = gaps(returns.to_numpy()[after, None], ours[:, after], theirs[:, after])
    return as_tables({f"{AFTERMATH} days after a shock": cases})


def summary(cases: pd.DataFrame) -> list[str]:
    def spread(score: str) -> str:
        return f"{cases[score].mean():+.3f} / {cases[score].median():+.3f} ({(cases[score] < 0).mean():.0%})"

    halves = " / ".join(f"{cases['qlike'][half::2].mean():+.3f}" for half in range(2))
    violations = f"{cases['own'].mean():.1%} ({cases['peers'].mean():.1%})"
    return [
        str(len(cases)),
        spread("qlike"),
        halves,
        spread("fz0"),
        f"{np.exp(cases['log_rmse'].mean()):.2f}",
        violations,
    ]


def report(title: str, tables: Gaps) -> None:
    header = [title, "Cases", "QLIKE: mean / median (won)", "By half", "FZ0", "RMSE ratio", "Violations (the peer's)"]
    show(header, [(name, *summary(cases)) for name, cases in tables.items()])
    for name in tables.keys() - list(FORECASTERS)[1:]:
        for score in ("qlike", "fz0"):
            worst = tables[name][score].nlargest(8)
            lost = ", ".join(f"{case} {gap:+.3f}" for case, gap in worst[worst > 0].items())
            print(f"{name}, lost most by {score}: {lost or 'none'}", flush=True)


def main() -> None:
    parser = panel.parser(__doc__)
    parser.add_argument("--part", choices=PARTS, action="append", help="default: each in turn")
    parser.add_argument("--damage", choices=panel.DAMAGES, action="append", help="default: each in turn")
    parser.add_argument("--engine", default="importance")
    parser.add_argument("--recommended-only", action="store_true")
    arguments = parser.parse_args()
    whole = {name: dpd.as_history(data) for name, data in panel.load(arguments.folder).items()}
    series = {name: history[-panel.MOST_RETURNS :] for name, history in whole.items()}
    parts = arguments.part or PARTS
    for damage in (arguments.damage or panel.DAMAGES) if "day" in parts else ():
        names = list(FORECASTERS if damage == "none" else UNDER_DAMAGE)
        tables = one_day(series, damage, names[:1] if arguments.recommended_only else names, arguments.engine)
        report(f"One day, damage: {damage}", tables)
    if "holding" in parts:
        report("Holding period", holding_periods(series, arguments.engine))
    if "shocks" in parts:
        report("Shocks", after_shocks(whole, arguments.engine))
    if "switching" in parts:
        report("Two regimes against one", one_day(series, "none", list(SWITCHING), arguments.engine))


if __name__ == "__main__":
    main()
