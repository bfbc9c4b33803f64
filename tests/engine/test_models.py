"""One suite for every registered recursion and density."""

import pickle
from dataclasses import replace

import arch.univariate as arch
import numba
import numpy as np
import pytest
from scipy import integrate, stats

import dpd_core as dpd
from dpd_core.inference.optimise import derivative
from dpd_core.inference.prior_sampling import prior_draws
from dpd_core.models import twin, vector_math
from dpd_core.models.densities import DENSITIES
from dpd_core.models.native import Kernel, Pointer
from dpd_core.models.objective import Objective
from dpd_core.models.prior import Prior
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.spec import Spec

every_model = pytest.mark.parametrize("model", RECURSIONS)
every_density = pytest.mark.parametrize("innovations", DENSITIES)
every_form = pytest.mark.parametrize(
    ("order", "mean", "start"),
    [
        ((1, 1), "zero", "first"),
        ((3, 3), "constant", "variance"),
        ((2, 0), "constant", "first"),
        ((1, 2), "zero", "variance"),
    ],
)
SHAPES = {"normal": [()], "t": [(3.5,), (30.0,)], "skewt": [(4.0, -0.4), (12.0, 0.7)]}
every_shape = pytest.mark.parametrize(
    ("name", "shape"), [(name, shape) for name in DENSITIES for shape in SHAPES[name]]
)
ARCH_DENSITIES = {"normal": arch.Normal, "t": arch.StudentsT, "skewt": arch.SkewStudent}


def somewhere(returns, spec, gamma):
    values = returns.to_numpy()[:301].copy()
    values[[40, 41, 200]] = 0.0
    objective = Objective.of(values, spec, gamma)
    return objective, np.random.default_rng(0).normal(0, 0.4, objective.size)


def arch_process(spec, theta):
    """arch's volatility process and its parameters, which it orders differently."""
    p, q = spec.order
    own = [[theta["omega"]], theta["alpha"], theta.get("leverage", []), theta["beta"]]
    process = {
        "garch": arch.GARCH(p, 0, q),
        "gjr": arch.GARCH(p, p, q),
        "egarch": arch.EGARCH(p, p, q),
        "aparch": arch.APARCH(p, p, q),
        "tgarch": arch.APARCH(p, p, q, delta=1.0),
    }[spec.model]
    return process, np.concatenate([*own, [theta["delta"]] if "delta" in theta else []])


@every_model
@every_density
@every_form
@pytest.mark.parametrize("gamma", [0.0, 0.3, 1.0])
def test_kernel_matches_its_twin(returns, model, innovations, order, mean, start, gamma):
    objective, u = somewhere(returns, Spec(model, order, innovations, mean, start), gamma)
    theta = objective.theta(u)
    expected = twin.terms(objective, theta)
    np.testing.assert_allclose(objective.terms(theta), expected, rtol=1e-11, atol=1e-11)
    assert objective.value_and_gradient(theta)[0] == pytest.approx(expected.sum(), rel=1e-11)


@every_model
@pytest.mark.parametrize("innovations", [*DENSITIES, "t(5)", "skewt(6)"])
@every_form
@pytest.mark.parametrize(("gamma", "first"), [(0.0, 0), (0.4, 0), (0.4, 57)])
def test_gradient_matches_finite_differences(returns, model, innovations, order, mean, start, gamma, first):
    objective, u = somewhere(returns, Spec(model, order, innovations, mean, start), gamma)
    objective = replace(objective, first=first, weight=1.7)
    numerical = derivative(lambda point: objective.log_posterior(point)[0], u, 1e-6)
    np.testing.assert_allclose(objective.log_posterior(u)[1], numerical, rtol=1e-6, atol=1e-5)


