"""Finished replications on disk, one JSON line each, so that a killed study resumes."""

import hashlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dpd_core.arrays import Array
from dpd_core.parallel.journal import Journal
from dpd_core.study.montecarlo import USED_NUTPIE, Study

FORMAT = 1
_FORMAT_SINCE = "0.1.0"  # Not the running version, or an upgrade would orphan an interrupted study.


def _as_tuple(items: list[str]) -> str:
    return f"({', '.join(items)}{',' if len(items) == 1 else ''})"


def _describe(study: Study) -> str:
    """The text behind every stored key, so no character may change. Append a new setting only where it is used."""
    design = study.design
    estimators = [
        f"Estimator(gamma={one.gamma!r}, innovations={one.innovations!r}, calibrated={one.calibrated!r})"
        for one in study.estimators
    ]
    return (
        f"Study(design=Design(theta={design.theta!r}, n={design.n!r}, contamination={design.contamination!r}, "
        f"size={design.size!r}, outliers={design.outliers!r}), estimators={_as_tuple(estimators)}, "
        f"prior={study.prior!r}, seed={study.seed!r}, engine={study.engine!r})"
    )


def study_key(*studies: Study) -> str:
    return hashlib.sha256(_as_tuple([_describe(study) for study in studies]).encode()).hexdigest()[:16]


def default_name(studies: Iterable[Study]) -> Path:
    """Where in the cache `dpd study` keeps its work when no checkpoint is named."""
    return Path("studies", f"{_FORMAT_SINCE}-{study_key(*studies)}.jsonl")


def load(journal: Journal, studies: Iterable[Study]) -> dict[Study, dict[int, Array]]:
    """What the file holds for these studies. A torn line is simply run again."""
    by_key = {study_key(study): study for study in studies}
    done: dict[Study, dict[int, Array]] = {study: {} for study in by_key.values()}
    for record in journal.records("format", "study", FORMAT):
        try:
            study = by_key[record["study"]]
            values = np.array(record["values"], dtype=float).reshape(len(study.estimators), USED_NUTPIE + 1)
            done[study][int(record["replication"])] = values
        except (KeyError, TypeError, ValueError):
            continue
    return done


def append(journal: Journal, study: Study, replication: int, values: Array) -> None:
    record = {"format": FORMAT, "study": study_key(study), "replication": replication, "values": values.tolist()}
    journal.append(record)
