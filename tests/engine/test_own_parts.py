"""A user's part gives the figures of the same part written plainly, or is refused by name."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats

import dpd_core as dpd
from dpd_core.models.densities import DENSITIES
from dpd_core.models.densities.student import StudentT
from dpd_core.models.linearity import is_linear
from dpd_core.models.means import MEANS
from dpd_core.models.means.arma import Arma
from dpd_core.models.objective import Objective
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.recursions.garch import Garch
from dpd_core.models.spec import Spec
from tests.engine import in_numpy
from tests.engine.own_parts import garch_with

QUICK = {"engine": "importance", "draws": 200}


class CarelessGarch(Garch):
    def step(self, theta, memory, day):
        omega = theta["omega"]
        omega += np.dot(theta["alpha"], [day.square])
        memory["state"] *= np.sum(theta["beta"])
        memory["state"] += omega
        return memory

    def persistence(self, theta):
        theta["beta"] += theta["alpha"]
        return np.sum(theta["beta"])

    def long_run_variance(self, theta):
        theta["omega"] /= 1 - np.sum([theta["alpha"], theta["beta"]])
        return theta["omega"]


class CarelessAr(Arma):
    def expected(self, theta, memory):
        mean = theta["mu"]
        mean += memory["due 0"]
        return mean

    def step(self, theta, memory, value, shock):
        value -= theta["mu"]
        return {"due 0": np.prod([theta["ar"][0], value])}


class CarelessT(StudentT):
    def log_density(self, z, shape):
        z *= 2
        return super().log_density(np.mean([z, 0.0]), shape)

    def quantile(self, probability, shape):
        nu = shape[0]
        nu -= 2
        return special.stdtrit(nu + 2, probability) * np.sqrt(np.prod([nu, 1 / (nu + 2)]))

    def sample(self, rng, size, shape):
        nu = shape[0]
        values = rng.standard_t(nu, size)
        nu -= 2
        return values * np.sqrt(nu / (nu + 2))


def figures(fit):
    ahead = dpd.forecast(fit, 5, 0.99)[["volatility", "var", "es"]]
    other = dpd.forecast(fit, 5, 0.99, "empirical")[["volatility", "var", "es"]]
    return np.concatenate([np.ravel(one) for one in (fit.derived, fit.weights, ahead, other, fit.thetas)])


@pytest.mark.parametrize(
    ("option", "registry", "name", "part"),
    [
        ("model", RECURSIONS, "garch", CarelessGarch()),
        ("mean", MEANS, "ar(1)", CarelessAr(1, 0)),
        ("innovations", DENSITIES, "t", CarelessT()),
    ],
    ids=["recursion", "mean", "density"],
)
def test_changes_in_place_and_reductions_mean_what_they_do_for_numbers(
    returns, monkeypatch, option, registry, name, part
):
    monkeypatch.setitem(registry, "own", part)
    plain = dpd.fit(returns, 0.2, **{option: name}, **QUICK)
    own = dpd.fit(returns, 0.2, **{option: "own"}, **QUICK)
    np.testing.assert_allclose(figures(own), figures(plain), rtol=1e-6)
    np.testing.assert_allclose(figures(pickle.loads(pickle.dumps(own))), figures(plain), rtol=1e-6)


@pytest.mark.parametrize("model", RECURSIONS)
def test_each_recursion_is_the_same_from_outside(returns, monkeypatch, model):
    monkeypatch.setitem(RECURSIONS, "own", type("Own", (type(RECURSIONS[model]),), {"__module__": __name__})())
    ours, theirs = (Objective.of(returns.to_numpy()[:50], Spec(name), 0.2) for name in (model, "own"))
    theta = ours.theta(np.full(ours.size, 0.3))
    assert theirs.kernels is ours.kernels
    np.testing.assert_allclose(in_numpy.paths(theirs, theta), in_numpy.paths(ours, theta), rtol=1e-12)
    assert is_linear(theirs.model, theta) == RECURSIONS[model].is_linear


def test_an_inherited_claim_to_be_linear_is_not_believed(returns, monkeypatch):
    monkeypatch.setitem(RECURSIONS, "own", garch_with(lambda shock, variance: abs(shock) * np.sqrt(variance)))
    point = dpd.mdpde(returns, 0, "own")
    omega, alpha, beta = point.mean
    first, second = dpd.forecast(point, 2)["volatility"] ** 2
    assert second == pytest.approx(omega + (alpha * math.sqrt(2 / math.pi) + beta) * first, rel=1e-3)


def test_a_remembered_comparison_is_a_number(returns, monkeypatch):
    class Counting(Garch):
        def start(self, theta, presample):
            return super().start(theta, presample) | {"last": 0.0, "before": 0.0}

        def step(self, theta, memory, day):
            state = super().step(theta, memory, day)["state"] + memory["last"] * (memory["last"] + memory["before"])
            return {"state": state, "last": day.fell, "before": memory["last"]}

    monkeypatch.setitem(RECURSIONS, "own", Counting())
    objective = Objective.of(np.full(5, -1.0), Spec("own"), 0)
    theta = np.array([1.0, 0.0, 0.0])
    np.testing.assert_allclose(objective.variance(theta), [1, 1, 2, 3, 3, 3])
    np.testing.assert_allclose(in_numpy.paths(objective, theta)[1], [1, 1, 2, 3, 3, 3])


def test_a_later_edit_leaves_a_fit_as_it_was(returns, monkeypatch):
    share = 1.0
    monkeypatch.setitem(RECURSIONS, "own", garch_with(lambda shock, _: share * shock**2))
    point = dpd.mdpde(returns, 0, "own")
    share = 3.0
    pd.testing.assert_frame_equal(dpd.forecast(point, 3), dpd.forecast(dpd.mdpde(returns, 0), 3))


def test_a_fixed_shape_is_a_plain_number(returns, monkeypatch):
    class Fixed(StudentT):
        def log_density(self, z, shape):
            return super().log_density(z, (math.floor(shape[0]),))

    monkeypatch.setitem(DENSITIES, "own", Fixed())
    own, plain = (dpd.mdpde(returns, 0, innovations=name) for name in ("own(5.5)", "t(5)"))
    assert own.log_likelihood == pytest.approx(plain.log_likelihood, abs=1e-6)


COUNTER = itertools.count()


@pytest.mark.parametrize(
    ("formula", "words"),
    [
        (lambda a, b: np.max([a, b]), r"cannot use a?max\."),
        (lambda a, b: np.median([a, b]), "cannot use median"),
        (lambda a, b: max(a, b), r"at `.*max\(a, b\).*np.maximum"),
        (lambda a, b: stats.norm.cdf(a), "cannot use cdf"),
        (lambda a, b: special.erf(a), "cannot use erf"),
        (lambda a, b: special.logsumexp([a, b]), "cannot use logsumexp"),
        (lambda a, b: a.astype(float), "cannot use astype"),
        (lambda a, b: a[0], r"at `.*a\[0\]"),
        (lambda a, b: a * np.ones(2), "an array as one operand"),
        (lambda a, b: np.sum([a < 0, b > 1]), "list of comparisons"),
        (lambda a, b: b * next(COUNTER), "outside its memory"),
        (lambda a, b: b if isinstance(a, float) else 2 * b, "value's type"),
    ],
)
def test_the_rest_is_refused_by_name(returns, monkeypatch, formula, words):
    monkeypatch.setitem(RECURSIONS, "own", garch_with(formula))
    with pytest.raises(TypeError, match=f"Own.step cannot be compiled.*{words}") as caught:
        dpd.mdpde(returns, 0, "own")
    assert isinstance(caught.value, dpd.DpdError)
    assert "Expr" not in str(caught.value) and "_Step" not in str(caught.value)


def test_a_value_kept_for_another_formula_is_refused(returns, monkeypatch):
    class Keeping(Garch):
        def to_variance(self, theta, state):
            self.kept = state
            return state

        def news(self, theta, lag, day):
            return theta["alpha"][lag] * self.kept

    monkeypatch.setitem(RECURSIONS, "own", Keeping())
    with pytest.raises(dpd.DpdError, match="outside its memory"):
        dpd.mdpde(returns, 0, "own")
