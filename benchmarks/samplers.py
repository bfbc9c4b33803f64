"""Effective draws a second on the BTC training sample at γ = 0.2: ours, NumPyro, and PyMC with `scan`."""

from collections.abc import Callable
from typing import Any

import numpy as np
import numpyro
from arch import arch_model

import dpd_core as dpd
from benchmarks.common import btc_training, show, timed
from dpd_core.inference.convergence import convergence

GAMMA, CHAINS, TUNE, DRAWS = 0.2, 4, 500, 1000
Sampler = Callable[[int], np.ndarray]  # Seed → chains × draws × (ω, α, β).


def objective(maths: Any, squares: np.ndarray, variance: Any) -> Any:
    spread = (2 * np.pi * variance) ** (-GAMMA / 2)
    return (spread * (maths.exp(-GAMMA * squares / (2 * variance)) / GAMMA - (1 + GAMMA) ** -1.5)).sum()


def with_numpyro(squares: np.ndarray, lagged: np.ndarray) -> Sampler:
    numpyro.set_host_device_count(CHAINS)
    numpyro.enable_x64()
    import jax
    import jax.numpy as jnp
    from numpyro import distributions, infer

    def model() -> None:
        omega = numpyro.sample("omega", distributions.TruncatedNormal(1.0, 1.0, low=0.0))
        alpha, beta, _ = numpyro.sample("shares", distributions.Dirichlet(jnp.ones(3)))
        variance = jax.lax.scan(lambda last, square: (omega + alpha * square + beta * last,) * 2, squares[0], lagged)[1]
        numpyro.factor("dpd", objective(jnp, squares, variance))

    # One pmap of whole chains: MCMC(chain_method="parallel") would compile again in every timed run.
    @jax.pmap
    def chain(key: Any) -> Any:
        mcmc = infer.MCMC(infer.NUTS(model), num_warmup=TUNE, num_samples=DRAWS, progress_bar=False)
        mcmc.run(key)
        return jnp.column_stack([mcmc.get_samples()["omega"], mcmc.get_samples()["shares"][:, :2]])

    return lambda seed: np.asarray(chain(jax.random.split(jax.random.PRNGKey(seed), CHAINS)))


def with_scan(squares: np.ndarray, lagged: np.ndarray) -> Sampler:
    import nutpie
    import pymc as pm
    import pytensor
    import pytensor.tensor as pt

    with pm.Model() as model:
        omega, shares = pm.TruncatedNormal("omega", 1, 1, lower=0), pm.Dirichlet("shares", np.ones(3))
        variance = pytensor.scan(
            lambda square, last, omega, alpha, beta: omega + alpha * square + beta * last,
            pt.as_tensor(lagged), pt.as_tensor(squares[0]), [omega, shares[0], shares[1]], return_updates=False,
        )  # fmt: skip
        pm.Potential("dpd", objective(pt, squares, variance))
    compiled = nutpie.compile_pymc_model(model)

    def run(seed: int) -> np.ndarray:
        trace = nutpie.sample(compiled, chains=CHAINS, tune=TUNE, draws=DRAWS, seed=seed, progress_bar=False).posterior
        return np.dstack([trace["omega"].values, trace["shares"].values[..., :2]])

    return run


def measure(sampler: Sampler, seeds: range) -> tuple[float, float, float]:
    runs = [timed(lambda s=seed: sampler(s)) for seed in seeds]
    seconds, ess = np.mean([(seconds, convergence(draws)[0].min()) for seconds, draws in runs], axis=0)
    return seconds, ess, np.mean([draws[..., 0] for _, draws in runs])


def main() -> None:
    returns = btc_training()
    squares = returns.to_numpy() ** 2
    lagged = np.r_[squares[0], squares[:-1]]
    results = {}
    for name, sampler in {
        "dpd-garch (all of `fit`)": lambda seed: dpd.fit(returns, GAMMA, "paper", seed=seed).draws.thetas,
        "NumPyro `lax.scan`": with_numpyro(squares, lagged),
    }.items():
        sampler(0)  # Compiles.
        results[name] = measure(sampler, range(1, 9))
    results["PyMC `scan` + nutpie"] = measure(with_scan(squares, lagged), range(1, 2))
    base = results["NumPyro `lax.scan`"][1] / results["NumPyro `lax.scan`"][0]
    rows = [
        (name, f"{seconds:.2f}", f"{ess:,.0f}", f"{ess / seconds:,.0f}", f"{ess / seconds / base:.3g}×", f"{omega:.3f}")
        for name, (seconds, ess, omega) in results.items()
    ]
    point = min(timed(lambda: arch_model(returns, mean="Zero").fit(disp="off"))[0] for _ in range(5))
    rows.append(("`arch` point estimate, γ = 0", f"{point:.3f}", "", "", "", ""))
    show(["Sampler", "Seconds", "Least bulk ESS", "ESS a second", "Against NumPyro", "Mean ω"], rows)


if __name__ == "__main__":
    main()
