"""Every model's cost on the BTC training sample, and how well it samples on four markets."""

import itertools

import dpd_core as dpd
from benchmarks.common import btc_training, fit_seconds, markets, show
from dpd_core.models.densities import DENSITIES
from dpd_core.models.recursions import RECURSIONS

# A fit with regimes takes so long that it is timed on its own.
MODELS = [name for name, recursion in RECURSIONS.items() if not recursion.regime_names]


def costs() -> None:
    returns = btc_training()
    base = fit_seconds(returns)
    cases = [*((model, (1, 1)) for model in MODELS), ("garch", (1, 0)), ("garch", (2, 2)), ("garch", (3, 3))]
    rows = [
        (
            f"{RECURSIONS[model].label}({p},{q})",
            *(
                f"{fit_seconds(returns, 3, model=model, order=(p, q), innovations=name) / base:.1f}×"
                for name in DENSITIES
            ),
        )
        for model, (p, q) in cases
    ]
    show([f"Against Gaussian GARCH(1,1), {base:.2f} s", *(density.label for density in DENSITIES.values())], rows)
    for options in ({"mean": "in-mean"}, {"model": "switching"}, {"model": "switching", "engine": "importance"}):
        print(f"{options}: {fit_seconds(returns, 3, **options) / base:.1f}×\n", flush=True)


def convergence() -> None:
    failures, warned, total = [], 0, 0
    for (market, returns), model, innovations, gamma in itertools.product(
        markets().items(), MODELS, ("normal", "t"), (0, 0.2, 0.5)
    ):
        fit = dpd.fit(returns, gamma, model=model, innovations=innovations)
        total, warned = total + 1, warned + bool(fit.warnings)
        assert fit.draws.converged or fit.warnings
        if fit.warnings:
            r_hat, divergent = fit.summary["r_hat"].max(), fit.draws.diverged.mean()
            failures.append(
                (market, fit.settings.spec.label, gamma, f"{r_hat:.3f}", f"{divergent:.1%}", " ".join(fit.warnings))
            )
    print(f"{warned} of {total} fits warn.\n")
    show(["Series", "Model", "γ", "R-hat", "Divergent", "Warning"], failures)


if __name__ == "__main__":
    costs()
    convergence()
