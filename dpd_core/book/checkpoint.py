"""Finished rows on disk, one JSON line each, so that a killed screen resumes."""

import hashlib
import json
from dataclasses import asdict, replace

from dpd_core.book.rows import Row, Screening
from dpd_core.data import History
from dpd_core.findings import from_stored, to_stored
from dpd_core.parallel.journal import Journal

FORMAT = 1
# Raise it when the same data and settings give other figures. Older rows then stay in their file, unused.
_FORECASTER = 5
_MARK = "screen_format"


def row_key(history: History, screening: Screening) -> str:
    """Of the data and every setting by name, so that changed prices or a changed preset are fitted afresh."""
    settings = screening.settings.options() | asdict(screening.rule) | {"gamma": screening.gamma}
    text = json.dumps([history.digest, settings, _FORECASTER], sort_keys=True, default=float)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def load(journal: Journal) -> dict[str, Row]:
    """By key. A torn line is simply run again."""
    rows = {}
    for record in journal.records(_MARK, "screen", FORMAT):
        try:
            row = Row(**record["row"])
            # An earlier forecaster's rows have their warnings as text alone.
            rows[record["key"]] = replace(row, warnings=[*map(from_stored, record.get("findings", []))] or row.warnings)
        except (KeyError, TypeError):
            continue
    return rows


def append(journal: Journal, key: str, row: Row) -> None:
    findings = [to_stored(warning) for warning in row.warnings]
    journal.append({_MARK: FORMAT, "key": key, "row": asdict(row), "findings": findings})
