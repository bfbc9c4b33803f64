"""GARCH-in-mean, after Engle, Lilien and Robins: the expected return is  μ + κ σ_t.

Prior: μ as for a constant; κ (`kappa`), which has no units, N(0, 1).
"""

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.means.constant import Constant
from dpd_core.models.parameters import Memory, Parameters
from dpd_core.models.prior import Prior


class InMean(Constant):
    label = "GARCH-in-mean"

    def __init__(self) -> None:
        self.layout = {"mu": None, "kappa": None}

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        theta, log_density = super().link(u, prior)
        return theta | {"kappa": u["kappa"]}, log_density - u["kappa"] ** 2 / 2

    def at_risk(self, theta: Parameters, memory: Memory, variance: Value) -> Value:
        return theta["mu"] + theta["kappa"] * np.sqrt(variance)