@every_model
@every_density
@every_form
def test_variance_and_likelihood_match_arch(returns, model, innovations, order, mean, start):
    spec = Spec(model, order, innovations, mean, start)
    objective, u = somewhere(returns, spec, 0.0)
    theta = objective.theta(u)
    parts = spec.unpack(theta)
    shocks = objective.returns - parts["mu"]
    presample = shocks[0] ** 2 if start == "first" else np.mean(shocks**2)
    presample = max(presample, spec.recursion.start_floor * objective.prior.scale)
    process, parameters = arch_process(spec, parts)
    variance, bounds = np.empty(len(shocks)), np.tile([1e-12, 1e12], (len(shocks), 1))
    process.compute_variance(
        parameters, shocks, variance, np.log(presample) if model == "egarch" else presample, bounds
    )
    np.testing.assert_allclose(objective.variance(theta)[:-1], variance, rtol=1e-10)
    likelihood = ARCH_DENSITIES[innovations]().loglikelihood(np.array(spec.shape(parts)), shocks, variance)
    assert objective.value_and_gradient(theta)[0] == pytest.approx(likelihood, rel=1e-10)


@every_model
@every_density
def test_recovers_what_arch_simulated(model, innovations):
    spec = Spec(model, (1, 1), innovations, start="variance")
    known = {"omega": 0.06, "alpha": 0.12, "beta": 0.8, "leverage": 0.1, "delta": 1.5, "nu": 7.0, "skew": -0.2}
    if model in ("tgarch", "aparch"):
        known["leverage"] = 0.4  # There it multiplies α.
    truth = np.array([known[name] for name in spec.names])
    process, parameters = arch_process(spec, spec.unpack(truth))
    noise = ARCH_DENSITIES[innovations](seed=0).simulate(list(spec.shape(spec.unpack(truth))))
    path = process.simulate(parameters, 20_000, noise)[0]
    summary = dpd.mdpde(path, 0.25, model, (1, 1), innovations, start="variance").summary
    assert (np.abs(summary["estimate"] - truth) < 4 * summary["se"]).all()
    assert (summary["se"] < 0.3 * np.abs(truth)).all()


def integral(function, density, shape, upper=np.inf):
    mode = min(float(density.mode(shape)), upper)
    return sum(integrate.quad(function, *limits, epsabs=1e-12)[0] for limits in ((-np.inf, mode), (mode, upper)))


@every_shape
def test_density_against_quadrature(name, shape):
    density = DENSITIES[name]

    def f(z):
        return np.exp(density.log_density(z, shape))

    moments = [integral(lambda z, power=power: z**power * f(z), density, shape) for power in range(3)]
    np.testing.assert_allclose(moments, [1, 0, 1], atol=1e-7)
    for gamma in (0.05, 0.5, 1.0):
        numerical = integral(lambda z, gamma=gamma: f(z) ** (1 + gamma), density, shape)
        assert density.power_integral(gamma, shape) == pytest.approx(numerical, rel=1e-8)
    for probability in (0.005, 0.1, 0.6, 0.99):
        cut = float(density.quantile(probability, shape))
        assert integral(f, density, shape, cut) == pytest.approx(probability, abs=1e-8)
        assert density.partial_mean(cut, shape) == pytest.approx(
            integral(lambda z: z * f(z), density, shape, cut), abs=1e-8
        )


@every_shape
def test_samples_follow_the_density(name, shape):
    draws = DENSITIES[name].sample(np.random.default_rng(0), 20_000, shape)
    assert stats.kstest(draws, lambda z: ARCH_DENSITIES[name]().cdf(z, list(shape))).pvalue > 0.001


@every_density
def test_objective_is_continuous_at_zero(returns, innovations):
    objective, u = somewhere(returns, Spec(innovations=innovations), 0.0)
    for gamma in (1e-12, 1e-8):
        assert replace(objective, gamma=gamma).log_posterior(u)[0] == pytest.approx(
            objective.log_posterior(u)[0], abs=1e4 * gamma
        )


