"""A user's own model under real samplers. Each graph takes many seconds to compile, so the tests share two."""

import json

import nutpie
import pymc as pm
import pytensor
import pytest

import dpd_core as dpd
from tests.engine.agreement import errors_apart
from tests.engine.by_hand import papers_model


@pytest.fixture(scope="module", autouse=True)
def no_c_compiler():
    """PyMC 5 would spend longer on compiling its starting points in C than on all the sampling."""
    with pytensor.config.change_flags(cxx=""):
        yield


@pytest.fixture(scope="module")
def sampled(returns):
    compiled = nutpie.compile_pymc_model(papers_model(returns, 0.2))

    def sampled(data, gamma, draws=1000):
        on_data = compiled.with_data(dpd_data=papers_model(data, gamma)["dpd_data"].get_value())
        return nutpie.sample(on_data, chains=4, draws=draws, seed=0, progress_bar=False)

    return sampled


@pytest.mark.parametrize("row", range(8))
def test_the_papers_priors_give_the_exact_means(shared, sampled, row):
    exact = json.loads((shared / "btc_reference.json").read_text())[row]
    training = dpd.read_returns(shared / "btc_usd_paper.csv").returns.iloc[:1096]
    fit = dpd.from_arviz(sampled(training, exact["gamma"], 2000), training, exact["gamma"], start="first")
    assert "other_objective" not in [warning.code for warning in fit.warnings]
    for name, mean in exact["mean"].items():
        assert fit.summary.at[name, "mean"] == pytest.approx(mean, abs=0.15 * exact["sd"][name])


def test_pymcs_own_sampler_runs_in_new_processes(returns):
    with papers_model(returns, 0.2):
        trace = pm.sample(
            500, tune=500, chains=2, cores=2, mp_ctx="spawn", nuts_sampler="pymc", compile_kwargs={"mode": "NUMBA"},
            random_seed=0, progressbar=False, compute_convergence_checks=False,
        )  # fmt: skip
    own = dpd.from_arviz(trace, returns, start="first")
    assert errors_apart(own, dpd.fit(returns, prior="paper")) < 4
    assert own.to_arviz().sample_stats["energy"].shape == (2, 500)


def test_a_fits_model_samples_its_posterior(returns):
    fit = dpd.fit(returns)
    trace = nutpie.sample(nutpie.compile_pymc_model(fit.to_pymc()), chains=4, seed=0, progress_bar=False)
    again = dpd.from_arviz(trace, returns)
    assert again.converged and errors_apart(again, fit) < 4


def test_draws_of_ones_own_update_as_their_model_would(returns, sampled):
    fit = dpd.from_arviz(sampled(returns[:680], 0.2), returns[:680], start="first")
    assert errors_apart(fit.update(returns), dpd.from_arviz(sampled(returns, 0.2), returns, start="first")) < 3


@pytest.mark.parametrize("wrong", [{"gamma": 0.3, "start": "first"}, {}, {"start": "first", "bounded": True}], ids=str)
def test_another_objective_is_noticed(returns, sampled, wrong):
    with pytest.warns(dpd.DpdWarning, match="another objective"):
        dpd.from_arviz(sampled(returns, 0.2, 20), returns, **wrong)
