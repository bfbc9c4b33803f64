"""The samples' results at the default settings, which `make setup` computes so that their pages open complete.

They are the results of the pages' own steps. Any change of the code, a library, the data or a setting misses them.
They hold no machine code, so they serve any processor.
"""

import pickle
import sys
from collections.abc import Mapping
from functools import cache
from typing import Any

from dpd_core.analysis.steps import Step
from dpd_core.kernels import store
from dpd_core.libraries import library_versions
from dpd_core.version import version

_results: dict[str, bytes] = {}  # Pickled, by their steps' fingerprints.
_opened: set[str] = set()


@cache
def _code() -> bytes:
    """All that computes a result."""
    return repr([version(), sys.version, sorted(library_versions().items())]).encode()


def _read(sample: str) -> bytes:
    """One file a sample, so that new results replace stale ones."""
    content = store.load(f"results of {sample}") or b""
    return content.removeprefix(_code()) if content and content.startswith(_code()) else b""


def has(sample: str) -> bool:
    return bool(_read(sample))


def save(sample: str, results: Mapping[str, Any]) -> None:
    """`results` go by their steps' fingerprints."""
    pickled = {fingerprint: pickle.dumps(result) for fingerprint, result in results.items()}
    store.save(f"results of {sample}", _code() + pickle.dumps(pickled))


def open_sample(sample: str) -> None:
    if sample in _opened:
        return
    if content := _read(sample):
        _results.update(pickle.loads(content))
    _opened.add(sample)


def pickled_result(step: Step[Any]) -> bytes | None:
    """If it is among those of the samples that have been opened."""
    return _results.get(step.fingerprint) if _results else None