@every_model
@pytest.mark.parametrize("order", [(1, 1), (3, 2), (2, 0)])
def test_prior_stays_in_the_stationary_region(returns, model, order):
    spec = Spec(model, order)
    objective = Objective.of(returns.to_numpy(), spec, 0.2)
    parts = spec.unpack(objective.theta(np.random.default_rng(0).uniform(-6, 6, (2000, objective.size))))
    assert (spec.recursion.persistence(parts) < 1).all()
    assert (parts["omega"] >= spec.recursion.omega_floor(parts, objective.prior) * (1 - 1e-12)).all()


@pytest.mark.parametrize(("model", "order"), [("garch", (1, 1)), ("garch", (3, 2)), ("gjr", (2, 1))])
def test_jacobian_gives_the_stated_prior(returns, model, order):
    objective = replace(Objective.of(returns.to_numpy(), Spec(model, order), 0.2), prior=Prior(0.7, 0.4, 1.3))
    constants = []
    for u in np.random.default_rng(0).normal(size=(5, objective.size)):
        theta, log_density = objective.evaluate(u, with_data=False)
        jacobian = np.linalg.slogdet(derivative(objective.theta, u, 1e-6))[1]
        constants.append(log_density[0] - jacobian - stats.norm.logpdf(theta[0], 0.7, 0.4))
    assert np.ptp(constants) < 1e-6


def test_prior_draws_have_the_stated_marginals(returns):
    objective = Objective.of(returns.to_numpy(), Spec("aparch", innovations="skewt"), 0.2, "paper")
    parts = objective.spec.unpack(prior_draws(objective))
    for draws, law in (
        (parts["omega"], stats.truncnorm(-1, np.inf, 1, 1)),
        (parts["beta"][0], stats.beta(1, 2)),
        (objective.spec.recursion.persistence(parts), stats.beta(2, 1)),
        (parts["leverage"][0], stats.uniform(-1, 2)),
        (parts["delta"], stats.uniform(0.25, 2.75)),
        (1 / parts["nu"], stats.uniform(1 / 200, 1 / 2.1 - 1 / 200)),
        (parts["skew"], stats.uniform(-1, 2)),
    ):
        assert stats.kstest(draws, law.cdf).statistic < 0.04


@every_model
def test_absurd_coordinates_give_no_nan(returns, model):
    objective = Objective.of(returns.to_numpy(), Spec(model, innovations="t"), 0.2)
    values = objective.evaluate(np.random.default_rng(0).normal(0, 300, (500, objective.size)))[1]
    assert (values < np.inf).all()


def test_inline_exp_and_log_match_libm():
    rng = np.random.default_rng(0)

    exp, log = numba.njit(lambda x: vector_math.exp(x)), numba.njit(lambda x: vector_math.log(x))
    powers = np.r_[rng.uniform(-690, 690, 2000), rng.normal(size=2000), 0]
    np.testing.assert_allclose([exp(x) for x in powers], np.exp(powers), rtol=1e-13)
    np.testing.assert_allclose([log(x) for x in np.exp(powers)], powers, rtol=1e-13, atol=1e-14)


def test_a_pickled_objective_carries_no_addresses(returns):
    objective, u = somewhere(returns, Spec(), 0.2)
    value = objective.log_posterior(u)[0]
    copy = pickle.loads(pickle.dumps(objective))
    assert "plan" not in vars(copy)
    assert copy.log_posterior(u)[0] == value


def test_a_damaged_kernel_cache_is_rebuilt(tmp_path, monkeypatch):

    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))

    def fresh():
        def double(values: Pointer) -> float:
            return 2 * values[0]

        return Kernel(double)

    assert fresh()(np.array([2.0])) == 4
    files = list(tmp_path.rglob("*.nb?"))
    assert len(files) == 2
    for file in files:
        file.write_bytes(b"damaged")
    assert fresh()(np.array([3.0])) == 6
    assert all(file.read_bytes() != b"damaged" for file in files)
