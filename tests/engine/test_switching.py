"""Markov-switching GARCH against a plain filter, numerical integration and simulated truth."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats

import dpd_core as dpd
from dpd_core.cli import main
from dpd_core.inference.optimise import derivative
from dpd_core.models.densities import DENSITIES
from dpd_core.models.densities.mixture import Mixture
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec

SPEC = Spec("switching")
TRUTH = np.array([0.04, 0.06, 0.82, 0.985, 1.0, 0.1, 0.72, 0.97])
QUICK = {"model": "switching", "engine": "importance"}


def parts(theta):
    """ω, α and β by regime, and the transition matrix."""
    *own, (calm, turbulent) = np.reshape(theta, (2, 4)).T
    return *own, np.array([[calm, 1 - calm], [1 - turbulent, turbulent]])


def hidden_paths(theta, variances, chances, steps, paths, rng):
    """Returns and regimes, from the hidden chain itself."""
    omega, alpha, beta, moves = parts(theta)
    regime, variances, rows = (rng.random(paths) < chances[1]).astype(int), np.tile(variances, (paths, 1)), []
    for _ in range(steps):
        values = np.sqrt(variances[np.arange(paths), regime]) * rng.normal(size=paths)
        rows.append((values, regime))
        variances = omega + alpha * values[:, None] ** 2 + beta * variances
        regime = (rng.random(paths) < moves[regime, 1]).astype(int)
    return np.transpose(rows, (1, 0, 2))


def hamilton(theta, values, presample):
    """The regimes' variances and predicted probabilities, to one period past the end, and the filtered ones."""
    omega, alpha, beta, moves = parts(theta)
    variances, predicted, filtered = [omega + (alpha + beta) * presample], [np.linalg.matrix_power(moves, 2**14)[0]], []
    for value in values:
        joint = predicted[-1] * np.exp(-(value**2) / variances[-1] / 2) / np.sqrt(variances[-1])
        filtered.append(joint / joint.sum())
        predicted.append(filtered[-1] @ moves)
        variances.append(omega + alpha * value**2 + beta * variances[-1])
    return np.array(variances), np.array(predicted), np.array(filtered)


def plain_risk(variances, chances, tail):
    sd = np.sqrt(variances)
    var = optimize.brentq(lambda loss: chances @ stats.norm.sf(loss / sd) - tail, 0, 100)
    return var, chances @ (sd * stats.norm.pdf(var / sd)) / tail


@pytest.fixture(scope="module")
def simulated():
    return hidden_paths(TRUTH, [0.5, 4.0], [1, 0], 9000, 1, np.random.default_rng(0))[..., 0]


@pytest.fixture(scope="module")
def point(simulated):
    return dpd.mdpde(simulated[0], 0.2, "switching")


@pytest.fixture(scope="module")
def filtered(point):
    return hamilton(point.mean, point.returns.to_numpy(), point.objective.model.start.spread)


@pytest.mark.parametrize("gamma", [0.0, 0.2, 1.0])
def test_the_objective_is_that_of_a_plain_filter(simulated, gamma):
    values, grid = simulated[0, :300], np.linspace(-40, 40, 2001)
    objective = Objective.of(values, SPEC, gamma)
    variances, chances, _ = (one[:300] for one in hamilton(TRUTH, values, objective.model.start.spread))
    density = (chances * stats.norm.pdf(values[:, None], 0, np.sqrt(variances))).sum(axis=1)
    whole = (chances * stats.norm.pdf(grid[:, None, None], 0, np.sqrt(variances))).sum(axis=2)
    mass = np.trapezoid(whole ** (1 + gamma), grid, axis=0)
    expected = (density**gamma - 1) / gamma + 1 - mass / (1 + gamma) if gamma else np.log(density)
    np.testing.assert_allclose(objective.terms(TRUTH), expected, atol=2e-5 if gamma else 1e-10, rtol=0)
    np.testing.assert_allclose(objective.variance(TRUTH)[:-1], (chances * variances).sum(axis=1), rtol=1e-9)


@pytest.mark.parametrize(
    ("name", "shape", "tolerance"),
    [("normal", (), 1e-4), ("t", (4.0,), 2e-4), ("skewt", (5.0, -0.3), 5e-4), ("ged", (1.3,), 5e-4)],
)
def test_a_mixture_against_numerical_integration(name, shape, tolerance):
    base, mixture, grid = DENSITIES[name], Mixture(DENSITIES[name]), 0.05 * np.sinh(np.linspace(-15, 15, 60_001))
    for chance, first, second in ((0.02, 0.5, 15.0), (0.4, 0.7, 1.5), (0.97, 0.2, 1.1), (0.3, 2.0, 0.5)):
        own = (*shape, chance, first, second)
        f = sum(
            p * np.exp(base.log_density(grid / sd, shape)) / sd for p, sd in ((1 - chance, first), (chance, second))
        )
        for gamma in (0.1, 0.4, 1.0):
            expected = integrate.simpson(f ** (1 + gamma), x=grid)
            assert mixture.power_integral(gamma, own) == pytest.approx(expected, rel=tolerance)
        levels = np.array([0.001, 0.05, 0.5, 0.99])
        cuts, sums = mixture.quantile(levels, own), integrate.cumulative_trapezoid([f, grid * f], grid, initial=0)
        np.testing.assert_allclose(np.interp(cuts, grid, sums[0]), levels, rtol=1e-5)
        np.testing.assert_allclose(np.interp(cuts, grid, sums[1]), mixture.partial_mean(cuts, own), rtol=1e-5)
        assert np.exp(mixture.log_density(mixture.mode(own), own)) == pytest.approx(f.max(), rel=1e-3)


