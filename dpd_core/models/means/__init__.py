"""Conditional means. To add one, write its file and list it here."""

from dpd_core.models.means.arma import Arma
from dpd_core.models.means.base import Mean
from dpd_core.models.means.constant import Constant, Zero
from dpd_core.models.means.in_mean import InMean

MEANS: dict[str, Mean] = {
    "zero": Zero(),
    "constant": Constant(),
    **{arma.name: arma for arma in (Arma(p, q) for q in range(3) for p in range(3) if p or q)},
    "in-mean": InMean(),
}
