"""Series that each have one column, named as in "KITE.Adjusted" → names without the field, as positions have them."""

import re
from collections import Counter
from collections.abc import Callable, Sequence

from dpd_core.data.files.cells.vocabulary import Role, is_field, role_of, words_of
from dpd_core.data.files.roles.subjects import cuts
from dpd_core.data.files.tables.table import Column


def short_names(columns: Sequence[Column]) -> dict[Column, str]:
    return _without_fields(columns, _is_series)


def are_closes_of_many(columns: Sequence[Column]) -> bool:
    """As V.Adjusted and NAV.Adjusted are, though each name would pass for a field and nothing more."""
    return bool(_without_fields(columns, _is_close))


def _without_fields(columns: Sequence[Column], is_wanted: Callable[[str], bool]) -> dict[Column, str]:
    """Only where most have a field, since "Close Brothers" is a firm, and only those that stay distinct."""
    subjects = {column: subject for column in columns if (subject := _subject(column, is_wanted))}
    if len(subjects) < 2 or 2 * len(subjects) <= len(columns):
        return {}
    uses = Counter(subjects.get(column, column.name) for column in columns)
    return {column: subject for column, subject in subjects.items() if uses[subject] == 1}


def _subject(column: Column, is_wanted: Callable[[str], bool]) -> str:
    name = column.name
    found = [column.subject]
    if not column.subject:
        found = [subject for subject, field in cuts(name, leads=True) if is_wanted(field)]
        # After "Price" or "Return" there is as often a currency or a horizon.
        found += [subject for subject, field in cuts(name, leads=False) if _is_close(field)]
    return min(filter(_could_name_an_asset, found), key=len, default="")


def _is_series(text: str) -> bool:
    """The "L.Close" of VOD.L.Close would pass for a field too."""
    has_role = role_of(text) in (Role.ADJUSTED, Role.CLOSE, Role.PRICE, Role.RETURN)
    return has_role and is_field(text) and not re.match(r"\w[\W_]", text)


def _is_close(text: str) -> bool:
    return _is_series(text) and (role_of(text) in (Role.ADJUSTED, Role.CLOSE) or "last" in words_of(text))


def _could_name_an_asset(text: str) -> bool:
    """As LOW and OPEN can, but not "Adj" or the "(2)" of a repeated name."""
    if text.startswith("(") or role_of(text) == Role.ADJUSTED:
        return False
    return text.isupper() or not is_field(text)
