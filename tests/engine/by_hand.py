"""The paper's priors, as a user would write them around `potential`."""

import numpy as np
import pymc as pm

import dpd_core as dpd


def papers_model(returns, gamma):
    with pm.Model() as model:
        omega = pm.TruncatedNormal("omega", 1, 1, lower=0)
        shares = pm.Dirichlet("shares", np.ones(3))
        alpha = pm.Deterministic("alpha", shares[0])
        beta = pm.Deterministic("beta", shares[1])
        dpd.potential(returns, gamma, start="first", omega=omega, alpha=alpha, beta=beta)
    return model
