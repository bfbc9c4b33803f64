"""The objective in a user's own model, evaluated without a sampler."""

import gc

import cloudpickle
import numpy as np
import pymc as pm
import pytensor
import pytensor.tensor as pt
import pytest
from scipy import optimize, stats

import dpd_core as dpd
from dpd_core.inference.optimise import derivative
from dpd_core.kernels import by_name
from dpd_core.models import compiled
from dpd_core.models.means import MEANS
from dpd_core.models.means.constant import Constant
from dpd_core.models.objective import Objective
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.spec import Spec
from tests.engine import in_numpy
from tests.engine.own_parts import garch_with
from tests.engine.test_models import CASES, somewhere

GARCH = {"omega": 0.2, "alpha": 0.15, "beta": 0.7}
SPECS = [
    *CASES[1::4],
    Spec("twospeed", mean="arma(2,2)", bounded=True, use_range=True, regressors=("a", "b")),
    Spec("egarch", mean="in-mean", regressors=("a", "b")),
]


def evaluated(outputs, inputs=()):
    return pytensor.function(list(inputs), outputs, mode="FAST_COMPILE")


def value(data, gamma=0.2, **arguments):
    with pm.Model():
        return float(evaluated(dpd.potential(data, gamma, **arguments))())


@pytest.mark.parametrize("gamma", [0, 0.3])
def test_it_is_the_papers_sum(returns, gamma):
    variance, square, sds = returns[0] ** 2, returns[0] ** 2, []
    for x in returns:
        variance, square = 0.2 + 0.15 * square + 0.7 * variance, x**2
        sds.append(np.sqrt(variance))
    density = stats.norm.pdf(returns, scale=sds)
    mass = (2 * np.pi * np.square(sds)) ** (-gamma / 2) / np.sqrt(1 + gamma)
    terms = density**gamma / gamma - mass / (1 + gamma) - (1 / gamma - 1) if gamma else np.log(density)
    assert value(returns, gamma, start="first", **GARCH) == pytest.approx(terms.sum(), rel=1e-10)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)
def test_every_model_gives_its_value_and_gradient(returns, spec):
    objective, u = somewhere(returns, spec, 0.3)
    theta = objective.theta(u)
    value, gradient = objective.without_prior()(theta)
    assert value == pytest.approx(in_numpy.terms(objective, theta).sum(), rel=1e-9)
    np.testing.assert_allclose(gradient, derivative(objective.total, theta, 1e-6), rtol=1e-4, atol=1e-4)


@pytest.mark.parametrize("spec", SPECS, ids=lambda spec: spec.label)
def test_the_region_is_where_the_link_leads(returns, spec):
    objective, u = somewhere(returns, spec, 0.3)
    rng = np.random.default_rng(0)
    kernel = objective.without_prior()

    def admits(thetas):
        with np.errstate(all="ignore"):
            return objective.spec.admits(objective.spec.unpack(thetas), objective.prior)

    assert admits(objective.theta(rng.normal(0, 2, (2000, objective.size)))).all()
    # Each parameter is pushed both ways, until it leaves. δ and ν may go further than our priors do.
    centre = objective.theta(u)
    for at in (at for at, name in enumerate(objective.spec.names) if name not in ("delta", "nu")):
        for sign in (-1, 1):
            thetas = centre + sign * np.outer(np.arange(1, 100) / 40, np.eye(objective.size)[at])
            inside = admits(thetas)
            if not inside.all():
                assert by_name.call(kernel, thetas[inside.argmin()], by_name.pack(kernel))[0] == -np.inf
            if inside.any():
                last = (centre + 9 * thetas[inside][-1]) / 10
                found = optimize.least_squares(lambda u, to=last: objective.theta(u) - to, u)
                assert np.abs(found.fun).max() < 1e-3, (objective.spec.names[at], sign)


@pytest.mark.parametrize(
    "changed",
    [{"omega": 0}, {"omega": -0.1}, {"alpha": -0.01}, {"beta": -0.01}, {"beta": 0.85}, {"beta": np.nan}],
    ids=str,
)
def test_outside_the_region_it_is_minus_infinity(returns, changed):
    assert value(returns, **GARCH | changed) == -np.inf


def test_the_edges_that_users_fix_are_inside(returns):
    assert value(returns, **GARCH | {"beta": 0}) == pytest.approx(value(returns, order=(1, 0), omega=0.2, alpha=0.15))
    assert value(returns, innovations="t", nu=5, **GARCH) == pytest.approx(value(returns, innovations="t(5)", **GARCH))
    assert value(returns, innovations="t", nu=2, **GARCH) == -np.inf


def test_lags_come_by_name_or_as_a_vector(returns):
    apart = value(returns, order=(2, 1), omega=0.2, alpha1=0.1, alpha2=0.05, beta=0.7)
    assert np.isfinite(apart) and apart == value(returns, order=(2, 1), omega=0.2, alpha=[0.1, 0.05], beta=[0.7])


def test_the_gradient_reaches_the_users_variables(returns):
    free = pt.dvector()
    with pm.Model():
        total = 2 * dpd.potential(returns, omega=pt.exp(free[0]), alpha=free[1], beta=0.7)
    both = evaluated([total, pt.grad(total, free)], [free])
    point = np.array([-1.5, 0.1])
    np.testing.assert_allclose(both(point)[1], derivative(lambda at: both(at)[0], point, 1e-6), rtol=1e-5)
    assert both(np.array([-1.5, 0.4]))[1].tolist() == [0, 0]
    with pytest.raises(pytensor.gradient.NullTypeGradError, match="no second derivatives"):
        pt.grad(pt.grad(total, free)[0], free)


