"""`backtest`: one-step forecasts over a test window, for a grid of γ."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from dpd_core.data import History, as_history
from dpd_core.data.units import Units
from dpd_core.displayed import Displayed, notebook
from dpd_core.errors import SettingsError, issue_warnings
from dpd_core.findings import Finding, pooled
from dpd_core.helptext import explained
from dpd_core.inference.option_help import FIT_HELP, RISK_HELP, as_help, default_of
from dpd_core.inference.options import FIT_OPTIONS
from dpd_core.inference.presets import PAPER_GAMMAS, gammas_under, quantiles_under
from dpd_core.inference.sensitivity import calibration_advice
from dpd_core.inference.sequential import Schedule, Track, track_posterior
from dpd_core.inference.settings import Settings
from dpd_core.models.risk_rule import MAX_HORIZON, RiskRule
from dpd_core.phrases import Phrase, Term
from dpd_core.progress import Progress, no_progress, part_of
from dpd_core.risk.coverage import BASEL_PERIODS, Rate, coverage_table, rate_verdict
from dpd_core.risk.measures import daily_forecasts, holding_starts
from dpd_core.risk.options import TEST_OPTIONS
from dpd_core.risk.scores import CRITERIA, league_table, score_table
from dpd_core.text import count, quoted
from dpd_core.validation import USUAL_GAMMA, check_choice, check_gamma, check_grid, refusal

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

BACKTEST_HELP = {
    **FIT_HELP,
    **RISK_HELP,
    **as_help(TEST_OPTIONS),
    "gammas": "The values of γ to try, each from 0 to 1. " + default_of("gammas", repr(PAPER_GAMMAS)),
    "horizon": f"Periods that a position is held for, from 1 to {MAX_HORIZON}. Holding periods do not overlap.",
}


@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """Forecasts over a test window, from `backtest`.

    Attributes:
        table: A row a γ: rmse, mae, qlike, quantile_loss, fz0, violations, violation_rate, kupiec_p and refits.
        returns: The returns that were forecast, one for each holding period.
        variance: Their forecast variances, with a column a γ. `var` and `es` have the same layout.
        settled: The verdicts on wild days that the data came with, by date. Each holds from its own day on.
        converged: Whether every sample passed its checks.
        warnings: Reasons for doubt, each with its remedy.
        tracks: Internal: each γ's estimate before each day.
        rule: Internal: the level, side, quantiles and horizon. `at` changes them.
    """

    tracks: dict[float, Track]
    rule: RiskRule

    def __repr__(self) -> str:
        return f"Backtest of {len(self.returns)} periods, {self.rule.label}\n{self.table.round(4)}"

    @cached_property
    def daily(self) -> dict[float, pd.DataFrame]:
        return {gamma: daily_forecasts(track, self.rule) for gamma, track in self.tracks.items()}

    @cached_property
    def table(self) -> pd.DataFrame:
        table = score_table(self.daily, self.rule.level).rename_axis("gamma")
        return table.assign(refits=[track.refits for track in self.tracks.values()])

    def _by_gamma(self, column: str) -> pd.DataFrame:
        return pd.DataFrame({gamma: daily[column] for gamma, daily in self.daily.items()}).rename_axis(columns="gamma")

    @property
    def returns(self) -> pd.Series:
        return next(iter(self.daily.values()))["return"]

    @property
    def variance(self) -> pd.DataFrame:
        return self._by_gamma("variance")

    @property
    def var(self) -> pd.DataFrame:
        return self._by_gamma("var")

    @property
    def es(self) -> pd.DataFrame:
        return self._by_gamma("es")

    @property
    def settled(self) -> dict[Hashable, str]:
        return next(iter(self.tracks.values())).history.settled

    @property
    def units(self) -> Units:
        """Of the returns, the VaR and the ES: "percent", or "own units" for a series that was read as differences."""
        return next(iter(self.tracks.values())).history.units

    @property
    def converged(self) -> bool:
        return all(track.converged for track in self.tracks.values())

    @property
    def fit_warnings(self) -> list[Finding]:
        found = pooled(track.warnings for track in self.tracks.values())
        ruled = [f"{gamma:g}" for gamma, track in self.tracks.items() if track.prior_rules]
        return found + [calibration_advice(f"at γ = {', '.join(ruled)}")] * bool(ruled)

    @property
    def warnings(self) -> list[Finding]:
        track, periods, level = next(iter(self.tracks.values())), len(self.returns), self.rule.level
        found = self.fit_warnings + self.rule.support_warnings(len(track.history) - track.schedule.test_size)
        if periods * (1 - level) < 1 - 1e-9:
            cause = (
                f"{count(periods, 'holding period')} cannot test a {self.rule.label}: {periods * (1 - level):.2g} "
                "violations are expected, so seeing none says nothing."
            )
            found.append(Finding("short_test", cause, "Hold out more, or lower the level or horizon."))
        return found + self._coverage_warnings

    @cached_property
    def _coverage_warnings(self) -> list[Finding]:
        """Robustness is blamed only where empirical quantiles, which undo its effect on the tail, do better."""
        verdicts = {gamma: rate_verdict(daily, self.rule.level) for gamma, daily in self.daily.items()}
        exposed = [gamma for gamma, verdict in verdicts.items() if gamma and verdict is Rate.TOO_OFTEN]
        if not exposed or self.rule.quantiles != "model":
            return []
        fact = f"The {self.rule.label} is violated too often at γ = {', '.join(f'{gamma:g}' for gamma in exposed)}."
        empirical = replace(self.rule, quantiles="empirical")
        if any(
            daily_forecasts(self.tracks[gamma], empirical)["violated"].sum() < self.daily[gamma]["violated"].sum()
            for gamma in sorted(exposed, reverse=True)
        ):
            cause = (
                f"{fact} A robust fit discounts the very days that VaR is about, so the model's quantiles understate "
                "the tail."
            )
            action = "Use empirical quantiles"
            remedy = Phrase(Term(action, "quantiles", "empirical"), ".")
            return [Finding("robust_var_too_low", cause, remedy, action=action)]
        cause = (
            f"{fact} Empirical quantiles do no better, so the test window was wilder than the returns before it "
            "foretold."
        )
        return [Finding("var_too_low", cause, "Try another model, or a longer test window.")]

    @explained()
    def best(self, criterion: str = "rmse") -> float:
        """The γ with the lowest score on these very days.

        Args:
            criterion: The score: "rmse", "mae", "qlike", "quantile_loss" or "fz0".
        """
        check_choice("criterion", criterion, CRITERIA)
        return float(self.table[criterion].idxmin())

    def at(
        self,
        level: float | None = None,
        side: str | None = None,
        quantiles: str | None = None,
        horizon: int | None = None,
    ) -> "Backtest":
        """The same forecasts under another VaR rule. Nothing is refitted.

        Args:
            level: From 0.9 to 0.999. Default: unchanged.
            side: "long" or "short". Default: unchanged.
            quantiles: "model" or "empirical". Default: unchanged.
            horizon: Periods that a position is held for. Default: unchanged.
        """
        changes: dict[str, Any] = {"level": level, "side": side, "quantiles": quantiles, "horizon": horizon}
        return Backtest(self.tracks, replace(self.rule, **{k: v for k, v in changes.items() if v is not None}))

    def coverage(self, gamma: float) -> pd.DataFrame:
        """The VaR and ES tests, each with its statistic, p-value, verdict, and that verdict's code.

        Args:
            gamma: One of the values of γ that were backtested.
        """
        return coverage_table(self.daily[self._known(gamma)], self.rule.level)

    @explained()
    def rank(self, others: Mapping[str, "Backtest"], criterion: str = "rmse", name: str = "Reference") -> pd.DataFrame:
        """This backtest and others of the same days, best first. Each is of one γ.

        Args:
            others: Backtests by name, such as of other models.
            criterion: The score: "rmse", "mae", "qlike", "quantile_loss" or "fz0".
            name: Of this backtest's row.

        Returns:
            The scores, with `dm_p`, Diebold and Mariano's test against this one, and `mcs_p`, which is above 0.1 for
            those in the 90% model confidence set.
        """
        check_choice("criterion", criterion, CRITERIA)
        if not isinstance(others, Mapping) or name in others:
            raise SettingsError(f"rank takes a dict from name to backtest, in which none is named {quoted(name)}.")
        daily = {}
        for label, one in {name: self, **others}.items():
            if not isinstance(one, Backtest) or len(one.tracks) != 1:
                raise SettingsError(f"{quoted(label)} is no backtest of one γ. Make it with a list such as [0.2].")
            if not one.returns.equals(self.returns) or replace(one.rule, quantiles=self.rule.quantiles) != self.rule:
                raise SettingsError(f"{quoted(label)} tests other returns, or another level or side. Use the same.")
            daily[label] = next(iter(one.daily.values()))
        return league_table(daily, name, criterion, self.rule.level).sort_values(criterion, kind="stable")

    def _known(self, gamma: float) -> float:
        if gamma not in self.tracks:
            raise refusal("gamma", gamma, f"This backtest has: {', '.join(f'{g:g}' for g in self.tracks)}.")
        return gamma

    def plot(self, kind: str = "var", *, gamma: float | None = None) -> "Figure":
        """A plotly figure.

        Args:
            kind: "var" draws the returns, the VaR and its violations. A score, such as "qlike", or "violation_rate"
                is drawn against γ. Default: "var".
            gamma: Whose VaR to draw, beside that of γ = 0 if it was run. Default: the γ above 0 nearest to 0.2.
        """
        usual = min(self.tracks, key=lambda one: (one == 0, abs(one - USUAL_GAMMA)))
        return notebook().plot_backtest(self, kind, usual if gamma is None else self._known(gamma))


def check_gammas(gammas: Iterable[float]) -> tuple[float, ...]:
    if not (grid := tuple(dict.fromkeys(map(check_gamma, check_grid("gammas", gammas))))):
        raise refusal("gammas", gammas, "Give a list of values from 0 to 1, such as [0, 0.2].")
    return grid


def default_test_size(length: int) -> int:
    """A tenth of the series, as in the paper, and at most the 250 periods that Basel's test asks for."""
    return max(1, min(round(length / 10), BASEL_PERIODS))


