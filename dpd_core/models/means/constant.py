"""A mean of zero, or a constant μ with the prior N(0, robust variance)."""

import numpy as np

from dpd_core.kernels.expressions import Value
from dpd_core.models.means.base import Mean
from dpd_core.models.parameters import Layout, Memory, Parameters
from dpd_core.models.prior import Prior


class Zero(Mean):
    label = "zero"

    def __init__(self) -> None:
        self.layout: Layout = {}

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        return {}, 0.0

    def expected(self, theta: Parameters, memory: Memory) -> Value:
        return 0.0


class Constant(Mean):
    label = "constant"

    def __init__(self) -> None:
        self.layout: Layout = {"mu": None}

    def link(self, u: Parameters, prior: Prior) -> tuple[Parameters, Value]:
        return {"mu": u["mu"] * np.sqrt(prior.scale)}, -(u["mu"] ** 2) / 2

    def expected(self, theta: Parameters, memory: Memory) -> Value:
        return theta["mu"]
