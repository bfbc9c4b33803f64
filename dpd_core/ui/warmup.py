"""Getting the kernels and the sampler ready from the moment of launch."""

import gc
import sys
import threading

from dpd_core.inference import nuts
from dpd_core.inference.posterior import preview_fit
from dpd_core.inference.settings import Settings
from dpd_core.study.simulation import Design

first_answer = threading.Event()
_HEAD_START_SECONDS = 3
_once = threading.Lock()


def load_kernels() -> None:
    """Load the default model's kernels, compiling them into the disk cache if they are not there."""
    returns = Design().path(seed=0)["return"]
    fit = preview_fit(returns, 0.2, Settings())
    fit.objective.terms(fit.mean)


def _warm_up() -> None:
    load_kernels()
    # Compiling keeps the interpreter busy for seconds, so the first chart goes before it.
    first_answer.wait(_HEAD_START_SECONDS)
    nuts.compiled_model(len(Settings().spec.names))
    gc.collect()
    gc.freeze()  # The libraries' million objects need not be searched at each collection.


def start() -> None:
    if _once.acquire(blocking=False):
        # A page waits this long for the interpreter after each native call while another thread computes.
        sys.setswitchinterval(0.0005)
        threading.Thread(target=_warm_up, daemon=True).start()


if __name__ == "__main__":
    load_kernels()
