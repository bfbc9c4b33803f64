"""Posteriors with several modes, against numerical integration."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import dpd_core as dpd
from dpd_core.inference.optimise import find_peaks
from dpd_core.inference.options import SAMPLING
from dpd_core.inference.posterior import preview_fit
from dpd_core.inference.settings import Settings
from dpd_core.models.recursions import RECURSIONS
from tests.engine.integration import exact

THETAS = [(0.05, 0.1, 0.85), (0.02, 0.05, 0.93), (0.3, 0.2, 0.5), (0.01, 0.03, 0.96), (0.5, 0.05, 0.45)]


@pytest.fixture(scope="module")
def franc():
    return dpd.load_sample("eurchf").returns[:"2018-12-31"]


def with_jumps(seed):
    """One to three jumps of 8 to 50 sd. Some are undone the next day, and some start a wild week."""
    rng = np.random.default_rng(seed)
    returns = dpd.simulate(THETAS[seed % len(THETAS)], 500, contamination=0, seed=seed)["return"].to_numpy().copy()
    for day in rng.integers(10, 490, rng.integers(1, 4)):
        returns[day], sequel = rng.uniform(8, 50) * rng.choice([-1, 1]), rng.random()
        if sequel < 0.25:
            returns[day + 1] = -returns[day] * rng.uniform(0.2, 1)
        elif sequel < 0.5:
            returns[day + 1 : day + 9] *= rng.uniform(2, 5)
    return returns


@pytest.mark.parametrize("left_out", [0, 120])
def test_both_modes_of_the_franc_get_their_due(franc, left_out):
    returns = franc[: len(franc) - left_out]
    fits = [dpd.fit(returns, 0, seed=seed) for seed in range(2)]
    fits += [dpd.fit(returns, 0, engine="importance"), preview_fit(returns, 0, Settings())]
    means, sds = exact(fits[0].objective)
    for fit in fits:
        np.testing.assert_array_less(np.abs(fit.mean - means), 0.08 * sds)
        np.testing.assert_allclose(fit.summary["sd"], sds, rtol=0.1)
        assert fit.converged
        assert left_out or fit.warnings == []


def test_series_with_jumps_match_integration():
    several = 0
    for seed in range(30):
        fits = [dpd.fit(with_jumps(seed), 0, engine=engine) for engine in SAMPLING["engine"].choices]
        means, sds = exact(fits[0].objective)
        for fit in fits:
            np.testing.assert_array_less(np.abs(fit.mean - means), 0.12 * sds, f"{seed}, {fit.settings.engine}")
        several += fits[0].draws.counterparts is not None
    assert several >= 2


@pytest.mark.parametrize("engine", SAMPLING["engine"].choices)
def test_daily_updating_follows_the_probability_from_one_mode_to_the_other(franc, engine):
    track = dpd.backtest(franc, [0], 500, engine=engine).tracks[0]
    assert track.converged and track.warnings == []
    assert track.thetas[0, 2] > 0.99 and track.thetas[-1, 2] < 0.9
    for day in (0, 250, 350, 420, 499):
        means, sds = exact(track.schedule.before(day, track.objective))
        np.testing.assert_array_less(np.abs(track.thetas[day] - means), 0.1 * sds)


def test_the_point_estimate_is_the_higher_peak(franc):
    point = dpd.mdpde(franc, 0)
    either = np.array([[0.0398, 0.0048, 0.8343], [0.0018, 0.0, 0.993]])
    assert point.log_likelihood >= point.objective.total(either).max()


def test_the_folded_density_has_its_gradient_and_all_the_probability(franc):
    from dpd_core.inference.importance import adapt
    from dpd_core.inference.optimise import derivative
    from dpd_core.kernels import bridge

    objective = dpd.mdpde(franc, 0).objective
    proposal, density = adapt(objective), objective.whitened(np.zeros(3), np.eye(3))
    assert len(proposal) == 2
    packed = bridge.pack(density, (proposal.shares, proposal.centres, proposal.roots))
    for z in np.random.default_rng(0).normal(0, 2, (10, 3)):
        terms = []
        for mode in range(2):
            u = proposal.place(z, mode)
            normals = proposal.log_normals(u[None])[:, 0]
            owned = normals[mode] - np.logaddexp(*normals)
            terms.append(objective.log_posterior(u)[0] + owned + proposal.log_volumes[mode])
        value, gradient = bridge.call_packed(z, packed)
        assert value == pytest.approx(np.logaddexp(*terms), abs=1e-8)
        numerical = derivative(lambda point: bridge.call_packed(point, packed)[0], z, 1e-5)
        np.testing.assert_allclose(gradient, numerical, atol=1e-5)


def world_returns(shared, name):
    return dpd.read_returns(shared / "world" / f"{name}.csv").returns


def with_a_wild_day(returns):
    changed = returns[:300].copy()
    changed.iloc[150] = 25 * changed.std()
    return changed


@pytest.mark.parametrize("name", ["bond_TIP", "fx_GBPCAD", "index_FCHI", "index_GSPC", "stock_NVS"])
def test_a_light_mode_beside_a_narrow_one_keeps_its_spread(shared, name):
    fit = dpd.fit(with_a_wild_day(world_returns(shared, name)), 0, engine="importance")
    means, sds = exact(fit.objective)
    np.testing.assert_array_less(np.abs(fit.mean - means), 0.08 * sds)
    assert fit.summary["sd"]["beta"] == pytest.approx(sds[2], rel=0.2)


@pytest.mark.parametrize("first", range(0, 4800, 600))
def test_the_weighted_points_reach_the_far_side_of_a_wild_days_posterior(first):
    """Of the points themselves: a few thousand draws from them may hold none from a tail that sets the sd."""
    fit = dpd.fit(with_a_wild_day(dpd.load_sample("sp500").returns[first:]), 0, engine="importance")
    sample = fit.draws.source
    spread = np.sqrt(np.cov(sample.thetas[:, 2], aweights=sample.weights))
    assert spread == pytest.approx(exact(fit.objective)[1][2], rel=0.2)


def assert_no_random_start_does_better(returns, model):
    point = dpd.mdpde(returns, 0, model=model, start="variance")
    bare = replace(point.objective, use_prior=False)
    starts = np.random.default_rng(7).uniform(-5, 5, (20, bare.size))
    highest = bare.theta(find_peaks(bare, list(starts))[0].u)
    ours, theirs = bare.total(np.array([point.mean, highest]))
    assert ours > theirs - 0.1


@pytest.mark.parametrize("model", RECURSIONS)
@pytest.mark.parametrize("key", ["eurtry", "eurnok"])
def test_no_random_start_finds_a_higher_peak(key, model):
    assert_no_random_start_does_better(dpd.load_sample(key).returns, model)


def test_component_garch_finds_bitcoins_peak_at_the_edge(shared):
    point = dpd.mdpde(world_returns(shared, "coin_BTC"), 0, model="cgarch", start="variance")
    assert point.log_likelihood > -7191.74 - 0.5  # Of a point with ρ near 1 and φ near 0.


@pytest.mark.parametrize("model", ["aparch", "tgarch"])
def test_a_power_recursion_says_when_the_normals_persistence_holds_it_back(model):
    shocks = stats.t(3, scale=3**-0.5)
    alpha, beta = 0.17, 0.88
    assert alpha * shocks.expect(abs) + beta < 1 < alpha * stats.norm.expect(abs) + beta
    sd, returns = 1.0, []
    for shock in shocks.rvs(size=3000, random_state=0):
        returns.append(sd * shock)
        sd = 0.02 + alpha * abs(returns[-1]) + beta * sd
    assert "normal_persistence" in [one.code for one in dpd.mdpde(returns, 0, model=model, innovations="t").warnings]
    calm = dpd.simulate((0.2, 0.15, 0.7), 1500, contamination=0, seed=0)["return"]
    assert "normal_persistence" not in [one.code for one in dpd.mdpde(calm, 0, model=model, innovations="t").warnings]
