"""Adding, updating, replacing and removing the visitor's own series, within the limits."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

from dpd_core.data import VISITOR_BOOK_LIMIT, Book, as_history
from dpd_core.data.continuation import overlap
from dpd_core.data.limits import MEGABYTE
from dpd_core.errors import DataError
from dpd_core.report.wording import for_readers
from dpd_core.workspace.arrivals import Arrival
from dpd_core.workspace.record import MAX_BYTES, Workspace
from dpd_core.workspace.settings import OWN, PORTFOLIO
from dpd_core.workspace.sources import Dataset
from dpd_core.workspace.updates import Match, as_update, find_matches

_AGAIN = ", read again"


def limits() -> str:
    series, returns = VISITOR_BOOK_LIMIT
    return f"You can hold {series:,} series, with {returns:,} returns and {MAX_BYTES // MEGABYTE} MB in all."


def check_room(workspace: Workspace) -> None:
    """The one limit: what it lets in can be kept through a reload, and saved."""
    own = workspace.own.values()
    if (
        len(own) > VISITOR_BOOK_LIMIT.series
        or sum(len(one.data.returns) for one in own) > VISITOR_BOOK_LIMIT.returns
        or sum(workspace.memory.values()) > MAX_BYTES
    ):
        raise DataError(f"There is no room for it. {limits()} Remove some, and load it again.")


def without(workspace: Workspace, keys: Collection[str]) -> Workspace:
    series = {key: one for key, one in workspace.series.items() if key not in keys}
    columns = [one.source.member for key, one in workspace.series.items() if key in keys and one.source.member]
    left = replace(workspace, series=series, removed=tuple(dict.fromkeys([*workspace.removed, *columns])))
    if left.update:
        earlier = {key: one for key, one in left.update.earlier.items() if key in series}
        left = replace(left, update=replace(left.update, earlier=earlier) if earlier else None)
    if PORTFOLIO in keys or (left.analysed_book == OWN and not left.has_own_book):
        left = replace(left, analysed_book="")
    return left.without_what_is_gone()


class Shelving:
    """One load, which may have many sources. Its series may update those that were there before it, not each other."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._unmatched = workspace.own
        self._updates: list[Match] = []
        self.doubts: list[Match] = []

    @property
    def workspace(self) -> Workspace:
        if not self._updates:
            return self._workspace
        return replace(self._workspace, update=as_update(self._updates, self._workspace))

    def _put(self, dataset: Dataset, key: str = "") -> str:
        """It raises, and changes nothing, if the series cannot be fitted or has no room."""
        as_history(dataset.data)
        old = self._workspace
        number = old.keys_given + (not key)
        key = key or (OWN if number == 1 else f"{OWN}-{number}")
        others = Book({one.data.name: one.data for other, one in old.own.items() if other != key})
        name = others.free_name(dataset.data.name)
        if name != dataset.data.name:
            dataset = replace(dataset, data=replace(dataset.data, name=name))
        new = replace(
            old,
            series=old.series | {key: dataset},
            keys_given=number,
            problems={other: why for other, why in old.problems.items() if other not in (name, name + _AGAIN)},
            removed=tuple(column for column in old.removed if column != dataset.source.member),
        )
        check_room(new)
        self._workspace = new
        return key

    def leave_out(self, problems: Mapping[str, str]) -> None:
        """One that was to be read again or updated stays as it was."""
        held = {one.data.name for one in self._workspace.own.values()}
        named = {name + _AGAIN if name in held else name: for_readers(why) for name, why in problems.items()}
        self._workspace = replace(self._workspace, problems=self._workspace.problems | named)

    def _put_each(self, placed: Iterable[tuple[Dataset, str]], left_out: Mapping[str, str]) -> list[str]:
        """With no room for any of them, it raises."""
        keys = []
        refused: dict[str, DataError] = {}
        for dataset, key in placed:
            try:
                keys.append(self._put(dataset, key))
            except DataError as error:
                refused[dataset.data.name] = error
        if refused and not keys:
            raise next(iter(refused.values()))
        self.leave_out({**left_out, **{name: error.message for name, error in refused.items()}})
        return keys

    def _place(self, matches: list[Match], new: Sequence[Dataset], left_out: Mapping[str, str]) -> list[str]:
        placed = [*((one.updated, one.key) for one in matches), *((one, "") for one in new)]
        keys = self._put_each(placed, left_out)
        self._updates += [one for one in matches if one.key in keys]
        return keys

    def add(self, arrival: Arrival) -> list[str]:
        """Gives the keys of the series that were added or updated."""
        matches = find_matches(arrival.found, self._unmatched)
        for match in matches:
            del self._unmatched[match.key]
        self.doubts += [one for one in matches if not one.is_sure]
        matched = {one.new for one in matches}
        unwanted = self._workspace.removed if matches else ()
        new = [one for one in arrival.found if one not in matched and one.source.member not in unwanted]
        left_out = {name: why for name, why in arrival.left_out.items() if name not in unwanted}
        return self._place([one for one in matches if one.is_sure], new, left_out)

    def decide(self, doubts: Sequence[Match], is_replacing: bool) -> list[str]:
        """The visitor's answer: the new series take the old ones' places, or stand beside them."""
        replaced = [one for one in doubts if is_replacing and one.key in self._workspace.series]
        return self._place(replaced, [one.new for one in doubts if one not in replaced], {})

    def reread(self, arrival: Arrival, replaced: Sequence[str]) -> list[str]:
        """Each takes the place, and so the choices, of its namesake, or else of the next that has none."""
        old = {key: self._workspace.series[key] for key in replaced if key in self._workspace.series}
        by_member = {one.source.member: key for key, one in old.items()}
        named = {one.source.member for one in arrival.found} | arrival.left_out.keys()
        vacant = [key for member, key in by_member.items() if member not in named]
        placed = []
        for dataset in arrival.found:
            key = by_member.get(dataset.source.member)
            if key:
                placed.append((_read_again(key, old[key], dataset), key))
            elif dataset.source.member not in self._workspace.removed or len(arrival.found) == 1:
                placed.append((dataset, vacant.pop(0) if vacant else ""))
        keys = self._put_each(placed, arrival.left_out)
        self._workspace = replace(without(self._workspace, vacant), removed=self._workspace.removed)
        return keys


def _read_again(key: str, old: Dataset, new: Dataset) -> Dataset:
    """It keeps its name, and any returns from before its file's, if it still agrees with them."""
    if old.is_joined:
        return Match(key, old, new, overlap(old.data, new.data)).updated
    return replace(new, data=replace(new.data, name=old.data.name))
