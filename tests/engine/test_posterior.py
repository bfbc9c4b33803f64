import os
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

import dpd_core as dpd
from dpd_core.inference import pymc_model
from dpd_core.inference.control_variates import balancing_weights
from dpd_core.inference.optimise import derivative
from dpd_core.inference.posterior import preview_fit
from dpd_core.inference.psis import smooth_weights
from dpd_core.inference.settings import Settings
from dpd_core.kernels import bridge
from dpd_core.models.objective import Objective
from dpd_core.models.spec import Spec


def integrate_posterior(x, gamma, mean, sd):
    """Gauss-Legendre over ω and the triangle, from the paper's formula and nothing of the library's."""
    nodes, weights = np.polynomial.legendre.leggauss(48)
    nodes, weights = (nodes + 1) / 2, weights / 2
    first, second, beta = np.meshgrid(nodes, nodes, nodes, indexing="ij")
    omega, alpha = 5 * first * (1 - beta), second * (1 - beta)
    mass = np.einsum("i,j,k->ijk", weights, weights, weights) * (1 - beta) ** 2
    total, variance, square = -((omega - mean) ** 2) / (2 * sd**2), x[0] ** 2, x[0] ** 2
    for value in x:
        variance, square = omega + alpha * square + beta * variance, value**2
        if gamma:
            total += (2 * np.pi * variance) ** (-gamma / 2) * (
                np.exp(-gamma * square / (2 * variance)) / gamma - (1 + gamma) ** -1.5
            )
        else:
            total -= (np.log(variance) + square / variance) / 2
    mass *= np.exp(total - total.max())
    means = np.array([np.average(theta, weights=mass) for theta in (omega, alpha, beta)])
    return means, np.sqrt([np.average(theta**2, weights=mass) for theta in (omega, alpha, beta)] - means**2)


@pytest.mark.parametrize(("gamma", "prior"), [(0, (1, 1)), (0.2, (1, 1)), (0.6, (0.1, 0.2))])
def test_posterior_matches_numerical_integration(returns, gamma, prior):
    means, sds = integrate_posterior(returns.to_numpy()[:400], gamma, *prior)
    for fit in (
        dpd.fit(returns[:400], gamma, prior, draws=4000, start="first"),
        preview_fit(returns[:400], gamma, Settings.from_options(prior=prior, start="first")),
        dpd.fit(returns[:400], gamma, prior, start="first", engine="importance"),
    ):
        np.testing.assert_array_less(np.abs(fit.summary["mean"] - means), 0.08 * sds)
        np.testing.assert_allclose(fit.summary["sd"], sds, rtol=0.1)


def test_a_backtest_is_closer_to_integration_than_its_draws_alone_allow(returns):
    """2,000 effective draws leave an error of 0.022 sd."""
    exact = [integrate_posterior(returns.to_numpy()[:stop], 0.6, 1, 1) for stop in (400, 409)]
    means, sds = np.swapaxes(exact, 0, 1)
    tracks = [dpd.backtest(returns[:410], [0.6], 10, prior="paper", seed=seed).tracks[0.6] for seed in range(8)]
    errors = [(track.thetas[[0, -1]] - means) / sds for track in tracks]
    assert np.sqrt(np.mean(np.square(errors))) < 0.011


def test_balancing_is_left_out_when_it_cannot_be_trusted():
    z = np.random.default_rng(0).normal(size=(4000, 2))
    balanced = balancing_weights(z, -z)
    np.testing.assert_allclose(np.average(np.c_[z, z**2], axis=0, weights=balanced), [0, 0, 1, 1], atol=0.002)
    # Draws from the wrong place, too few draws, and gradients that overflowed.
    for points, gradients in ((z + 3, -z - 3), (z[:20], -z[:20]), (z, z * np.nan)):
        assert (balancing_weights(points, gradients) == 1).all()


def test_summary_and_paths(returns):
    fit = dpd.fit(returns)
    assert list(fit.summary.index) == ["omega", "alpha", "beta"]
    assert list(fit.summary) == ["mean", "sd", "lower", "upper", "ess_bulk", "r_hat"]
    assert (fit.warnings, fit.divergences) == ([], 0)
    np.testing.assert_allclose(fit.weights, np.exp(-0.1 * (returns / fit.volatility) ** 2))
    persistence = fit.posterior["alpha"] + fit.posterior["beta"]
    expected = [persistence, np.log(0.5) / np.log(persistence), np.sqrt(fit.posterior["omega"] / (1 - persistence))]
    np.testing.assert_allclose(fit.derived["median"], np.median(expected, axis=1))


def test_the_seed_decides_the_result_even_among_other_fits(returns):
    with ThreadPoolExecutor(3) as pool:
        first, again, other = pool.map(lambda seed: dpd.fit(returns, seed=seed).posterior, [3, 3, 4])
    pd.testing.assert_frame_equal(first, again, check_exact=True)
    assert not first.equals(other)


