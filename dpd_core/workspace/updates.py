"""The next morning: which loaded series a new one continues, and what the visitor is told of it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from dpd_core.data.continuation import Overlap, find_continued, joined, overlap
from dpd_core.text import count, listing, place
from dpd_core.workspace.record import Update, Workspace
from dpd_core.workspace.sources import Dataset


@dataclass(frozen=True, eq=False)
class Match:
    key: str
    old: Dataset
    new: Dataset
    overlap: Overlap

    @property
    def is_sure(self) -> bool:
        return self.overlap.agrees and not self.overlap.ends_sooner

    @property
    def is_news(self) -> bool:
        shared = self.overlap
        return bool(shared.added or shared.earlier or len(shared.differing) or not self.is_sure)

    @property
    def updated(self) -> Dataset:
        """Under its old name, by which positions and currencies know it."""
        data = joined(self.old.data, self.new.data) if self.is_sure else self.new.data
        return Dataset(self.new.source, replace(data, name=self.old.data.name), data is not self.new.data)

    @property
    def doubt(self) -> str:
        name = self.old.data.name
        if self.overlap.agrees:
            new_end, old_end = (place(one.data.returns.index[-1]) for one in (self.new, self.old))
            return f"The new {name} ends at {new_end}, and the one that you have at {old_end}."
        differing = len(self.overlap.differing)
        return f"The new {name} differs from the one that you have in {count(differing, 'return')}."


def _namesake(new: Dataset, held: Mapping[str, Dataset]) -> Match | None:
    """Of those that share any days with it, the one that it fits best."""
    name = new.source.name
    keys = [key for key, old in held.items() if name in (old.source.name, old.data.name)]
    matches = [Match(key, held[key], new, overlap(held[key].data, new.data)) for key in keys]
    sharing = [one for one in matches if one.overlap.shared]
    return min(sharing, key=lambda one: (not one.is_sure, len(one.overlap.differing)), default=None)


def _sure_namesake(new: Dataset, held: Mapping[str, Dataset]) -> Match | None:
    match = _namesake(new, held)
    return match if match and match.overlap.agrees else None


def _continued(new: Dataset, held: Mapping[str, Dataset]) -> Match | None:
    key = find_continued(new.data, {key: old.data for key, old in held.items()})
    return None if key is None else Match(key, held[key], new, overlap(held[key].data, new.data))


def find_matches(found: Sequence[Dataset], held: Mapping[str, Dataset]) -> list[Match]:
    """No series is in two. Under another name, as in "prices (1).csv", one must bring new returns to be a match."""
    free = dict(held)
    matches: dict[Dataset, Match] = {}
    for find in (_sure_namesake, _continued, _namesake):
        for new in found:
            match = None if new in matches else find(new, free)
            if match:
                matches[new] = match
                del free[match.key]
    return list(matches.values())


def _summary(matches: list[Match]) -> str:
    news = [one for one in matches if one.is_news]
    told = news or matches
    subject = told[0].old.data.name if len(told) == 1 else f"{len(told):,} series"
    end = max(place(one.new.data.returns.index[-1]) for one in told)
    if not news:
        return f"Nothing is new in {subject}: the last return is still at {end}."
    if not all(one.is_sure for one in news):
        return f"Replaced {subject}. The settings are kept."
    added = count(sum(one.overlap.added for one in news), "new return")
    rest = f" Nothing is new in {len(matches) - len(news):,} more." * (len(news) < len(matches))
    return f"Updated {subject} to {end}, with {added}. The settings are kept.{rest}"


def _remarks(match: Match, workspace: Workspace) -> list[str]:
    name = match.old.data.name
    differing = [place(day) for day in match.overlap.differing]
    said = []
    if match.is_sure and differing:
        said.append(f"{name}: {count(len(differing), 'earlier return')} changed, at {listing(differing)}.")
    last = workspace.choices_of(match.key).last
    if last and match.overlap.added:
        said.append(f"{name}: your dates end at {last}, so the new returns are not in use. Set them on the Data page.")
    return said + [f"{name}: {one}" for one in match.new.data.warnings if one.code == "saved_copy"]


def as_update(matches: list[Match], workspace: Workspace) -> Update:
    """One that brings no news leaves the last that did to be undone."""
    earlier = {one.key: one.old for one in matches}
    if workspace.update and not any(one.is_news for one in matches):
        earlier |= workspace.update.earlier
    remarks = tuple(said for one in matches for said in _remarks(one, workspace))
    return Update(earlier, _summary(matches), remarks)


def undone(workspace: Workspace) -> Workspace:
    earlier = workspace.update.earlier if workspace.update else {}
    series = {key: earlier.get(key, dataset) for key, dataset in workspace.series.items()}
    return replace(workspace, series=series, update=None)
