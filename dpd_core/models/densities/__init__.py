"""Innovation densities, each with mean zero and unit variance. To add one, write its file and list it here."""

from dpd_core.models.densities.base import Density
from dpd_core.models.densities.ged import Ged
from dpd_core.models.densities.normal import Normal
from dpd_core.models.densities.skewt import SkewT
from dpd_core.models.densities.student import StudentT

DENSITIES: dict[str, Density] = {"normal": Normal(), "t": StudentT(), "skewt": SkewT(), "ged": Ged()}
