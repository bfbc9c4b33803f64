"""The visitor's own series: adding them within the limits, those that were left out, and removing either."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

import streamlit as st

from dpd_core.data import VISITOR_BOOK_LIMIT, Book
from dpd_core.errors import DataError
from dpd_core.ui.session import datasets, entries, state
from dpd_core.ui.session.datasets import Dataset, Source
from dpd_core.ui.session.vault import EACH_BYTES, MB


def limits() -> str:
    series, returns = VISITOR_BOOK_LIMIT
    return f"You can hold {series:,} series, with {returns:,} returns and {EACH_BYTES // MB} MB of files in all."


def no_room() -> str:
    return f"There is no room for it. {limits()} Remove some, and load it again."


def problems() -> dict[str, str]:
    """Why each series or file was left out, by name."""
    return st.session_state.setdefault("problems", {})


def _fits(held: Sequence[Dataset]) -> bool:
    files = {id(one.source.content): len(one.source.content or b"") for one in held}
    return (
        len(held) <= VISITOR_BOOK_LIMIT.series
        and sum(len(one.data.returns) for one in held) <= VISITOR_BOOK_LIMIT.returns
        and sum(files.values()) <= EACH_BYTES
    )


def keys_of(source: Source) -> list[str]:
    """Those of the series that came from the same file."""
    return [key for key, one in datasets.own().items() if source.content and one.source.content is source.content]


def _key_for(source: Source, replaced: Sequence[str], held: Mapping[str, Dataset]) -> str:
    """A series that is read again, or loaded again unchanged, keeps its place."""
    for key, old in held.items():
        if old.source == source or (key in replaced and old.source.member == source.member):
            return key
    keys = (state.OWN if number == 1 else f"{state.OWN}-{number}" for number in count(1))
    return next(key for key in keys if key not in held)


def add(found: Sequence[Dataset], left_out: Sequence[tuple[str, str]], replaced: Sequence[str] = ()) -> list[str]:
    """Gives the keys of those for which there was room. With none it raises, and the `replaced` series stay."""
    held, added, crowded = datasets.own(), [], []
    # One that can no longer be read stays as it was.
    failed = {held[key].source.member for key in replaced if key in held} & dict(left_out).keys()
    left_out = [(f"{name}, read again" if name in failed else name, problem) for name, problem in left_out]
    staying = {key: one for key, one in held.items() if key not in replaced or one.source.member in failed}
    for dataset in found:
        key = _key_for(dataset.source, replaced, held)
        others = [one for other, one in staying.items() if other != key]
        if not _fits([*others, dataset]):
            crowded.append((dataset.data.name, no_room()))
            continue
        name = Book({one.data.name: one.data for one in others}).free_name(dataset.data.name)
        held[key] = staying[key] = replace(dataset, data=replace(dataset.data, name=name))
        problems().pop(name, None)  # An earlier try at the same series.
        added.append(key)
    if found and not added:
        raise DataError(no_room())
    datasets.loaded().update({key: held[key] for key in added})
    remove(held.keys() - staying.keys())
    taken = Book({one.data.name: one.data for one in datasets.own().values()})
    for name, problem in (*left_out, *crowded):
        taken.problems[taken.free_name(name)] = problem
    problems().update(taken.problems)
    return added


def remove(keys: Iterable[str], problem_names: Iterable[str] = ()) -> None:
    for key in keys:
        datasets.loaded().pop(key, None)
        st.session_state.get("positions", {}).pop(key, None)  # The key may be given to another series.
    for name in list(problem_names):
        problems().pop(name, None)
    entries.drop(entries.DERIVED)
    if not datasets.is_built_in(chosen := state.get("series")) and chosen not in datasets.loaded():
        datasets.choose(next(iter(datasets.own()), state.OPENING["series"]))
