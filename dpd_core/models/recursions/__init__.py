"""Volatility recursions. To add one, write its file and list it here."""

from dpd_core.models.recursions.aparch import Aparch
from dpd_core.models.recursions.base import Recursion
from dpd_core.models.recursions.cgarch import Cgarch
from dpd_core.models.recursions.egarch import Egarch
from dpd_core.models.recursions.figarch import Figarch
from dpd_core.models.recursions.garch import Garch
from dpd_core.models.recursions.gjr import Gjr
from dpd_core.models.recursions.switching import Switching
from dpd_core.models.recursions.tgarch import Tgarch
from dpd_core.models.recursions.twospeed import TwoSpeed

RECURSIONS: dict[str, Recursion] = {
    "garch": Garch(),
    "gjr": Gjr(),
    "tgarch": Tgarch(),
    "aparch": Aparch(),
    "egarch": Egarch(),
    "cgarch": Cgarch(),
    "figarch": Figarch(),
    "twospeed": TwoSpeed(),
    "switching": Switching(),
}
