import numpy as np
import pytest
from scipy import integrate, stats

import dpd_core as dpd
from dpd_core.inference import auto_gamma
from dpd_core.inference.presets import PAPER_GAMMAS
from dpd_core.models.densities import DENSITIES
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.spec import Spec


def normal_imprecision(z, gamma):
    """In closed form, with the scale found by its fixed point."""
    bias, scale = gamma * (1 + gamma) ** -1.5, 1.0
    for _ in range(300):
        weights = np.exp(-gamma * z**2 / scale / 2)
        scale = np.mean(weights * z**2) / (np.mean(weights) - bias)
    u = z**2 / scale
    return np.mean((weights * (u - 1) + bias) ** 2) / np.mean(weights * u * (1 - gamma * (u - 1) / 2)) ** 2


@pytest.mark.parametrize("share", [0, 0.01, 0.05])
def test_the_choice_is_the_least_of_the_closed_form(share):
    returns = dpd.simulate((1, 0.2, 0.4), 1500, share)["return"]
    z = dpd.mdpde(returns, 0.5).residuals.to_numpy()
    expected = [normal_imprecision(z, gamma) for gamma in PAPER_GAMMAS]
    found = auto_gamma.suggest(dpd.as_history(returns), Spec())
    np.testing.assert_allclose(list(found.imprecision.values()), expected, rtol=1e-4)
    assert dpd.mdpde(returns, "auto").gamma == found.gamma == PAPER_GAMMAS[np.argmin(expected)]
    assert (found.gamma >= 0.2) == (share > 0)


@pytest.mark.parametrize("gamma", [0, 0.3, 1])
def test_under_a_student_t_it_is_the_asymptotic_variance_of_the_log_scale(gamma):
    nu = 6.0
    unit = stats.t(nu, scale=np.sqrt((nu - 2) / nu))

    def mean(function):
        return integrate.quad(lambda z: function(z) * unit.pdf(z), -np.inf, np.inf)[0]

    def score(z):
        return ((nu + 1) * z**2 / (nu - 2 + z**2) - 1) / 2

    # Basu, Harris, Hjort and Jones (1998): K / J² at the model.
    xi = mean(lambda z: score(z) * unit.pdf(z) ** gamma)
    j = mean(lambda z: score(z) ** 2 * unit.pdf(z) ** gamma)
    k = mean(lambda z: score(z) ** 2 * unit.pdf(z) ** (2 * gamma)) - xi**2
    z = 1.3 * unit.ppf((np.arange(50_000) + 0.5) / 50_000)
    assert auto_gamma.imprecision(z, (DENSITIES["t"], (nu,)), gamma) == pytest.approx(k / j**2, rel=1e-3)


@pytest.mark.parametrize(
    "options",
    [
        *({"model": model} for model in RECURSIONS),
        *({"innovations": density} for density in ("t", "skewt", "ged")),
        {"mean": "ar(1)"},
        {"preset": "recommended"},
    ],
    ids=str,
)
def test_every_model_and_density_has_a_choice(returns, options):
    point = dpd.mdpde(returns, "auto", **options)
    assert point.gamma in PAPER_GAMMAS and not any("falls back" in warning for warning in point.warnings)
    # Heavy tails explain the outliers by themselves.
    assert point.gamma > 0 or "innovations" in options or options == {"model": "switching"}


def test_a_fit_at_auto_is_the_fit_at_that_number(returns):
    chosen = dpd.fit(returns, gamma="auto", engine="importance")
    assert chosen.summary.equals(dpd.fit(returns, chosen.gamma, engine="importance").summary)


def test_units_do_not_change_the_curve(returns):
    curves = (auto_gamma.suggest(dpd.as_history(returns * unit), Spec()).imprecision for unit in (1, 7))
    assert next(curves) == pytest.approx(next(curves), rel=1e-3)


def test_where_the_rule_does_not_apply_it_falls_back_and_says_why(returns):
    stale = returns * (np.random.default_rng(0).random(len(returns)) > 0.6)
    with pytest.warns(dpd.DpdWarning) as caught:
        assert dpd.mdpde(stale, "auto").gamma == 0.2
    assert any("falls back on the usual 0.2" in str(one.message) and "stale" in str(one.message) for one in caught)


@pytest.mark.parametrize("function", [dpd.fit, dpd.mdpde])
def test_another_word_is_refused(returns, function):
    with pytest.raises(dpd.SettingsError, match="from 0 to 1, or 'auto'"):
        function(returns, "best")
