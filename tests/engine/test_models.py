"""One suite for every registered recursion and density."""

import pickle
from dataclasses import replace
from itertools import product

import arch.univariate as arch
import numpy as np
import pandas as pd
import pytest
from scipy import integrate, stats

import dpd_core as dpd
from dpd_core.data import History
from dpd_core.inference.optimise import derivative
from dpd_core.inference.prior_sampling import prior_draws
from dpd_core.models.densities import DENSITIES
from dpd_core.models.means import MEANS
from dpd_core.models.objective import Objective
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.spec import Spec
from tests.engine import in_numpy

every_model = pytest.mark.parametrize("model", RECURSIONS)
every_density = pytest.mark.parametrize("innovations", DENSITIES)
FORMS = [
    ((1, 1), "zero", "first"),
    ((3, 3), "constant", "variance"),
    ((2, 0), "constant", "first"),
    ((1, 2), "zero", "robust"),
]
# Each recursion in each form that it has, with the densities taken in turn: kernels are compiled for each case.
CASES = [
    Spec(
        model,
        order if order in recursion.orders else (1, 1),
        list(DENSITIES)[(row + column) % len(DENSITIES)],
        mean,
        start,
    )
    for row, (model, recursion) in enumerate(RECURSIONS.items())
    for column, (order, mean, start) in enumerate(FORMS)
]
EXTRAS = [
    *(Spec(model, mean="ar(1)", bounded=True, use_range=True, regressors=("a", "b")) for model in RECURSIONS),
    *(Spec(mean=mean) for mean in MEANS),
    *(Spec(innovations=name) for name in ("t(5)", "skewt(6)", "ged(1.2)")),
]
SHAPES = {"normal": [()], "t": [(3.5,), (30.0,)], "skewt": [(4.0, -0.4), (12.0, 0.7)], "ged": [(1.1,), (2.6,)]}
every_shape = pytest.mark.parametrize(
    ("name", "shape"), [(name, shape) for name in DENSITIES for shape in SHAPES[name]]
)
ARCH_DENSITIES = {"normal": arch.Normal, "t": arch.StudentsT, "skewt": arch.SkewStudent, "ged": arch.GeneralizedError}


def somewhere(returns, spec, gamma):
    values = returns.to_numpy()[:301].copy()
    values[[40, 41, 200]] = 0.0
    rng = np.random.default_rng(1)
    ranges = pd.Series(rng.gamma(2.5, 0.4, 301)).mask(rng.random(301) < 0.1)
    regressors = pd.DataFrame(rng.gamma(2, 1, (301, 2)), columns=["a", "b"]) if spec.regressors else None
    objective = Objective.of(History(pd.Series(values), ranges, regressors), spec, gamma)
    return objective, np.random.default_rng(0).normal(0, 0.4, objective.size)


def arch_process(spec, theta):
    """arch's volatility process and its parameters, which it orders differently."""
    p, q = spec.order
    if spec.model == "figarch":
        return arch.FIGARCH(), np.array([theta[name] for name in ("omega", "phi", "d", "beta")])
    own = [[theta["omega"]], theta["alpha"], theta.get("leverage", []), theta["beta"]]
    process = {
        "garch": arch.GARCH(p, 0, q),
        "gjr": arch.GARCH(p, p, q),
        "egarch": arch.EGARCH(p, p, q),
        "aparch": arch.APARCH(p, p, q),
        "tgarch": arch.APARCH(p, p, q, delta=1.0),
    }[spec.model]
    return process, np.concatenate([*own, [theta["delta"]] if "delta" in theta else []])


def each(specs):
    return pytest.mark.parametrize("spec", specs, ids=lambda spec: f"{spec.label}, {spec.start}")


@each(CASES + EXTRAS)
def test_kernels_match_their_twin(returns, spec):
    for gamma in (0.0, 0.3, 1.0):
        objective, u = somewhere(returns, spec, gamma)
        theta, log_prior = objective.evaluate(u, with_data=False)
        expected = in_numpy.terms(objective, theta)
        np.testing.assert_allclose(objective.terms(theta), expected, rtol=1e-11, atol=1e-11)
        assert objective.log_posterior(u)[0] == pytest.approx(log_prior[0] + expected.sum(), rel=1e-11)


@each(CASES + EXTRAS)
def test_gradient_matches_finite_differences(returns, spec):
    for gamma, first in ((0.0, 0), (0.4, 0), (0.4, 57)):
        objective, u = somewhere(returns, spec, gamma)
        objective = replace(objective, first=first, weight=1.7)
        numerical = derivative(lambda point, objective=objective: objective.log_posterior(point)[0], u, 1e-5)
        np.testing.assert_allclose(objective.log_posterior(u)[1], numerical, rtol=1e-6, atol=1e-5)


def test_gradient_through_a_long_delay(returns):
    objective = Objective.of(np.tile(returns, 2), Spec("figarch", mean="constant"), 0.2)
    u = np.array([0.2, -0.3, 0.1, 0.4, 0.1])
    numerical = derivative(lambda point: objective.log_posterior(point)[0], u, 1e-5)
    np.testing.assert_allclose(objective.log_posterior(u)[1], numerical, rtol=1e-6, atol=1e-5)
    theta = objective.theta(u)
    np.testing.assert_allclose(objective.variance(theta), in_numpy.paths(objective, theta)[1], rtol=1e-10)


def arch_variance(spec, parts, shocks, presample):
    process, parameters = arch_process(spec, parts)
    variance, bounds = np.empty(len(shocks)), np.tile([1e-12, 1e12], (len(shocks), 1))
    process.compute_variance(
        parameters, shocks, variance, np.log(presample) if spec.model == "egarch" else presample, bounds
    )
    return variance