def test_regimes_are_in_order_and_the_prior_is_as_stated(returns):
    objective, offset = Objective.of(returns.to_numpy(), SPEC, 0.2, (0.7, 0.4)), np.eye(8)[4] * 5
    constants = []
    for u in np.random.default_rng(0).normal(size=(20, 8)) - offset * 0.8:
        pair = np.array([u, np.roll(u + offset, 4) - offset])
        (theta, mirrored), log_densities = objective.evaluate(pair, with_data=False)
        np.testing.assert_allclose(theta, mirrored)
        omega, alpha, beta, moves = parts(theta)
        assert np.diff((omega + alpha * objective.prior.scale) / (1 - beta)) > 0
        stated = stats.norm.logpdf(omega, 0.7, 0.4).sum() + stats.beta.logpdf(moves.diagonal(), 2, 1).sum()
        jacobian = np.linalg.slogdet(derivative(objective.theta, u, 1e-6))[1]
        constants.append(np.logaddexp(*log_densities) - jacobian - stated)
    assert np.ptp(constants) < 1e-6


def test_it_recovers_the_truth_and_the_regimes(simulated, point, filtered):
    np.testing.assert_array_less(np.abs(point.mean - TRUTH), 3 * point.summary["se"])
    np.testing.assert_array_less(point.summary["se"], 0.5 * TRUTH)
    assert list(point.regimes) == ["calm", "turbulent"] and point.regimes.index.equals(point.returns.index)
    np.testing.assert_allclose(point.regimes, filtered[2], atol=1e-9)
    assert np.mean(point.regimes["turbulent"].round() == simulated[1]) > 0.85


def test_bad_prints_become_the_ordinary_fits_turbulence_but_not_the_robust_ones(simulated):
    values = simulated[0, :3000].copy()
    values[50::150] = 25.0
    ordinary, robust = (
        dpd.mdpde(values, gamma, "switching", bounded=True).summary["estimate"]["stay_turbulent"] for gamma in (0, 0.3)
    )
    assert ordinary < 0.7 and robust > 0.94


def test_forecasts_follow_the_hidden_chain(point, filtered):
    variances, chances, _ = filtered
    paths = hidden_paths(point.mean, variances[-1], chances[-1], 10, 200_000, np.random.default_rng(0))[0]
    ahead = dpd.forecast(point, 10, 0.99)
    np.testing.assert_allclose(ahead[["var", "es"]].iloc[0], plain_risk(variances[-1], chances[-1], 0.01), rtol=3e-3)
    np.testing.assert_allclose(ahead["volatility"], paths.std(axis=1), rtol=0.02)
    np.testing.assert_allclose(ahead["var"], -np.quantile(paths.cumsum(axis=0), 0.01, axis=1), rtol=0.04)
    inside = point.value_at_risk(0.99)[["var", "es"]]
    np.testing.assert_allclose(inside.iloc[777], plain_risk(variances[777], chances[777], 0.01), rtol=1e-7)


def test_the_long_run_is_that_of_the_hidden_chain():
    theta, rng = np.array([0.1, 0.1, 0.6, 0.9, 0.6, 0.15, 0.8, 0.8]), np.random.default_rng(0)
    paths = hidden_paths(theta, [1.0, 1.0], [1, 0], 300, 5000, rng)[0]
    assert SPEC.recursion.long_run_variance(SPEC.unpack(theta)) == pytest.approx(paths[100:].var(), rel=0.01)
    # Two equal regimes are one GARCH.
    same = SPEC.unpack(np.array([0.1, 0.1, 0.85, 0.7] * 2))
    assert SPEC.recursion.persistence(same) == pytest.approx(0.95)


def test_the_engines_agree(simulated):
    values = simulated[0, :500]
    weighted, sampled = dpd.fit(values, 0, **QUICK), dpd.fit(values, 0, model="switching", chains=2, draws=700)
    assert weighted.converged and sampled.draws.converged
    np.testing.assert_array_less(np.abs(weighted.mean - sampled.mean), 0.25 * sampled.summary["sd"])


def test_a_backtest_takes_each_days_var_from_that_days_mixture(simulated):
    values = simulated[0, :640]
    test = dpd.backtest(values, [0.2], 40, 0.975, **QUICK)
    track = test.tracks[0.2]
    for day in (0, 17, 39):
        variances, chances, _ = hamilton(track.thetas[day], values[: 600 + day], track.objective.model.start.spread)
        expected = *plain_risk(variances[-1], chances[-1], 0.025), variances[-1] @ chances[-1]
        np.testing.assert_allclose(test.daily[0.2][["var", "es", "variance"]].iloc[day], expected, rtol=1e-7)


def test_the_command_writes_the_probabilities(price_file, tmp_path, capsys):
    words = ["fit", str(price_file), "--engine=importance", f"--regimes={tmp_path / 'regimes.csv'}", "--json"]
    assert main(words) == 2
    assert "--model switching" in "".join(capsys.readouterr())
    assert main([*words, "--model=switching"]) == 0
    written = pd.read_csv(tmp_path / "regimes.csv", index_col="date")
    assert len(written) == 700 and np.allclose(written.sum(axis=1), 1)
    assert json.loads(capsys.readouterr().out)["regimes"] == pytest.approx(written.iloc[-1].to_dict())


def test_a_model_with_one_regime_says_so(returns):
    point = dpd.mdpde(returns)
    assert point.regimes.shape == (700, 1) and (point.regimes == 1).all(axis=None)
    with pytest.raises(dpd.SettingsError, match="switching"):
        point.plot("regimes")
