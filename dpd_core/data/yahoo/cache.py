"""Downloaded prices on disk, so that work can go on offline. A failing cache never fails a download."""

import contextlib
import hashlib
import json
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import pandas as pd

from dpd_core.data.yahoo.query import Query
from dpd_core.disk import write_whole
from dpd_core.folders import cache_root

FORMAT = 2
# The bars' columns in each format, and their keys in the file. Format 1 does not state its number.
_COLUMNS = {1: {"close": "prices"}, 2: {"close": "prices", "high": "highs", "low": "lows"}}
MAX_ENTRIES = 200
MAX_BYTES = 100 * 1024 * 1024


@dataclass(frozen=True, eq=False)
class Download:
    """Finished bars in the exchange's local time. `fetched` is in UTC."""

    query: Query
    bars: pd.DataFrame
    fetched: pd.Timestamp
    notes: tuple[str, ...] = ()
    currency: str | None = None  # Optional in every format, as `later` is.
    later: tuple[float, ...] = ()  # The prices from the last bar to today, if the unit may have changed among them.


def directory() -> Path:
    return cache_root() / "yahoo"


def load(query: Query) -> Download | None:
    """The saved answer to exactly this query."""
    return _read(_path(query), query)


def load_closest(query: Query) -> Download | None:
    """The saved download of this ticker and interval that covers most of the query's dates."""
    saved = [_read(path, query) for path in directory().glob(f"{_series_key(query)}_*.json")]

    def coverage(download: Download) -> int:
        return len(download.bars.loc[str(query.start) : str(query.end)])

    useful = [download for download in saved if download is not None and coverage(download) > 2]
    return max(useful, key=lambda download: (coverage(download), download.fetched), default=None)


def store(download: Download) -> None:
    path = _path(download.query)
    entry = {
        "format": FORMAT,
        "start": str(download.query.start),
        "end": str(download.query.end),
        "fetched": download.fetched.isoformat(),
        "notes": download.notes,
        "currency": download.currency,
        "later": download.later,
        "seconds": download.bars.index.as_unit("s").asi8.tolist(),
        **{key: download.bars[column].tolist() for column, key in _COLUMNS[FORMAT].items()},
    }
    with contextlib.suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, json.dumps(entry).encode(), 0o600)
        _evict_oldest()


def _series_key(query: Query) -> str:
    # Tickers hold characters that file systems refuse.
    return hashlib.sha256(f"{query.ticker} {query.interval}".encode()).hexdigest()[:20]


def _path(query: Query) -> Path:
    return directory() / f"{_series_key(query)}_{query.start}_{query.end}.json"


def _read(path: Path, query: Query) -> Download | None:
    try:
        entry = json.loads(path.read_bytes())
        dates = pd.DatetimeIndex(pd.to_datetime(entry["seconds"], unit="s"), name="date")
        start, end = date.fromisoformat(entry["start"]), date.fromisoformat(entry["end"])
        columns = _COLUMNS[entry.get("format", 1)]
        download = Download(
            Query(query.ticker, start, end, query.interval),
            pd.DataFrame({column: pd.Series(entry[key], dates, float) for column, key in columns.items()}),
            pd.Timestamp(entry["fetched"]).tz_convert("UTC"),
            tuple(map(str, entry["notes"])),
            str(entry.get("currency") or "") or None,
            tuple(map(float, entry.get("later", ()))),
        )
    except (OSError, ValueError, TypeError, KeyError, OverflowError):
        return None
    return download if dates.is_monotonic_increasing else None


def _evict_oldest() -> None:
    files = {path: path.stat() for path in directory().iterdir() if path.suffix in (".json", ".part")}
    total = 0
    for rank, path in enumerate(sorted(files, key=lambda path: files[path].st_mtime_ns, reverse=True)):
        total += files[path].st_size
        if rank >= MAX_ENTRIES or total > MAX_BYTES:
            path.unlink(missing_ok=True)
