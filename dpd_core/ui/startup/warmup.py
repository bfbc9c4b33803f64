"""Getting the libraries, the kernels and the sampler ready from the moment of launch.

This module imports nothing heavy itself, so the server can listen, and the browser load, meanwhile.
"""

import gc
import threading
import time

from dpd_core.ui.startup import interpreter

previews_ready = threading.Event()
first_answer = threading.Event()
may_compile = threading.Event()
_PATIENCE_SECONDS = 10  # For a first visitor.
_DRAWING_SECONDS = 1.5
_once = threading.Lock()


def load_kernels() -> None:
    """Load the default model's kernels, compiling them if they are not in the cache."""
    from dpd_core.inference.posterior import preview_fit
    from dpd_core.inference.settings import Settings
    from dpd_core.study.simulation import Design
    from dpd_core.validation import USUAL_GAMMA

    preview_fit(Design().path(seed=0)["return"], USUAL_GAMMA, Settings())


def _warm_up() -> None:
    try:
        # What the first page needs, and with it pandas, plotly and SciPy.
        import dpd_core.analysis.full
        import dpd_core.report.frames
        import dpd_core.report.snippet
        import dpd_core.report.tables  # noqa: F401
        from dpd_core.inference import nuts
        from dpd_core.models.spec import Spec

        load_kernels()
        previews_ready.set()
        # Importing nutpie, let alone compiling, takes the interpreter for seconds, so the first chart goes before.
        if first_answer.wait(_PATIENCE_SECONDS):
            time.sleep(_DRAWING_SECONDS)
    finally:
        previews_ready.set()
        may_compile.set()
    nuts.compiled_model(len(Spec().names))


def _warm_up_without_collecting() -> None:
    """Imports make a million objects and little garbage, so no collection need search them, then or later."""
    gc.disable()
    try:
        _warm_up()
    finally:
        gc.freeze()
        gc.enable()


def start() -> None:
    if _once.acquire(blocking=False):
        interpreter.share_among(1)
        threading.Thread(target=_warm_up_without_collecting, daemon=True).start()


def fill_cache() -> None:
    """Compile the default and the recommended model, so that no launch has to."""
    from dpd_core.data import as_history, load_sample
    from dpd_core.inference.posterior import run_fit
    from dpd_core.inference.presets import RECOMMENDED
    from dpd_core.inference.settings import Settings
    from dpd_core.validation import USUAL_GAMMA

    load_kernels()
    sample = load_sample("sp500")
    for preset in (None, RECOMMENDED):
        for data in (sample.returns, sample):  # Ranges add a parameter.
            run_fit(as_history(data), USUAL_GAMMA, Settings.from_options(preset=preset, tune=100, draws=100))
