"""Volatility, VaR and ES over holding periods: a forecast's table, and a backtest's row."""

import math

import numpy as np
import pandas as pd

from dpd_core.arrays import Array
from dpd_core.findings import Finding
from dpd_core.forecasting import mc_error, term_structure
from dpd_core.forecasting.future import Future
from dpd_core.forecasting.origin import Origin
from dpd_core.forecasting.paths import Simulation, walk
from dpd_core.models.linearity import is_linear
from dpd_core.models.risk_rule import RiskRule
from dpd_core.progress import Progress

FAN = {"q05": 0.05, "q25": 0.25, "q50": 0.5, "q75": 0.75, "q95": 0.95}
_LEAST_PATHS = 40_000
_MOST_PATHS = 200_000
_TAIL_PATHS = 1000
_LEAST_TESTED_PATHS = 10_000  # A backtest simulates afresh for each holding period.
_TESTED_TAIL_PATHS = 200
_MOST_DRAWS = 4000
_MEASURES = ("var", "es", "var_share", "es_share")


def _is_first_simulated(origin: Origin, thetas: Array, rule: RiskRule) -> bool:
    """A plain posterior's own quantiles are a mixture over its draws, which no single θ gives."""
    return origin.method.simulate_first or (rule.quantiles == "model" and len(thetas) > 1 and not origin.adjustments)


def _tail(totals: Array, rule: RiskRule) -> tuple[dict[str, float], Array]:
    """`_MEASURES`, and the losses beyond the VaR."""
    var, beyond = rule.tail_of(totals)
    shares = {"var_share": float(rule.to_money(var)), "es_share": float(rule.to_money(beyond).mean())}
    return {"var": var, "es": float(beyond.mean())} | shares, beyond


def _as_backtested(origin: Origin, rule: RiskRule, beyond: Array) -> dict[str, float]:
    """The next period's measures. The simulated losses give only their spread about the ES, to take it into money."""
    exact = origin.next_period(rule)
    return {
        "var": exact.var,
        "es": exact.es,
        "var_share": float(rule.to_money(exact.var)),
        "es_share": float(rule.to_money(beyond - beyond.mean() + exact.es).mean()),
        "es_unclipped": exact.es_unclipped,
    }


def _errors(beyond: Array, usual: float, rule: RiskRule) -> dict[str, float]:
    of_var = mc_error.quantile_error(beyond, usual)
    of_money = mc_error.tail_error(rule.to_money(beyond), 0.0)
    return {"var": of_var, "es": mc_error.tail_error(beyond, usual), "var_share": of_var, "es_share": of_money}


def _simulated(
    origin: Origin, thetas: Array, future: Future, rule: RiskRule, simulation: Simulation, progress: Progress
) -> tuple[pd.DataFrame, pd.DataFrame, Array]:
    """The table, the relative errors of its figures, and the first period's losses beyond the VaR."""
    fan_ranks = [int(probability * simulation.paths) for probability in FAN.values()]
    totals = np.zeros(simulation.paths)
    unclipped = np.zeros(simulation.paths)
    rows = []
    errors = []
    for step, period in enumerate(walk(origin, thetas, future, simulation)):
        progress(step / len(future.seasons))
        totals += period.values
        measures, beyond = _tail(totals, rule)
        measures["es_unclipped"] = measures["es"]
        if period.unclipped is not None:
            unclipped += period.unclipped
            measures["es_unclipped"] = max(rule.of_sample(unclipped)[1], measures["es"])
        fan = dict(zip(FAN, np.sqrt(np.sort(period.variances)[fan_ranks]), strict=True))
        rows.append({"step": step + 1, "volatility": np.sqrt(period.expected.mean())} | fan | measures)
        if not step:
            first_losses = beyond
        # The first period's shocks are evenly spaced, not drawn.
        noise = _errors(beyond, totals.std(), rule) if step else dict.fromkeys(_MEASURES, 0.0)
        errors.append({"volatility": mc_error.mean_error(period.expected) / 2} | noise)
    return pd.DataFrame(rows), pd.DataFrame(errors), first_losses


def _path_count(rule: RiskRule) -> int:
    return min(max(round(_TAIL_PATHS / (1 - rule.level)), _LEAST_PATHS), _MOST_PATHS)


def _thinned(thetas: Array) -> Array:
    return thetas[:: math.ceil(len(thetas) / _MOST_DRAWS)]


def next_var(origin: Origin, thetas: Array, rule: RiskRule, seed: int) -> float:
    """The VaR in the first row of `outlook`, without the work of the rest."""
    if not _is_first_simulated(origin, thetas, rule):
        return origin.next_period(rule).var
    objective = origin.objective
    # A regressor's coming value moves only the periods after it.
    future = Future(objective.seasons[-1:], np.array([[values[-1] for values in objective.regressors]]))
    simulation = Simulation(_path_count(rule), rule.quantiles == "empirical", np.random.default_rng(seed))
    with np.errstate(over="ignore", invalid="ignore"):
        return rule.tail_of(next(walk(origin, _thinned(thetas), future, simulation)).values)[0]


def outlook(
    origin: Origin, thetas: Array, future: Future, rule: RiskRule, seed: int, progress: Progress
) -> tuple[pd.DataFrame, list[Finding]]:
    """A row a period, and warnings of the figures that another seed would change. `thetas` are the draws."""
    paths = _path_count(rule)
    thetas = _thinned(thetas)
    empirical = rule.quantiles == "empirical"
    with np.errstate(over="ignore", invalid="ignore"):
        simulation = Simulation(paths, empirical, np.random.default_rng(seed))
        table, errors, first_losses = _simulated(origin, thetas, future, rule, simulation, progress)
        if not empirical and origin.method.rescale and origin.innovations.is_clipped.any():
            # A density has no clipped days, so it borrows what they add under the past's own residuals.
            simulation = Simulation(paths, True, np.random.default_rng(seed))
            other = _simulated(origin, thetas, future, rule, simulation, lambda _: progress(1.0))[0]
            table["es_unclipped"] += other["es_unclipped"] - other["es"]
        if not _is_first_simulated(origin, thetas, rule):
            for name, value in _as_backtested(origin, rule, first_losses).items():
                table.at[0, name] = value
    return mc_error.vetted(table, errors)


def holding_period(origin: Origin, future: Future, rule: RiskRule, seed: int) -> tuple[float, float, float, float]:
    """The mean, variance, VaR and ES of the return over all of `future`, at the origin's own θ."""
    paths = max(_LEAST_TESTED_PATHS, round(_TESTED_TAIL_PATHS / (1 - rule.level)))
    simulation = Simulation(paths, rule.quantiles == "empirical", np.random.default_rng(seed))
    totals = np.zeros(paths)
    expected = 0.0
    for period in walk(origin, origin.theta[None], future, simulation):
        totals += period.values
        expected += period.expected.mean()
    spec = origin.objective.spec
    # The periods' expected variances have no simulation error, if they are exact and add up.
    if term_structure.is_needed(origin, simulation.empirical):
        is_exact = origin.autocorrelation is None
    else:
        is_exact = is_linear(origin.objective.model, origin.theta)
    variance = expected if is_exact and spec.mean in ("zero", "constant") else np.var(totals)
    mean = np.mean(totals) if spec.mean_model.layout else 0.0
    return float(mean), float(variance), *rule.of_sample(totals)