def track_grid(
    returns: History | pd.Series, gammas: tuple[float, ...], settings: Settings, schedule: Schedule, progress: Progress
) -> dict[float, Track]:
    width = 1 / len(gammas)
    return {
        gamma: track_posterior(returns, gamma, settings, schedule, part_of(progress, done * width, width))
        for done, gamma in enumerate(gammas)
    }


@explained(BACKTEST_HELP, options=FIT_OPTIONS)
def backtest(
    returns: Any,
    gammas: Iterable[float] | None = None,
    test_size: int | None = None,
    level: float = 0.95,
    quantiles: str | None = None,
    *,
    side: str = "long",
    window: str | int = "expanding",
    refit_every: int | None = None,
    horizon: int = 1,
    regressors: Any = None,
    progress: Progress = no_progress,
    **options: Any,
) -> Backtest:
    """Forecast each of the last `test_size` returns from the posterior mean of the day before, at each γ.

    Returns:
        A Backtest, with scores and tests of the VaR.
    """
    series, settings = as_history(returns, regressors), Settings.from_options(**options)
    rule = RiskRule(level, side, quantiles_under(settings.preset, quantiles), horizon)
    schedule = Schedule(default_test_size(len(series)) if test_size is None else test_size, window, refit_every)
    grid = gammas_under(settings.preset) if gammas is None else gammas
    holding_starts(schedule.test_size, horizon)  # Refuses a long horizon before any work.
    result = Backtest(track_grid(series, check_gammas(grid), settings, schedule, progress), rule)
    issue_warnings(result.warnings)
    return result