def test_the_pymc_model_has_the_objectives_density_and_gradient(returns):
    objective = Objective.of(returns.to_numpy(), Spec(), 0.2)
    centre, root, z = np.array([0.1, 0.2, -0.3]), np.tril(np.ones((3, 3))) / 5, np.array([0.3, -0.2, 0.5])
    model = pymc_model.build_model(3)
    density = objective.whitened(centre, root)
    model["packed"].set_value(bridge.pack(density))
    assert model.compile_logp(mode="FAST_COMPILE")({"z": z}) == pytest.approx(
        objective.log_posterior(centre + root @ z)[0]
    )
    numerical = derivative(lambda point: objective.log_posterior(centre + root @ point)[0], z, 1e-6)
    np.testing.assert_allclose(model.compile_dlogp(mode="FAST_COMPILE")({"z": z}), numerical, rtol=1e-5)


def test_stale_prices_reach_the_floor_and_say_so(returns):
    stale = returns.where(np.arange(len(returns)) % 7 < 3, 0.0)
    with pytest.warns(dpd.DpdWarning):
        fit = dpd.fit(stale, 0.5)
    assert "Stale prices" in fit.warnings[0]
    assert any("sits on the floor" in warning and "exactly zero" in warning for warning in fit.warnings)
    assert fit.posterior["omega"].min() >= fit.objective.prior.floor


def test_tails_too_heavy_for_a_variance_warn():
    assert any(
        "barely have a variance" in text
        for text in dpd.mdpde(np.random.default_rng(0).standard_t(1.5, 2000), innovations="t").warnings
    )


def test_too_few_draws_warn(returns):
    assert "effective draws" in dpd.fit(returns, chains=1, draws=51).warnings[0]


@pytest.mark.parametrize(
    "options",
    [
        {"gamma": -0.1}, {"gamma": 1.1}, {"gamma": float("nan")}, {"gamma": "0.2"}, {"prior": "flat"},
        {"prior": (1, 0)},
        {"model": "harch"}, {"order": (0, 1)}, {"order": (1, 4)}, {"order": 1}, {"innovations": "t(2)"},
        {"innovations": "normal(3)"}, {"mean": "ar"}, {"start": "x"}, {"draws": 0}, {"seed": -1},
    ],
    ids=str,
)  # fmt: skip
def test_bad_settings_are_named(returns, options):
    with pytest.raises(dpd.SettingsError, match=next(iter(options))):
        dpd.fit(returns, **options)


@pytest.mark.parametrize("series", [np.ones(200), np.r_[np.arange(200.0), np.nan], np.arange(99.0)])
def test_unfit_series_are_refused(series):
    with pytest.raises(dpd.DataError):
        dpd.fit(series)


def test_progress_can_cancel_the_sampler(returns):
    def stop_once_under_way(share):
        if share > 0:
            raise dpd.Cancelled

    with pytest.raises(dpd.Cancelled):
        dpd.fit(returns, draws=200_000, progress=stop_once_under_way)


@pytest.mark.parametrize("spread", [0.3, 1.5, 3.0])
def test_pareto_smoothing_matches_arviz(spread):
    import arviz

    if not hasattr(arviz, "psislw"):
        pytest.skip("ArviZ 1 has no psislw")
    log_weights = np.random.default_rng(0).normal(0, spread, (3, 4000))
    expected, expected_k = arviz.psislw(log_weights.copy())
    weights, pareto_k = smooth_weights(log_weights)
    np.testing.assert_allclose(weights, np.exp(expected), rtol=1e-8)
    np.testing.assert_allclose(pareto_k, expected_k, rtol=1e-8)


def test_flat_weights_pass_and_collapsed_ones_fail():
    flat, collapsed = smooth_weights(np.array([np.zeros(1000), np.r_[0, np.full(999, -1e4)]]))[1]
    assert flat < 0.7 < collapsed


def test_importing_and_previewing_leave_pymc_alone():
    script = (
        "import sys, dpd_core; assert 'pandas' not in sys.modules\n"
        "[getattr(dpd_core, name) for name in dpd_core.__all__]\n"
        "from dpd_core.ui.startup.warmup import load_kernels; load_kernels()\n"
        "print(sorted({'pymc', 'arviz', 'streamlit'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"


def test_a_damaged_pytensor_cache_spoils_nothing(tmp_path):
    script = "import dpd_core as dpd; print(dpd.fit(dpd.simulate()['return']).summary['mean'].tolist())"

    def fit_in_a_new_process():
        no_stored_model = {"DPD_COMPILED_DIR": tempfile.mkdtemp(dir=tmp_path)}
        environment = os.environ | no_stored_model | {"PYTENSOR_FLAGS": f"base_compiledir={tmp_path}"}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, cwd=tmp_path)

    before = fit_in_a_new_process()
    cached = list(tmp_path.rglob("*.nb?"))
    assert cached
    for file in cached:
        file.write_bytes(b"damaged")
    assert fit_in_a_new_process() == before
