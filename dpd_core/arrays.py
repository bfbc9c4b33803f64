"""The array type, apart from the kernels so that naming it does not import numba."""

from typing import Any

import numpy as np

Array = np.ndarray[Any, np.dtype[np.float64]]
