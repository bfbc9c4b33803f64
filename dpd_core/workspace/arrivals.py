"""Reading a file or a download as the series that it continues were read."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

from dpd_core.data import VISITOR_BOOK_LIMIT, ReturnsData
from dpd_core.data.continuation import overlap
from dpd_core.data.upload import read_upload
from dpd_core.data.yahoo.query import INTRADAY
from dpd_core.errors import DataError
from dpd_core.workspace.sources import DOWNLOAD, Dataset, Source


@dataclass(frozen=True, eq=False)
class Arrival:
    """The series of one source. They may be too short to fit until they are joined to what they continue."""

    found: list[Dataset]
    left_out: dict[str, str] = field(default_factory=dict)


def read(source: Source, continued: Collection[str] = ()) -> Arrival:
    """With the source's own options. `continued` names the columns that are loaded already."""
    if source.upload is None or source.member:
        return Arrival([Dataset(source, source.load())])
    upload = source.upload
    outcome = read_upload(upload.content, upload.name, source.options, VISITOR_BOOK_LIMIT.series, continued)
    if isinstance(outcome, ReturnsData):
        return Arrival([Dataset(source, outcome)])
    found = []
    for name, data in outcome.book.items():
        function = "read_returns" if name == outcome.default else "read_many"
        member = replace(source, function=function, member=name, locator=outcome.locators[name])
        found.append(Dataset(member, replace(data, name=name)))
    return Arrival(found, outcome.book.problems)


def _is_a_later_copy(new: Dataset, old: Dataset) -> bool:
    if new.source.member != old.source.member:
        return False
    shared = overlap(old.data, new.data)
    # It keeps its first file's name when one such as "prices (1).csv" updates it.
    is_namesake = new.source.arguments[0] in (old.source.arguments[0], old.data.name)
    return shared.agrees or (shared.shared > 0 and is_namesake)


def _as_corrected(source: Source, corrected: Sequence[Dataset], continued: Collection[str]) -> Arrival | None:
    """The file under the options that these series share, if it then holds a later copy of any."""
    earlier = corrected[0].source
    again = replace(source, options=earlier.options)
    if not earlier.came_with_its_table:
        again = replace(again, member=earlier.member, locator=earlier.locator)
    try:
        arrival = read(again, continued)
    except DataError:
        return None
    return arrival if any(_is_a_later_copy(new, old) for new in arrival.found for old in corrected) else None


def _continues(arrival: Arrival, held: Collection[Dataset]) -> bool:
    """Whether it agrees with a series that was read in the same way."""
    pairs = ((old, new) for new in arrival.found for old in held if old.source.options == new.source.options)
    return any(overlap(old.data, new.data).agrees for old, new in pairs)


def _surest(source: Source, corrected: list[Arrival], held: Collection[Dataset]) -> list[Arrival]:
    """Of a file with one series. What was corrected in a mere namesake must not hide the series that it continues."""
    agreeing = [one for one in corrected if _continues(one, held)]
    if agreeing:
        return agreeing
    try:
        usual = read(source, {one.source.member for one in held})
    except DataError:
        return corrected
    return [usual] if _continues(usual, held) else corrected


def read_as_before(source: Source, held: Collection[Dataset]) -> Arrival:
    """A new upload. Each reading that the visitor has corrected is tried on it, since its name may have changed."""
    continued = {one.source.member for one in held}
    readings: dict[str, list[Dataset]] = {}
    for one in held:
        if one.source.upload and one.source.options:
            readings.setdefault(repr(one.source.options), []).append(one)
    tried = (_as_corrected(source, corrected, continued) for corrected in readings.values())
    arrivals = [arrival for arrival in tried if arrival]
    if not arrivals:
        return read(source, continued)
    if not any(one.found[0].source.member for one in arrivals):
        arrivals = _surest(source, arrivals, held)
    tables = [one for one in arrivals if one.found[0].source.came_with_its_table]
    singles = [one.found[0] for one in arrivals if one not in tables]
    if not tables and any(one.source.member for one in singles):
        try:
            tables = [read(source, continued)]
        except DataError:  # Only the corrected columns can be read.
            tables = []
    by_member = {one.source.member: one for table in tables[:1] for one in table.found}
    by_member |= {one.source.member or repr(one.source.options): one for one in singles}
    problems = tables[0].left_out if tables else {}
    return Arrival(list(by_member.values()), {name: why for name, why in problems.items() if name not in by_member})


def _interval(source: Source) -> str:
    return source.arguments[3] if len(source.arguments) > 3 else "1d"


def to_today(source: Source) -> Source:
    """The same download, up to date. Yahoo keeps bars within the day for a short time only."""
    ticker, start = source.arguments[:2]
    interval = _interval(source)
    if interval in INTRADAY:
        start = max(start, str(date.today() - timedelta(days=INTRADAY[interval][1] - 2)))
    return replace(source, arguments=(ticker, start, str(date.today()), interval))


def download_as_before(source: Source, held: Collection[Dataset]) -> Source:
    """A ticker that is loaded keeps its options and its first day, as "the last five years" would not."""
    for one in held:
        old = one.source
        is_same = old.function == DOWNLOAD and (old.name, _interval(old)) == (source.name, _interval(source))
        if is_same and old.arguments[2] <= source.arguments[2]:
            start = min(to_today(old).arguments[1], source.arguments[1])
            arguments = (source.name, start, *source.arguments[2:])
            return replace(source, arguments=arguments, options=old.options | source.options)
    return source