@each([spec for spec in CASES if spec.model in ("garch", "gjr", "tgarch", "aparch", "egarch")])
def test_variance_and_likelihood_match_arch(returns, spec):
    objective, u = somewhere(returns, spec, 0.0)
    theta = objective.theta(u)
    parts = spec.unpack(theta)
    shocks = objective.returns - parts.get("mu", 0)
    presample = {"first": shocks[0] ** 2, "variance": np.mean(shocks**2), "robust": objective.model.start.spread}[
        spec.start
    ]
    variance = arch_variance(spec, parts, shocks, max(presample, spec.recursion.start_floor * objective.prior.scale))
    np.testing.assert_allclose(objective.variance(theta)[:-1], variance, rtol=1e-10)
    likelihood = ARCH_DENSITIES[spec.innovations]().loglikelihood(np.array(spec.shape(parts)), shocks, variance)
    assert objective.terms(theta).sum() == pytest.approx(likelihood, rel=1e-10)


@pytest.mark.parametrize("theta", [(0.1, 0.2, 0.45, 0.55), (0.05, 0.05, 0.1, 0.1), (0.02, 0.03, 0.9, 0.85)])
def test_figarch_matches_archs_thousand_lags(returns, theta):
    spec, values = Spec("figarch", start="variance"), np.tile(returns, 3)
    expected = arch_variance(spec, spec.unpack(np.array(theta)), values, np.mean(values**2))
    np.testing.assert_allclose(Objective.of(values, spec, 0).variance(np.array(theta))[:-1], expected, rtol=1e-3)


def test_an_order_above_the_limit_would_still_be_right(returns):
    spec = Spec()
    object.__setattr__(spec, "order", (5, 4))
    objective = Objective.of(returns.to_numpy(), Spec(), 0)
    model = replace(objective.model, spec=spec)
    theta = np.r_[0.1, np.full(5, 0.03), np.full(4, 0.2)]
    expected = arch_variance(spec, spec.unpack(theta), objective.returns, model.start.spread)
    np.testing.assert_allclose(in_numpy.paths(replace(objective, model=model), theta)[1, :-1], expected, rtol=1e-10)


@pytest.mark.parametrize(
    ("model", "innovations"),
    [
        *product(("garch", "gjr", "tgarch", "aparch", "egarch"), ("normal", "skewt")),
        ("gjr", "t"),
        ("gjr", "ged"),
        ("figarch", "normal"),
    ],
)
def test_recovers_what_arch_simulated(model, innovations):
    spec = Spec(model, (1, 1), innovations, start="variance")
    known = {"omega": 0.06, "alpha": 0.12, "beta": 0.8, "leverage": 0.1, "delta": 1.5, "nu": 7.0, "skew": -0.2}
    if model in ("tgarch", "aparch"):
        known["leverage"] = 0.4  # There it multiplies α.
    known |= {"nu": 1.4} if innovations == "ged" else {"phi": 0.2, "d": 0.5, "beta": 0.55} if model == "figarch" else {}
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
    falls = integral(lambda z: z * z * f(z), density, shape, 0.0)
    assert density.downside_variance(shape) == pytest.approx(falls, abs=1e-7)
    for probability in (0.005, 0.1, 0.6, 0.99):
        cut = float(density.quantile(probability, shape))
        assert density.probability_below(cut, shape) == pytest.approx(probability, abs=1e-10)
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
    spec = Spec(model, order if order in RECURSIONS[model].orders else (1, 1))
    objective = Objective.of(returns.to_numpy(), spec, 0.2)
    parts = spec.unpack(objective.theta(np.random.default_rng(0).uniform(-6, 6, (2000, objective.size))))
    assert (spec.recursion.persistence(parts) < 1).all()
    assert (parts["omega"] >= spec.recursion.omega_floor(parts, objective.prior) * (1 - 1e-12)).all()


@pytest.mark.parametrize(
    ("model", "order"), [("garch", (1, 1)), ("garch", (3, 2)), ("gjr", (2, 1)), ("cgarch", (1, 1)), ("figarch", (1, 1))]
)
def test_jacobian_gives_the_stated_prior(returns, model, order):
    objective = Objective.of(returns.to_numpy(), Spec(model, order), 0.2, (0.7, 0.4))
    constants = []
    for u in np.random.default_rng(0).normal(size=(5, objective.size)):
        theta, log_density = objective.evaluate(u, with_data=False)
        jacobian = np.linalg.slogdet(derivative(objective.theta, u, 1e-6))[1]
        constants.append(log_density[0] - jacobian - stats.norm.logpdf(theta[0], 0.7, 0.4))
    assert np.ptp(constants) < 1e-6


def test_egarchs_coordinates_leave_its_prior_as_stated(returns):
    objective = Objective.of(returns.to_numpy(), Spec("egarch", innovations="t"), 0.2)
    constants = []
    for u in np.random.default_rng(0).normal(size=(5, objective.size)):
        (omega, alpha, beta, leverage, nu), log_density = objective.evaluate(u, with_data=False)
        normals = [omega - (1 - beta) * np.log(objective.prior.scale), alpha, leverage]
        jacobian = np.linalg.slogdet(derivative(objective.theta, u, 1e-6))[1]
        constants.append(log_density[0] - jacobian - stats.norm.logpdf(normals, 0, 0.5).sum() + 2 * np.log(nu))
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


def test_a_pickled_objective_carries_no_addresses(returns):
    objective, u = somewhere(returns, Spec(), 0.2)
    value = objective.log_posterior(u)[0]
    copy = pickle.loads(pickle.dumps(objective))
    assert "_posterior" not in vars(copy)
    assert copy.log_posterior(u)[0] == value