def test_calibration_weights_it(returns):
    weight = dpd.fit(returns, calibrate=True, engine="importance").calibration_weight
    assert weight != 1
    assert value(returns, calibrate=True, **GARCH) == pytest.approx(weight * value(returns, **GARCH))


def test_parts_of_ones_own_have_it_too(returns, monkeypatch):
    class Level(Constant):
        pass

    monkeypatch.setitem(RECURSIONS, "own", garch_with(lambda shock, _: shock * shock))
    monkeypatch.setitem(MEANS, "level", Level())
    usual = value(returns, mean="constant", mu=0.1, **GARCH)
    assert value(returns, model="own", mean="level", mu=0.1, **GARCH) == pytest.approx(usual)
    assert value(returns, model="own", **GARCH | {"beta": 0.9}) == -np.inf


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"omega": 0.2, "alpha": 0.1}, "has omega, alpha, beta, but beta is missing"),
        (GARCH | {"innovations": "t"}, "nu is missing"),
        (GARCH | {"nu": 5}, "no parameter or option .nu.. Its parameters are omega, alpha, beta"),
        (GARCH | {"omega": np.ones(3)}, r"omega has the shape \(3,\), and .* needs a single number"),
        (GARCH | {"order": (2, 1)}, "alpha has the shape .* needs 2 numbers, one a lag"),
        (GARCH | {"beta": "high"}, "beta is .high.. Pass a number"),
        (GARCH | {"beta": None}, "beta is .*None"),
        (GARCH | {"gamma": 2}, "gamma"),
    ],
)
def test_a_bad_argument_is_named_and_adds_nothing(returns, arguments, words):
    with pm.Model() as model, pytest.raises(dpd.SettingsError, match=words):
        dpd.potential(returns, **arguments)
    assert not model.named_vars


def test_a_variable_of_several_series_is_refused(returns):
    with pm.Model(coords={"series": ["a", "b"]}), pytest.raises(dpd.SettingsError, match="select those of this"):
        dpd.potential(returns, **GARCH | {"omega": pm.HalfNormal("omega", dims="series")})


def test_it_needs_a_model_and_a_name_of_its_own(returns):
    with pytest.raises(dpd.SettingsError, match="Call it inside"):
        dpd.potential(returns, **GARCH)
    with pm.Model() as model:
        dpd.potential(returns, **GARCH)
        with pytest.raises(dpd.SettingsError, match="a name of its own"):
            dpd.potential(returns, **GARCH)
        with pm.Model("inner"):
            dpd.potential(returns, **GARCH)
    assert [one.name for one in model.potentials] == ["dpd", "inner::dpd"]


def test_a_model_holds_no_address_and_outlasts_the_caches(returns):
    with pm.Model() as model:
        added = dpd.potential(returns, **GARCH)
    expected = evaluated(added)()
    address = Objective.of(returns.to_numpy(), Spec(), 0.2).without_prior().machine.address
    content = cloudpickle.dumps(added)
    assert all(np.array(address, kind).tobytes()[:6] not in content for kind in ("<i8", ">i8"))
    assert address not in model["dpd_data"].get_value()
    del model, added
    compiled._by_formulas.clear()
    compiled._traced_once.cache_clear()
    gc.collect()
    assert evaluated(cloudpickle.loads(content))() == expected


def test_data_of_another_model_never_reach_the_kernel(returns):
    garch, gjr = (Objective.of(returns.to_numpy(), Spec(model), 0.2).without_prior() for model in ("garch", "gjr"))
    theta = np.array([*GARCH.values()])
    packed = by_name.pack(garch)
    in_numba = by_name.compiled_call(garch)
    for call in (in_numba, lambda *arguments: by_name.call(garch, *arguments)):
        value, gradient = call(theta, packed)
        assert value == garch(theta)[0] and gradient.tolist() == garch(theta)[1].tolist()
        for other in (by_name.pack(gjr), packed[:-16], packed[:1]):
            assert call(theta, other)[0] == -np.inf
        value, gradient = call(-theta, packed)
        assert value == -np.inf and not gradient.any()


@pytest.mark.parametrize(
    "options",
    [{"model": "aparch", "innovations": "t"}, {"model": "switching"}, {"preset": "recommended", "mean": "ar(1)"}],
    ids=str,
)
def test_a_fits_model_names_its_parameters_at_their_density(returns, options):
    fit = dpd.fit(returns, engine="importance", **options)
    model = fit.to_pymc()
    names = list(fit.summary.index)
    at = evaluated([model["dpd"], pt.stack([model[name] for name in names])], [model["z"]])
    objective = fit.objective

    def in_theta(z):
        """The log density of θ, by the model."""
        return at(z)[0] - np.linalg.slogdet(derivative(lambda moved: at(moved)[1], z, 1e-5))[1]

    def by_the_fit(theta):
        u = optimize.least_squares(lambda u: objective.theta(u) - theta, mode, xtol=1e-14, gtol=1e-14).x
        return objective.log_posterior(u)[0] - np.linalg.slogdet(derivative(objective.theta, u, 1e-5))[1]

    mode = np.average(fit.draws.source.us, axis=0, weights=fit.draws.source.weights)
    gaps = [in_theta(z) - by_the_fit(at(z)[1]) for z in np.random.default_rng(0).normal(0, 0.3, (3, len(names)))]
    assert np.ptp(gaps) < 1e-4
