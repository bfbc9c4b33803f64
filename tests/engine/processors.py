"""For `make arm`. Alone, it prints some estimates. Given a file of them from another processor, it compares its own."""

import json
import platform
import sys
import warnings
from pathlib import Path

import numpy as np

import dpd_core as dpd
from dpd_core.models.objective import Objective
from dpd_core.models.recursions import RECURSIONS
from dpd_core.models.spec import Spec


def exact_figures(returns):
    figures = {"importance": dpd.fit(returns, engine="importance").mean, "MDPDE": dpd.mdpde(returns).mean}
    for model in RECURSIONS:
        objective = Objective.of(returns.to_numpy(), Spec(model, bounded=True), 0.2)
        figures[f"{model} and its gradient"] = np.hstack(objective.log_posterior(np.full(objective.size, 0.3)))
    return {name: values.tolist() for name, values in figures.items()}


def main(other=None):
    warnings.simplefilter("ignore", dpd.DpdWarning)
    returns = dpd.load_sample("sp500").returns[-600:]
    figures = exact_figures(returns)
    if other is None:
        print(json.dumps(figures))
        return
    expected = json.loads(Path(other).read_text())
    for name, values in figures.items():
        print(f"{platform.machine()}, {name}: off by {np.abs(np.divide(values, expected[name]) - 1).max():.0e}")
        np.testing.assert_allclose(values, expected[name], rtol=1e-6)
    fit = dpd.fit(returns)
    errors = np.abs(fit.mean - expected["importance"]) / fit.summary["sd"]
    print(f"{platform.machine()}, nutpie: off by {errors.max():.2f} sd")
    assert fit.converged and errors.max() < 0.1


if __name__ == "__main__":
    main(*sys.argv[1:])
