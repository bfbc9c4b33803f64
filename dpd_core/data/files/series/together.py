"""A table's series, read together, so that each can borrow the units of the others."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from dpd_core.data.files.cells.vocabulary import says_percent
from dpd_core.data.files.series.entry import Entry
from dpd_core.data.options import DECIMAL, PERCENT, only_data_errors
from dpd_core.data.result import ReturnsData
from dpd_core.errors import AmbiguousData, DataError
from dpd_core.progress import Progress

T = TypeVar("T")


def attempt(read: Callable[..., T], *arguments: Any) -> T | DataError:
    try:
        with only_data_errors():
            return read(*arguments)
    except DataError as error:
        return error.with_traceback(None)


def read_entries(
    entries: Sequence[Entry], room: int, no_room: DataError, progress: Progress
) -> tuple[list[ReturnsData | DataError], dict[int, str]]:
    """Also the kind of each that was read again in the others' units, by its place.

    Alone, a pegged currency in percent looks like decimal returns, and a wild coin in decimals looks like either.
    """
    outcomes: list[ReturnsData | DataError] = []
    for done, entry in enumerate(entries):
        progress(done / len(entries))
        outcomes.append(attempt(_read, entry) if room > 0 else no_room)
        room -= isinstance(outcomes[-1], ReturnsData)
    kinds = Counter(data.kind for data in outcomes if isinstance(data, ReturnsData))
    usual = max((PERCENT, DECIMAL), key=kinds.__getitem__)
    if 3 * kinds[usual] < 2 * kinds.total() or not kinds[usual]:
        return outcomes, {}
    odd = {place: usual for place, outcome in enumerate(outcomes) if _could_be(usual, outcome)}
    for place in odd:
        outcomes[place] = attempt(_read, entries[place], usual)
    return outcomes, odd


def _read(entry: Entry, kind: str | None = None) -> ReturnsData:
    reading = entry.block.reading.fork()
    if kind:
        reading.suggest("kind", kind, "Most of the table's series hold this.")
    return entry.read(reading, entry.asset.columns if entry.name and not entry.block.keys else entry.block.numbers)


def _could_be(usual: str, outcome: ReturnsData | DataError) -> bool:
    if isinstance(outcome, DataError):
        return isinstance(outcome, AmbiguousData) and set(outcome.alternatives) == {PERCENT, DECIMAL}
    return {outcome.kind, usual} == {PERCENT, DECIMAL} and not says_percent(str(outcome.column))
